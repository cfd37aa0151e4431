"""What holds for the whole venue."""

from datetime import date, timedelta
from typing import Self
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.timezone import localdate

from auctions.engine import reference
from auctions.rulebook import fields, validators
from participants.models import Account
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

    @property
    def certification_valid_for(self) -> timedelta | None:
        return timedelta(days=self.certification_valid_days) if self.certification_valid_days else None

    def today(self) -> date:
        return localdate(timezone=ZoneInfo(self.timezone))


class Collateral(Account):
    """An account, for the one figure of it that changes under the rulebook's control."""

    class Meta:
        proxy = True
        verbose_name_plural = "collateral"
        default_permissions = ("change", "view")
