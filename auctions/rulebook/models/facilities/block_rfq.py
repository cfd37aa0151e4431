"""A product's parameters for Block RFQ."""

from typing import ClassVar

from django.db import models

from auctions.engine.reference import BlockRfqRules
from auctions.rulebook import fields
from auctions.rulebook.models.facilities.base import FacilityParameters, own_tick

_RFQ = BlockRfqRules()


class BlockRfqParameters(FacilityParameters):
    ours: ClassVar[tuple[str, ...]] = ("block_rfq_min_volume", "block_rfq_min_quote")

    block_rfq_enabled = models.BooleanField(
        "Block RFQ",
        default=False,
        help_text="A consumer asks chosen providers for firm quotes, and several can share the block.",
    )
    block_rfq_tick = own_tick("Block RFQ")
    block_rfq_min_volume = fields.LotsField(
        "request minimum volume",
        default=_RFQ.min_volume,
        help_text="The smallest block that may be asked for.",
    )
    block_rfq_min_quote = fields.LotsField(
        "quote minimum volume", default=_RFQ.min_quote, help_text="The smallest part that may be quoted for."
    )
    block_rfq_life_ms = fields.MillisecondsField(
        "life of a request", default=_RFQ.life_ms, help_text="A request that has not traded by then ends."
    )
    block_rfq_grace_ms = fields.MillisecondsField(
        "grace period",
        default=_RFQ.grace_ms,
        help_text="At a request's start, the consumer sees no quote, so that every provider has time. May "
        "be 0.",
    )
    block_rfq_anonymous_min_providers = fields.CountField(
        "fewest providers for an undisclosed request",
        default=_RFQ.anonymous_min_providers,
        help_text="A consumer that keeps its name back must ask at least this many.",
    )

    class Meta:
        abstract = True

    def facility_problems(self) -> dict[str, str]:
        problems = super().facility_problems()
        if self.block_rfq_life_ms <= self.block_rfq_grace_ms:
            problems["block_rfq_life_ms"] = "No request could trade. Make it outlast the grace period."
        if self.block_rfq_enabled and self.block_rfq_min_quote > self.block_rfq_min_volume:
            problems["block_rfq_min_quote"] = "Nobody could quote for the smallest request. Lower this."
        return problems
