"""What staff supply for marks, and what the market has shown today."""

from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models

from auctions.rulebook import fields
from auctions.rulebook.models import Product
from auctions.rulebook.validators import CODE_LENGTH

# Black-76 volatilities above this are taken for a percentage that was not divided by 100.
HIGHEST_VOLATILITY = Decimal(5)


class Supplied(models.Model):
    supplied_at = models.DateTimeField(editable=False)
    supplied_by = models.CharField(max_length=254, editable=False)

    class Meta:
        abstract = True

    @property
    def at_ms(self) -> int:
        return int(self.supplied_at.timestamp() * 1000)


class UnderlyingPrice(Supplied):
    """The price of a share or an index, for the options on it that have no future."""

    underlying = models.CharField(
        max_length=CODE_LENGTH, unique=True, help_text="Exactly as the products spell it."
    )
    price = fields.PriceField()
    reference_price = fields.PriceField(
        blank=True,
        help_text="Its price when the options' reference prices were set, from which their volatilities are "
        "implied. Left alone, it is the last price of the day before; or else the first that was supplied.",
    )

    class Meta:
        ordering = ("underlying",)

    def __str__(self) -> str:
        return self.underlying

    def reference_on(self, day: date, timezone: str) -> Decimal:
        is_earlier = self.supplied_at.astimezone(ZoneInfo(timezone)).date() < day
        return self.price if is_earlier else self.reference_price

    def clean(self) -> None:
        products = Product.objects.filter(underlying=self.underlying)
        if self.underlying and not products.exists():
            raise ValidationError({"underlying": "No product has this underlying."})
        for name in ("price", "reference_price"):
            price = getattr(self, name)
            if price is not None and price <= 0 and not products.filter(allow_negative=True).exists():
                raise ValidationError({name: "This must be above zero."})


class SuppliedVolatility(Supplied):
    """One point of an expiry's smile. An expiry that has any is marked from these alone."""

    product = models.ForeignKey(Product, models.CASCADE, related_name="+")
    expiry = models.DateField()
    strike = fields.PriceField(help_text="It need not be listed. One point alone makes a flat smile.")
    volatility = fields.PriceField(
        validators=[fields.above_zero],
        help_text="0.30 for 30%. Under Bachelier it is in units of price, over a year.",
    )

    class Meta:
        ordering = ("product__code", "expiry", "pk")
        verbose_name_plural = "supplied volatilities"
        constraints = [
            models.UniqueConstraint(
                fields=["product", "expiry", "strike"],
                name="one_volatility_a_strike",
                violation_error_message="This strike already has a volatility. Change that one.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.product} {self.expiry} at {self.strike:f}"

    def clean(self) -> None:
        if not self.product_id:
            return
        options = self.product.instruments.filter(kind__in=("call", "put"))
        if self.expiry and not options.filter(expiry=self.expiry).exists():
            raise ValidationError({"expiry": f"No option of {self.product} expires on this day."})
        if self.product.pricing_model == "black76" and (self.volatility or 0) > HIGHEST_VOLATILITY:
            raise ValidationError({"volatility": f"Give 0.30 for 30%. The most is {HIGHEST_VOLATILITY}."})


class Observation(models.Model):
    """The latest quote or trade that was large enough to move a mark. Every process marks from these."""

    symbol = models.CharField(primary_key=True)
    day = models.DateField()
    price = models.FloatField()
    volatility = models.FloatField(null=True)
    # Empty for a quote.
    trade = models.CharField(blank=True)
    at_ms = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.symbol
