"""A product's parameters for R-Cross and C-Cross."""

from typing import Any

from django.db import models

from auctions.engine.reference import CrossRules
from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters, own_tick

_CROSS = CrossRules()


class CrossParameters(FacilityParameters):
    commodity_option: Any

    rcross_enabled = models.BooleanField(
        "R-Cross or C-Cross",
        default=False,
        help_text="A member sends both sides of a cross, which meets the book in a Cross Window.",
    )
    rcross_tick = own_tick("cross")
    rcross_min_volume = fields.LotsField(
        "cross minimum volume", default=_CROSS.min_volume, help_text="The smallest size of each side."
    )
    rcross_rfq_required = models.BooleanField(
        "RFQ required",
        default=_CROSS.rfq_required,
        help_text="A cross must follow the member's own RFQ, as in R-Cross. C-Cross needs none.",
    )
    rcross_rfq_window_ms = fields.PeriodRangeField(
        "RFQ window",
        default=_CROSS.rfq_window_ms,
        help_text="When, after its RFQ, the cross may be sent: from the first figure up to, but not "
        "including, the second.",
    )
    rcross_pre_cross_ms = fields.MillisecondsField(
        "Pre-Cross length",
        default=_CROSS.pre_cross_ms,
        help_text="The market knows that a cross is coming, but not its price or size. May be 0.",
    )
    rcross_cross_ms = fields.MillisecondsField(
        "Cross length",
        default=_CROSS.cross_ms,
        help_text="What is left of both sides rests in the book, for anyone to trade with. May be 0.",
    )
    rcross_bmg_percent = fields.PercentField(
        "broker match guarantee (BMG)",
        default=_CROSS.bmg_percent,
        help_text="The share of what is left that crosses once the sides have traded with the book.",
    )
    rcross_bpvm_percent = fields.PercentField(
        "better price or volume match (BPVM)",
        default=_CROSS.bpvm_percent,
        help_text="The share of the eligible quantity that crosses before the sides trade with the book.",
    )

    class Meta:
        abstract = True

    def facility_problems(self) -> dict[str, str]:
        problems = super().facility_problems()
        if self.commodity_option and self.rcross_enabled:
            problems["rcross_enabled"] = "A commodity option has RFC only. Turn R-Cross and C-Cross off."
        if self.rcross_rfq_required and self.rcross_rfq_window_ms[0] == self.rcross_rfq_window_ms[1]:
            problems["rcross_rfq_window_ms"] = "No cross could be sent. Make the window end after it starts."
        return problems

    def facility_labels(self) -> dict[str, str]:
        return super().facility_labels() | {"rcross": "R-Cross" if self.rcross_rfq_required else "C-Cross"}
