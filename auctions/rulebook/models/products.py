"""Products, their calendars, and minimum volumes by underlying."""

from datetime import date
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.utils.timezone import localdate

from auctions.engine.facilities import AUCTIONS, FACILITIES
from auctions.engine.reference import RFS_DEFAULT_MIN_VOLUME
from auctions.rulebook import fields, locked_terms, usage, validators
from auctions.rulebook.models.controls import FairMarketControls
from auctions.rulebook.models.facilities import block, block_rfq, rcross, rfc, rfs
from auctions.rulebook.models.pricing import PricingParameters
from auctions.rulebook.models.settlement import SettlementParameters
from auctions.rulebook.validators import CODE_LENGTH
from participants.outbox import Published, mark_changed

ANY_UNDERLYING = "*"
_MINIMUM_VOLUMES = [
    (code, f"{code}_{name}")
    for code, facility in FACILITIES.items()
    if facility.rules
    for name in facility.rules.__struct_fields__
    if name.endswith("min_volume")
]


class Calendar(Published):
    outbox_kind = "product"

    name = models.CharField(max_length=100, unique=True, validators=[validators.validate_name])
    timezone = models.CharField(
        "time zone",
        max_length=64,
        default="UTC",
        validators=[validators.validate_timezone],
        help_text="Hours are local time here, so they follow daylight saving.",
    )
    sessions = fields.SessionsField(
        "trading hours",
        default=tuple,
        help_text="A session that closes before it opens runs past midnight, into the next day.",
    )
    holidays = fields.HolidaysField(
        default=tuple, blank=True, help_text="Days on which no session opens, in the calendar's time zone."
    )

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    def today(self) -> date:
        return localdate(timezone=ZoneInfo(self.timezone))

    def outbox_keys(self) -> list[str]:
        return list(self.products.values_list("code", flat=True))


class Product(
    rfc.RfcParameters,
    rcross.CrossParameters,
    rfs.RfsParameters,
    block.BlockParameters,
    block_rfq.BlockRfqParameters,
    FairMarketControls,
    SettlementParameters,
    PricingParameters,
    Published,
):
    outbox_kind = "product"

    code = models.CharField(
        max_length=CODE_LENGTH,
        unique=True,
        validators=[validators.validate_code],
        help_text="How members and programs name this product. It cannot be changed later.",
    )
    name = models.CharField(
        max_length=validators.NAME_LENGTH, blank=True, validators=[validators.validate_name]
    )
    underlying = models.CharField(
        max_length=CODE_LENGTH,
        db_index=True,
        validators=[validators.validate_name],
        help_text="What its contracts are written on. It decides the minimum volume of a stream.",
    )
    commodity_option = models.BooleanField(
        default=False, help_text="Commodity options are crossed by RFC only, never by R-Cross or C-Cross."
    )
    currency = models.CharField(
        max_length=16,
        default="EUR",
        validators=[validators.validate_currency],
        help_text="Of its premiums and variation margin.",
    )
    multiplier = fields.PriceField(
        default=Decimal(1),
        validators=[fields.above_zero],
        help_text="The money value of one point of price, for one lot.",
    )
    tick = fields.TickField(default=Decimal("0.01"), help_text="The order book's price step.")
    tick_bands = fields.TickBandsField(
        "tick by price band",
        default=tuple,
        blank=True,
        none="One tick at all prices",
        help_text="From each of these prices up, ignoring sign, the book uses that band's tick instead.",
    )
    allow_negative = models.BooleanField(
        "allow prices of zero and below",
        default=False,
        help_text="For outrights. A strategy's price may always be zero or negative.",
    )
    large_in_scale = fields.LotsField(
        "large-in-scale size",
        null=True,
        blank=True,
        none="Not set",
        help_text="A trade of this size or more is flagged as large in scale.",
    )
    calendar = models.ForeignKey(
        Calendar,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="products",
        help_text="Its trading hours and holidays. With none, it is always open.",
    )
    reference_bbo_max_age_ms = fields.MillisecondsField(
        "oldest reference BBO",
        null=True,
        blank=True,
        none="Not used: the book is here",
        help_text="Set only where the book lives elsewhere. RFCs are then checked against the BBO that is "
        "fed in, and refused when it is older than this.",
    )
    fees = fields.FeesField(
        default=dict,
        blank=True,
        none="None",
        help_text="An amount for each lot, in the product's currency. A negative one is a rebate. Makers are "
        "resting orders, responses and quotes. A cap limits one side of one trade.",
    )
    deferrals = fields.DeferralsField(
        "deferred publication",
        default=tuple,
        blank=True,
        none="None",
        help_text="A private trade is published after the delay of the largest size that its whole block "
        "reaches.",
    )
    test = models.BooleanField(
        "test product",
        default=False,
        help_text="Needs no certification or LP status, and touches no position, collateral or penalty.",
    )
    retired = models.BooleanField(
        default=False, help_text="Stops all its instruments trading and cancels what is working in them."
    )

    class Meta:
        ordering = ("code",)

    def __str__(self) -> str:
        return self.code

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            retirement_changed = Product.objects.filter(pk=self.pk, retired=not self.retired).exists()
            super().save(*args, **kwargs)
            if retirement_changed:
                mark_changed("instrument", self.instruments.all().symbols_with_strategies())

    def outbox_keys(self) -> list[str]:
        return [self.code]

    def locked_term_problems(self) -> dict[str, str]:
        stored = Product.objects.filter(pk=self.pk).values("code", *locked_terms.PRODUCT_TERMS).first()
        if stored is None:
            return {}
        return locked_terms.of_product(stored, vars(self), self.symbols, usage.current())

    def own_ticks(self) -> dict[str, Decimal]:
        """By facility, each tick that is in use and is not the book's."""
        used = [code for code in AUCTIONS if getattr(self, f"{code}_enabled", False)]
        ticks = {code: getattr(self, f"{code}_tick", None) for code in used}
        return {code: tick for code, tick in ticks.items() if tick and tick != self.tick}

    def symbols(self) -> list[str]:
        return list(self.instruments.values_list("symbol", flat=True))

    def clean(self) -> None:
        problems = self.facility_problems() | self.locked_term_problems()
        for name in ("collar_percent", "static_collar_percent", "cross_cooldown_ms", "rfq_cross_ban_ms"):
            if getattr(self, name) == 0:
                problems[name] = "This must be above zero. Leave it empty to turn it off."
        if self.reference_bbo_max_age_ms == 0:
            problems["reference_bbo_max_age_ms"] = (
                "Every BBO would be too old. Give an age, or leave it empty."
            )
        for code, name in _MINIMUM_VOLUMES:
            in_use = getattr(self, f"{code}_enabled")
            if in_use and self.max_quantity and (getattr(self, name) or 0) > self.max_quantity:
                problems[name] = f"This is above the largest quantity, {self.max_quantity:,} lots."
        if problems:
            raise ValidationError(problems)


class MinimumVolumes:
    """The whole table, read once."""

    def __init__(self) -> None:
        self._volumes = dict(MinimumVolume.objects.values_list("underlying", "volume"))

    def of(self, underlying: str) -> int:
        return self._volumes.get(underlying) or self._volumes.get(ANY_UNDERLYING, RFS_DEFAULT_MIN_VOLUME)


class MinimumVolume(Published):
    outbox_kind = "product"

    underlying = models.CharField(
        max_length=CODE_LENGTH,
        unique=True,
        validators=[validators.validate_name],
        help_text="Exactly as the products spell it. The row named * is the default for any other.",
    )
    volume = fields.LotsField(
        "minimum volume", help_text="The smallest Request for Stream in any product on this underlying."
    )

    class Meta:
        ordering = ("underlying",)

    def __str__(self) -> str:
        return "any other underlying" if self.is_default else self.underlying

    @property
    def is_default(self) -> bool:
        return self.underlying == ANY_UNDERLYING

    def outbox_keys(self) -> list[str]:
        products = Product.objects.filter(rfs_enabled=True, rfs_min_volume=None)
        if not self.is_default:
            products = products.filter(underlying=self.underlying)
        return list(products.values_list("code", flat=True))
