"""How a product's instruments are marked."""

from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models

from auctions.rulebook import fields


class PricingParameters(models.Model):
    class PricingModel(models.TextChoices):
        BLACK76 = "black76", "Black-76"
        BACHELIER = "bachelier", "Bachelier"

    pricing_model = models.CharField(
        "option model",
        max_length=16,
        choices=PricingModel.choices,
        default=PricingModel.BLACK76,
        help_text="Bachelier suits an underlying whose price can be zero or below. Its volatilities are in "
        "units of price.",
    )
    interest_rate_percent = fields.PriceField(
        "interest rate, in percent",
        default=Decimal(0),
        validators=[MinValueValidator(-20), MaxValueValidator(100)],
        help_text="A year, continuously compounded. It discounts options, and carries a share or an index "
        "forward.",
    )
    mark_min_size = fields.LotsField(
        "least size that moves a mark", default=10, help_text="Smaller orders and trades are left out."
    )
    mark_max_spread_ticks = fields.CountField(
        "widest spread for a mark, in ticks",
        default=20,
        help_text="A wider market is left out, unless it is an option's and within a tenth of its price.",
    )

    class Meta:
        abstract = True


PRICING_PARAMETERS = tuple(field.name for field in PricingParameters._meta.fields)
