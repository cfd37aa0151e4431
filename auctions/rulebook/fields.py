"""Model fields that hold the engine's own types, and can show them in human units."""

from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, ClassVar

import msgspec
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.text import capfirst

from auctions.engine.facilities import FACILITIES
from auctions.engine.reference import Deferral, Fee, PenaltyLevel, Role, Session, TickBand
from auctions.rulebook import units
from participants.fields import ExactDecimalField
from participants.models import Certification

MOST_LOTS = 1_000_000_000
WHOLE_DIGITS = 12
DECIMAL_PLACES = 8
NO_VALUE = "—"
TO_THE_CLOSE = "to the close"
END_OF_DAY = "end of day"


def above_zero(value: Decimal) -> None:
    if value <= 0:
        raise ValidationError("This must be above zero.")


class Worded:
    """A field that can format its value for people. `none` is shown for an empty one."""

    def __init__(self, *args: Any, none: str = "", **kwargs: Any) -> None:
        self.none = none
        super().__init__(*args, **kwargs)

    def say(self, value: Any) -> str:
        raise NotImplementedError


def in_words(field: Any, value: Any) -> str:
    """Any field's value, as staff and members are shown it."""
    if value is None or value in ("", (), {}):
        return getattr(field, "none", "") or NO_VALUE
    if isinstance(field, Worded):
        return field.say(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, Decimal | int):
        return units.number(value)
    return str(dict(field.flatchoices).get(value, value))


def label_of(field: Any) -> str:
    return str(capfirst(field.verbose_name))


class PriceField(Worded, ExactDecimalField):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs.setdefault("max_digits", WHOLE_DIGITS + DECIMAL_PLACES)
        kwargs.setdefault("decimal_places", DECIMAL_PLACES)
        super().__init__(*args, **kwargs)

    def say(self, value: Decimal) -> str:
        return units.number(value)


class TickField(PriceField):
    default_validators = [above_zero]


class PercentField(PriceField):
    default_validators = [MinValueValidator(0), MaxValueValidator(100)]

    def say(self, value: Decimal) -> str:
        return f"{units.number(value)}%"


class CountField(Worded, models.PositiveBigIntegerField):
    default_validators = [MinValueValidator(1), MaxValueValidator(MOST_LOTS)]

    def say(self, value: int) -> str:
        return units.number(value)


class LotsField(CountField):
    def say(self, value: int) -> str:
        return units.counted(value, "lot")


class MillisecondsField(Worded, models.PositiveBigIntegerField):
    def say(self, value: int) -> str:
        return units.duration(value)


class TupleField(Worded, models.Field):
    """A tuple or dict of the type `holds`, stored as JSON."""

    holds: ClassVar[Any]
    empty_strings_allowed = False

    def get_internal_type(self) -> str:
        return "TextField"

    def get_prep_value(self, value: Any) -> str:
        return msgspec.json.encode(value).decode()

    def from_db_value(self, value: str | None, *_: Any) -> Any:
        return None if value is None else msgspec.json.decode(value, type=self.holds)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str):
            return self.from_db_value(value)
        return msgspec.convert(msgspec.to_builtins(value), self.holds)

    def value_to_string(self, obj: models.Model) -> str:
        return self.get_prep_value(self.value_from_object(obj))


class PeriodRangeField(TupleField):
    holds = tuple[int, int]

    def say(self, value: tuple[int, int]) -> str:
        return " to ".join(units.duration(ms) for ms in dict.fromkeys(value))


class SpeedBumpsField(TupleField):
    holds = tuple[int, ...]

    def say(self, value: tuple[int, ...]) -> str:
        return ", ".join(map(units.duration, value))


class StreamDurationsField(TupleField):
    holds = tuple[int | None, ...]

    def say(self, value: tuple[int | None, ...]) -> str:
        return ", ".join(TO_THE_CLOSE if ms is None else units.duration(ms) for ms in value)


class TickBandsField(TupleField):
    holds = tuple[TickBand, ...]

    def say(self, value: tuple[TickBand, ...]) -> str:
        return "; ".join(f"{units.number(band.tick)} from {units.number(band.from_price)}" for band in value)


class SessionsField(TupleField):
    holds = tuple[Session, ...]

    def hours_by_day(self, value: tuple[Session, ...]) -> list[str]:
        in_order = sorted(value, key=lambda session: session.opens_minute)
        return [
            ", ".join(
                f"{units.clock(session.opens_minute)}–{units.clock(session.closes_minute)}"
                for session in in_order
                if session.weekday == weekday
            )
            for weekday in range(len(units.WEEKDAYS))
        ]

    def say(self, value: tuple[Session, ...]) -> str:
        days = list(zip(units.WEEKDAYS, self.hours_by_day(value), strict=True))
        return "; ".join(f"{_span(names)} {hours}" for names, hours in _runs(days) if hours)


class HolidaysField(TupleField):
    holds = tuple[date, ...]

    def say(self, value: tuple[date, ...]) -> str:
        return ", ".join(day.isoformat() for day in value)

    def differences(self, before: tuple[date, ...], after: tuple[date, ...]) -> list[tuple[str, str, str]]:
        """Only the days that come or go, which nobody could pick out of two long lists."""
        added, removed = (self.say(tuple(sorted({*a} - {*b}))) for a, b in ((after, before), (before, after)))
        lines = [("Holidays added", NO_VALUE, added)] if added else []
        return lines + ([("Holidays removed", removed, NO_VALUE)] if removed else [])


class PenaltyLevelsField(TupleField):
    holds = tuple[PenaltyLevel, ...]

    def measures_by_level(self, value: tuple[PenaltyLevel, ...]) -> list[tuple[str, str]]:
        """Neighbouring levels with the same measures share a line."""
        levels = [(str(number), _measures(level)) for number, level in enumerate(value, 1)]
        return [
            (f"Level{'s' if len(numbers) > 1 else ''} {_span(numbers)}", measures)
            for numbers, measures in _runs(levels)
        ]

    def say(self, value: tuple[PenaltyLevel, ...]) -> str:
        return "\n".join(f"{levels}: {measures}" for levels, measures in self.measures_by_level(value))


class RolesField(TupleField):
    holds = tuple[Role, ...]

    def say(self, value: tuple[Role, ...]) -> str:
        return ", ".join(str(Certification.Role(role).label) for role in value)


class CodesField(TupleField):
    holds = tuple[str, ...]

    def say(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)


class RatesField(TupleField):
    holds = dict[str, Decimal]

    def say(self, value: dict[str, Decimal]) -> str:
        return "; ".join(f"{currency} {units.number(rate)}" for currency, rate in sorted(value.items()))


class FeesField(TupleField):
    holds = dict[str, Fee]

    def say(self, value: dict[str, Fee]) -> str:
        return "\n".join(
            f"{each.label}: {_fee(value[code])}" for code, each in FACILITIES.items() if code in value
        )


class DeferralsField(TupleField):
    holds = tuple[Deferral, ...]

    def say(self, value: tuple[Deferral, ...]) -> str:
        return "; ".join(
            f"from {units.counted(each.min_quantity, 'lot')}: {delay_in_words(each.delay_ms)}"
            for each in value
        )


def delay_in_words(delay_ms: int | None) -> str:
    return END_OF_DAY if delay_ms is None else units.duration(delay_ms)


def _fee(fee: Fee) -> str:
    cap = "" if fee.cap is None else f", at most {units.number(fee.cap)}"
    return f"taker {units.number(fee.taker)}, maker {units.number(fee.maker)}{cap}"


def _measures(level: PenaltyLevel) -> str:
    measures = ["quotes cancelled"] if level.cancel_quotes else []
    if level.timeout_ms:
        measures.append(f"time-out of {units.duration(level.timeout_ms)}")
    return ", ".join(measures) or "no measure"


def _runs(named: list[tuple[str, str]]) -> list[tuple[list[str], str]]:
    return [([name for name, _ in run], text) for text, run in groupby(named, key=lambda pair: pair[1])]


def _span(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} to {names[-1]}"
