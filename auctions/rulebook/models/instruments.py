"""Outrights, strategies and their legs, and the settlement prices that staff supply."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator
from django.db import models, transaction
from django.db.models.functions import Cast, Upper

from auctions.rulebook import fields, locked_terms, usage, validators
from auctions.rulebook.models.products import Product
from auctions.rulebook.models.venue import VenueSettings
from auctions.rulebook.validators import CODE_LENGTH
from participants.outbox import Published, mark_changed

# Strikes in numerical order: SQLite keeps them as text.
STRIKE_LEVEL = Cast("strike", models.FloatField())


class InstrumentQuerySet(models.QuerySet["Instrument"]):
    def active(self) -> Self:
        return self.filter(status=Instrument.Status.ACTIVE, product__retired=False)

    def announced(self) -> Self:
        """What a member may come across in a list or a search."""
        return self.filter(unannounced=False)

    def asked_for_by(self, member: str) -> Self:
        """The free-form strategies that this member created, newest first."""
        return self.filter(requests__member=member).order_by("-requests__pk")

    def outrights(self) -> Self:
        return self.exclude(kind=Instrument.Kind.STRATEGY)

    def symbols_with_strategies(self) -> list[str]:
        """These symbols, and those of the strategies that have one of them as a leg."""
        strategies = Leg.objects.filter(instrument__in=self).values_list("strategy__symbol", flat=True)
        return [*self.values_list("symbol", flat=True), *strategies]


class Instrument(Published):
    class Kind(models.TextChoices):
        FUTURE = "future"
        CALL = "call"
        PUT = "put"
        STRATEGY = "strategy"

    class Status(models.TextChoices):
        ACTIVE = "active"
        EXPIRED = "expired"
        RETIRED = "retired"

    outbox_kind = "instrument"

    symbol = models.CharField(
        max_length=CODE_LENGTH,
        unique=True,
        validators=[validators.validate_code],
        help_text="How members and programs name this instrument. It cannot be changed later.",
    )
    product = models.ForeignKey(
        Product, models.PROTECT, related_name="instruments", help_text="Whose rules it trades under."
    )
    kind = models.CharField(max_length=8, choices=Kind.choices)
    expiry = models.DateField(
        null=True, blank=True, db_index=True, help_text="Its last trading day. Empty means that it has none."
    )
    strike = fields.PriceField(null=True, blank=True, help_text="For calls and puts only.")
    underlying_symbol = models.CharField(
        "underlying future",
        max_length=CODE_LENGTH,
        null=True,
        blank=True,
        help_text="For calls and puts only: the symbol of the future that it is written on. Empty means the "
        "first future on the product's underlying that expires with it or later.",
    )
    isin = models.CharField(
        "ISIN",
        max_length=CODE_LENGTH,
        null=True,
        blank=True,
        validators=[validators.validate_isin],
        help_text="Shown with its trades on the tape. Its check digit is verified.",
    )
    initial_margin = fields.PriceField(
        default=Decimal(0),
        validators=[MinValueValidator(0)],
        help_text="The collateral that one lot needs, whether it is held or working.",
    )
    reference_price = fields.PriceField(
        null=True,
        blank=True,
        help_text="Centres the price collar when there is no BBO, and prices it as a leg. A day's final "
        "clearing run sets it to the settlement price.",
    )
    status = models.CharField(
        max_length=8,
        choices=Status.choices,
        default=Status.ACTIVE,
        help_text="Only an active instrument trades. Retiring one cancels all that is working in it.",
    )
    members = fields.CodesField(
        "open to",
        default=tuple,
        blank=True,
        none="All members",
        help_text="Member codes, with commas between. If any are given, no one else sees or trades it.",
    )
    shape = models.CharField(max_length=CODE_LENGTH, blank=True)
    # A digest of the legs, so that two members who ask at once get one strategy.
    signature = models.CharField(max_length=64, null=True, unique=True, editable=False)
    requested_by = models.CharField(max_length=CODE_LENGTH, blank=True, editable=False)
    listed_on = models.DateField(auto_now_add=True)
    # A member's free-form strategy, until a trade in it is published. It is in no other member's lists.
    unannounced = models.BooleanField(default=False, editable=False)

    objects = InstrumentQuerySet.as_manager()

    class Meta:
        ordering = ("symbol",)
        # So that a search or an option chain costs the same however many instruments are listed.
        indexes = [
            models.Index(Upper("symbol"), name="instruments_by_symbol"),
            models.Index("product", "status", "kind", "expiry", STRIKE_LEVEL, name="instruments_in_chain"),
        ]

    def __str__(self) -> str:
        return self.symbol

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            changing = Instrument.objects.filter(pk=self.pk).exclude(status=self.status)
            affected = changing.symbols_with_strategies() if self.pk else []
            super().save(*args, **kwargs)
            mark_changed(self.outbox_kind, affected)

    def outbox_keys(self) -> list[str]:
        return [self.symbol]

    def clean(self) -> None:
        problems = terms_problems(self.kind, self.expiry, self.strike)
        if self.product_id and self.kind != self.Kind.STRATEGY and not self.product.allow_negative:
            problems |= low_price_problems(self.product.code, self.strike, self.reference_price)
        if self.underlying_symbol:
            future = Instrument.objects.filter(symbol=self.underlying_symbol).values("kind", "expiry").first()
            problems |= underlying_problems(vars(self), future)
        if problems := problems | self.locked_term_problems():
            raise ValidationError(problems)

    def locked_term_problems(self) -> dict[str, str]:
        terms = Instrument.objects.filter(pk=self.pk).values("symbol", *locked_terms.INSTRUMENT_TERMS)
        if (stored := terms.first()) is None:
            return {}
        today = VenueSettings.current().today()
        return locked_terms.of_instrument(stored, vars(self), today, usage.current())

    def underlying_future(self) -> "Instrument | None":
        """The future that an option names, or else the first on its underlying to expire with it or later."""
        futures = Instrument.objects.filter(kind=self.Kind.FUTURE)
        if self.kind not in (self.Kind.CALL, self.Kind.PUT):
            return None
        if self.underlying_symbol:
            return futures.filter(symbol=self.underlying_symbol).first()
        alike = futures.filter(product__underlying=self.product.underlying, product__test=self.product.test)
        later = alike.filter(expiry__gte=self.expiry or date.max).exclude(status=self.Status.RETIRED)
        return later.order_by("expiry", "symbol").first()

    @property
    def is_active(self) -> bool:
        return self.status == self.Status.ACTIVE and not self.product.retired


def terms_problems(kind: str, expiry: date | None, strike: Decimal | None) -> dict[str, str]:
    """What is wrong with an outright's terms, by field."""
    problems = {}
    if kind in ("call", "put"):
        if strike is None:
            problems["strike"] = f"A {kind} needs a strike."
        if expiry is None:
            problems["expiry"] = f"A {kind} needs an expiry."
    elif kind == "future" and strike is not None:
        problems["strike"] = "A future has no strike. Leave it empty."
    return problems


def underlying_problems(option: Mapping[str, Any], future: Mapping[str, Any] | None) -> dict[str, str]:
    """What is wrong with the future that an instrument names as its underlying."""
    symbol = option["underlying_symbol"]
    if option["kind"] not in ("call", "put"):
        return {"underlying_symbol": "Only a call or a put has an underlying future. Leave it empty."}
    if future is None or future["kind"] != "future":
        return {"underlying_symbol": f"No future is listed as {symbol[:CODE_LENGTH]}."}
    if future["expiry"] and option["expiry"] and future["expiry"] < option["expiry"]:
        return {"underlying_symbol": f"{symbol} expires on {future['expiry']}, before this option does."}
    return {}


def low_price_problems(
    product: str, strike: Decimal | None, reference_price: Decimal | None
) -> dict[str, str]:
    """For a product whose prices are above zero. An option far out of the money may settle at nothing."""
    too_low = {"strike": strike is not None and strike <= 0, "reference_price": (reference_price or 0) < 0}
    message = f"This is too low: product {product} has prices above zero only."
    return {name: message for name, low in too_low.items() if low}


class Strategy(Instrument):
    class Meta:
        proxy = True
        verbose_name_plural = "strategies"


class Leg(models.Model):
    strategy = models.ForeignKey(Instrument, models.CASCADE, related_name="legs")
    instrument = models.ForeignKey(Instrument, models.PROTECT, related_name="as_leg")
    ratio = models.IntegerField(help_text="Lots for one lot of the strategy; negative where its buyer sells.")
    delta = fields.PriceField(null=True, blank=True)
    price = fields.PriceField("fixed price", null=True, blank=True)

    class Meta:
        ordering = ("pk",)
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["strategy", "instrument"], name="no_repeated_leg")]

    def __str__(self) -> str:
        hedge = "" if self.delta is None else f" (delta {self.delta:f}, at {self.price:f})"
        return f"{self.ratio:+} {self.instrument}{hedge}"


class StrategyRequest(models.Model):
    """That a member asked for an unannounced strategy, whether or not another had done so before."""

    strategy = models.ForeignKey(Instrument, models.CASCADE, related_name="requests")
    member = models.CharField(max_length=CODE_LENGTH)
    day = models.DateField(auto_now_add=True)

    class Meta:
        default_permissions = ()
        constraints = [models.UniqueConstraint(fields=["member", "strategy"], name="one_request_a_strategy")]

    def __str__(self) -> str:
        return f"{self.strategy} for {self.member}"


class SettlementPrice(models.Model):
    """A price that staff supply, which clearing prefers to the last trade."""

    instrument = models.ForeignKey(Instrument, models.CASCADE, related_name="supplied_prices")
    day = models.DateField(db_index=True, help_text="The trading day whose clearing runs use it.")
    price = fields.PriceField()

    class Meta:
        ordering = ("-day", "instrument__symbol")
        constraints = [
            models.UniqueConstraint(
                fields=["instrument", "day"],
                name="one_supplied_price_a_day",
                violation_error_message="This instrument already has a price for that day. Change that one.",
            )
        ]

    def __str__(self) -> str:
        return f"{self.instrument} on {self.day}"

    def clean(self) -> None:
        if self.instrument_id and (self.price or 0) < 0 and not self.instrument.product.allow_negative:
            raise ValidationError({"price": f"The product of {self.instrument} has no prices below zero."})
