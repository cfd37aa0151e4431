import uuid

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from auctions.engine.checks import MAX_QUANTITY
from auctions.engine.parsing import DECIMALS, WHOLE_DIGITS
from participants.fields import ExactDecimalField
from participants.models import Account, ApiKey, Itm, User

MOST_TICKS = 1000
MOST_REFERENCE_TICKS = 1_000_000
LOTS = [MinValueValidator(1), MaxValueValidator(MAX_QUANTITY)]


class StandingResponse(models.Model):
    """An instruction to answer RFCs on a trader's behalf, faster than a person can."""

    # Random: it appears in addresses and command ids, where a serial number would count others' too.
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    itm = models.ForeignKey(Itm, models.PROTECT, related_name="+", verbose_name="ITM")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    symbols = models.JSONField("instruments", default=list)
    side = models.CharField(max_length=4, choices=[("buy", "Buy"), ("sell", "Sell")])
    max_quantity = models.PositiveIntegerField("largest RFC to answer", validators=LOTS)
    improve_ticks = models.PositiveSmallIntegerField(
        "ticks better than the cross", default=1, validators=[MaxValueValidator(MOST_TICKS)]
    )
    limit_price = ExactDecimalField(max_digits=WHOLE_DIGITS + DECIMALS, decimal_places=DECIMALS)
    reference_ticks = models.PositiveIntegerField(
        "most ticks worse than the reference price",
        null=True,
        blank=True,
        validators=[MaxValueValidator(MOST_REFERENCE_TICKS)],
        help_text="It never sells further below the reference price than this, or buys further above it.",
    )
    mark_ticks = models.PositiveIntegerField(
        "ticks from the mark",
        null=True,
        blank=True,
        validators=[MaxValueValidator(MOST_REFERENCE_TICKS)],
        help_text="It sells this far above the mark, or buys this far below it, in place of improving on the "
        "cross. It answers only if that matches or betters the cross price.",
    )
    daily_limit = models.PositiveIntegerField("most lots a day", validators=LOTS)
    active = models.BooleanField(default=True)
    # Whoever last set it. It acts only while that user or key still could.
    user = models.ForeignKey(User, models.CASCADE, related_name="+", null=True, blank=True, editable=False)
    key = models.ForeignKey(ApiKey, models.CASCADE, related_name="+", null=True, blank=True, editable=False)
    author = models.CharField(max_length=254, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)
    last_rejection = models.CharField(max_length=500, blank=True, editable=False)

    class Meta:
        ordering = ("created_at",)

    def __str__(self) -> str:
        return f"{self.side} in {', '.join(self.symbols)}"

    @property
    def id_prefix(self) -> str:
        """Every response that it sends has this, then the RFC's number, as its id."""
        return f"SR-{self.id.hex[:10]}-"
