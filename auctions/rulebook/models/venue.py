"""Settings of the whole venue, its penalty table, and accounts' collateral."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Self
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.timezone import localdate

from auctions.engine import reference
from auctions.rulebook import fields, usage, validators
from participants.models import Account, Member
from participants.outbox import Published

# The engine keeps money to fewer decimal places than an account's column would hold.
COLLATERAL_LIMITS = fields.PriceField(
    max_digits=18 + fields.DECIMAL_PLACES, validators=[MinValueValidator(0)]
)


class Singleton(Published):
    id = models.PositiveSmallIntegerField(primary_key=True, default=1, editable=False)

    class Meta:
        abstract = True

    @classmethod
    def current(cls) -> Self:
        return cls._default_manager.first() or cls()

    def outbox_keys(self) -> list[str]:
        return [""]


def published_levels() -> tuple[reference.PenaltyLevel, ...]:
    return reference.PenaltyTable().levels


class PenaltyTable(Singleton):
    outbox_kind = "penalties"

    class Scope(models.TextChoices):
        ACCOUNT = "account", "Each account by itself"
        MEMBER = "member", "All of a member's accounts together"

    scope = models.CharField(
        "points are counted for",
        max_length=8,
        choices=Scope.choices,
        default=Scope.MEMBER,
        help_text="Counted together, a member's accounts share points, time-outs and cancellations, so it "
        "cannot escape them by quoting from another account.",
    )
    levels = fields.PenaltyLevelsField(
        default=published_levels,
        help_text="Each offence raises an account one level, and that level's measures apply to the "
        "instrument of the offence.",
    )
    decay_ms = fields.MillisecondsField(
        "one point is removed every",
        default=reference.PenaltyTable().decay_ms,
        validators=[MinValueValidator(1, "This must be longer than zero.")],
        help_text="Counted from the later of the last offence and the end of the last time-out.",
    )

    class Meta:
        verbose_name_plural = "penalty table"
        default_permissions = ("change", "view")

    def __str__(self) -> str:
        return "Penalty table"


def in_production() -> bool:
    return not settings.EMBEDDED


class VenueSettings(Singleton):
    outbox_kind = "policy"

    timezone = models.CharField(
        "trading day's time zone",
        max_length=64,
        default=reference.Policy().timezone,
        validators=[validators.validate_timezone],
        help_text="The trading day is the date here. It dates trades and reports, and command ids are "
        "unique within it.",
    )
    certification_required = fields.RolesField(
        default=reference.Policy().certification_required,
        blank=True,
        help_text="An ITM that has not passed certification for one of these roles is refused in it.",
    )
    certification_valid_days = fields.CountField(
        "days that a certification lasts",
        null=True,
        blank=True,
        default=365,
        validators=[MaxValueValidator(36_500)],
        none="For ever",
        help_text="For certifications passed or granted from now on. Empty means for ever.",
    )
    cash_moves_collateral = models.BooleanField(
        default=True,
        help_text="Each clearing run's cash, fees included, is added to the account's collateral. An account "
        "whose requirement then passes its collateral is on margin call.",
    )
    currency = models.CharField(
        "venue's currency",
        max_length=16,
        default="EUR",
        validators=[validators.validate_currency],
        help_text="Collateral and margin are in this currency.",
    )
    rates = fields.RatesField(
        "exchange rates",
        default=dict,
        blank=True,
        none="None set",
        help_text="What one unit of each other currency is worth in the venue's. A currency with no rate "
        "counts one for one.",
    )
    mic = models.CharField(
        "MIC",
        max_length=4,
        blank=True,
        validators=[validators.validate_mic],
        help_text="The venue's market identifier code, which the tape gives with each trade.",
    )
    tape_public = models.BooleanField(
        "public tape", default=False, help_text="Anyone may read published trades, without signing in."
    )
    tape_delay_ms = fields.MillisecondsField(
        "delay of the public tape",
        default=0,
        help_text="How much later than members the public sees a published trade. May be 0.",
    )
    second_approval = models.BooleanField(
        "second person's approval",
        default=in_production,
        help_text="A change to the rulebook, or an import, waits until someone other than its author has "
        "approved it. Turn this off only if one person runs the venue.",
    )

    class Meta:
        verbose_name = verbose_name_plural = "venue settings"
        default_permissions = ("change", "view")

    def __str__(self) -> str:
        return "Venue settings"

    def clean(self) -> None:
        if self.currency in self.rates:
            raise ValidationError({"rates": f"{self.currency} is the venue's currency, so it has no rate."})
        stored, used = VenueSettings.objects.exclude(currency=self.currency).first(), usage.current()
        if stored and (used.moved_accounts or (stored.cash_moves_collateral and used.traded)):
            why = f"Collateral has been moved in {stored.currency}, and another currency would revalue it."
            raise ValidationError({"currency": why})

    def rate_of(self, currency: str) -> Decimal:
        """Units of the venue's currency for one unit of this one."""
        return self.rates.get(currency, Decimal(1))

    @property
    def certification_valid_for(self) -> timedelta | None:
        return timedelta(days=self.certification_valid_days) if self.certification_valid_days else None

    def today(self) -> date:
        return localdate(timezone=ZoneInfo(self.timezone))


class FeeDiscount(Member):
    """A proxy of Member, so that its discount is edited by controlled change."""

    class Meta:
        proxy = True
        default_permissions = ("change", "view")


class Collateral(Account):
    """A proxy of Account, so that its collateral is edited by controlled change."""

    class Meta:
        proxy = True
        verbose_name_plural = "collateral"
        default_permissions = ("change", "view")
