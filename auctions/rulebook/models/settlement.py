"""How clearing finds a product's settlement prices."""

from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models

from auctions.rulebook import fields


class SettlementParameters(models.Model):
    class SettlementMethod(models.TextChoices):
        CLOSING_AVERAGE = "closing_average", "Average of the closing period"
        LAST_TRADE = "last_trade", "Last trade of the day"

    settlement_method = models.CharField(
        max_length=32,
        choices=SettlementMethod.choices,
        default=SettlementMethod.CLOSING_AVERAGE,
        help_text="A price that staff enter comes first. The average is weighted by volume, and gives way to "
        "the middle of the closing BBO and then to the previous price. With the last trade, one lot can set "
        "the price.",
    )
    closing_period_ms = fields.MillisecondsField(
        "closing period",
        default=30 * 60_000,
        validators=[MinValueValidator(1, "This must be longer than zero.")],
        help_text="The last part of the session, whose trades are averaged.",
    )
    closing_min_volume = fields.LotsField(
        "least closing volume",
        default=10,
        help_text="The average is used only if this much traded in the closing period.",
    )
    closing_max_spread_ticks = fields.CountField(
        "widest closing spread, in ticks",
        default=10,
        help_text="The middle of the closing BBO is used only if its bid and offer are at most this far "
        "apart.",
    )
    closing_min_depth = fields.LotsField(
        "least closing depth",
        default=10,
        help_text="The middle of the closing BBO is used only if this much is bid, and this much offered.",
    )
    settlement_review_percent = fields.PercentField(
        "move that waits for staff",
        null=True,
        blank=True,
        default=Decimal(20),
        none="Off",
        help_text="A settlement price further than this from the previous one waits for staff to approve it.",
    )

    class Meta:
        abstract = True


SETTLEMENT_PARAMETERS = tuple(field.name for field in SettlementParameters._meta.fields)
