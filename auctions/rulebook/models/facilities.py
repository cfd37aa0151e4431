"""A product's parameters for each facility. Names and defaults follow the engine's."""

from decimal import Decimal

from django.db import models

from auctions.engine.reference import CrossRules, RfcRules, RfsRules
from auctions.rulebook import fields
from auctions.rulebook.models.controls import FairMarketControls as FairMarketControls  # Here in 1.0.0.

_RFC, _CROSS, _RFS = RfcRules(), CrossRules(), RfsRules()


def _own_tick(facility: str) -> "fields.TickField[Decimal | None, Decimal | None]":
    return fields.TickField(
        f"{facility} tick",
        null=True,
        blank=True,
        none="The book's tick",
        help_text="This facility's price step, which may be finer than the book's. Empty means the book's.",
    )


class RfcParameters(models.Model):
    class Algorithm(models.TextChoices):
        CLIENT_BEST_EXECUTION = "client_best_execution", "Client best execution"
        STANDARD = "standard", "Standard"

    rfc_enabled = models.BooleanField(
        "Request for Cross",
        default=False,
        help_text="A member sends both sides of a cross, and the market has a short period to improve on it.",
    )
    rfc_tick = _own_tick("RFC")
    rfc_min_volume = fields.LotsField(
        "RFC minimum volume", default=_RFC.min_volume, help_text="The smallest cross that may be requested."
    )
    rfc_response_min_volume = fields.LotsField(
        "response minimum volume",
        default=_RFC.response_min_volume,
        help_text="The smallest response, and the smallest book order that may join the responses.",
    )
    rfc_period_ms = fields.PeriodRangeField(
        "response period",
        default=_RFC.period_ms,
        help_text="Each RFC's period is drawn at random from this range, and is not disclosed.",
    )
    rfc_pickup_percent = fields.PercentField(
        "pickup",
        default=_RFC.pickup_percent,
        help_text="The most that responses at the cross price may take.",
    )
    rfc_algorithm = models.CharField(
        "allocation",
        max_length=32,
        choices=Algorithm.choices,
        default=_RFC.algorithm,
        help_text="Client best execution serves the client side first. It needs one client and one house "
        "account; any other pair gets the standard allocation.",
    )
    rfc_publish = models.BooleanField(
        "publish price and size",
        default=_RFC.publish,
        help_text="Tell the market the price and size at the start, and the summed responses at the end.",
    )
    rfc_book_joins = models.BooleanField(
        "book orders join",
        default=_RFC.book_joins,
        help_text="At the end, book orders that can trade at the cross price join the responses.",
    )

    class Meta:
        abstract = True


class CrossParameters(models.Model):
    rcross_enabled = models.BooleanField(
        "R-Cross or C-Cross",
        default=False,
        help_text="A member sends both sides of a cross, which meets the book in a Cross Window.",
    )
    rcross_tick = _own_tick("cross")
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


class RfsParameters(models.Model):
    rfs_enabled = models.BooleanField(
        "Request for Stream",
        default=False,
        help_text="Liquidity providers quote for a whole block, outside the book.",
    )
    rfs_tick = _own_tick("RFS")
    rfs_min_volume = fields.LotsField(
        "RFS minimum volume",
        null=True,
        blank=True,
        none="As set for its underlying",
        help_text="The smallest stream. Empty means the minimum volume that is set for the underlying.",
    )
    rfs_durations_ms = fields.StreamDurationsField(
        "stream durations",
        default=_RFS.durations_ms,
        help_text="The lengths of stream that a consumer may choose from.",
    )
    rfs_speed_bumps_ms = fields.SpeedBumpsField(
        "speed bumps",
        default=_RFS.speed_bumps_ms,
        help_text="The consumer's choices for how long a new quote cannot be cancelled or made worse.",
    )
    rfs_last_look_ms = fields.MillisecondsField(
        "last look",
        default=_RFS.last_look_ms,
        help_text="How long a provider has to confirm a quote that is not firm. Silence declines.",
    )
    rfs_publish = models.BooleanField(
        "publish RFS trades",
        default=_RFS.publish,
        help_text="Tell the market the price and size of each trade, without names.",
    )
    rfs_publish_delay_ms = fields.MillisecondsField(
        "publication delay",
        default=_RFS.publish_delay_ms,
        help_text="How long after the trade the market is told, where it is told at all.",
    )

    class Meta:
        abstract = True
