"""Form fields that are typed on one line, in human units."""

import re
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from unfold import widgets

from auctions.rulebook import fields, units
from auctions.rulebook.imports import dates, numbers
from participants.models import Certification, Member

MOST_CHOICES = 20
LONGEST_TEXT = 50_000

# A comma between digits is a decimal mark.
_LIST = re.compile(r";|,(?!\d)|(?<!\d),")
# A comma after a year, or after the day of 2027-12-25, ends a date. That of "May 1, 2027" does not.
_DATES = re.compile(r"[\n;]|(?<=-\d\d),|(?<=\d{4}),")
_RANGE = re.compile(r"\bto\b|[-–—]")
_UNIT = re.compile(r"(?<=\d) ?([a-z]+)$")


def native_input(kind: str, pattern: str) -> forms.DateTimeInput:
    """The browser's own picker for a date or a time."""
    return forms.DateTimeInput({"type": kind, "class": " ".join(widgets.INPUT_CLASSES)}, pattern)


def parse_number(text: str, *, whole: bool = False) -> Decimal:
    """Raises ValueError, with a sentence that says what to write."""
    number = numbers.read(text)
    value = units.plain(number.value)
    if number.doubt == "," and whole:
        value = units.plain(value * 1000)
    elif number.doubt == "," or (number.doubt and whole):
        raise ValueError(f"{text} could be {units.plain(value * 1000):f} or {value:f}. Write one of those.")
    if whole and value != int(value):
        raise ValueError(f"{text} is not a whole number.")
    return value


class Typed(forms.Field):
    """Shows a value as text, and reads it back. `parse` raises ValueError with what to write instead."""

    widget: Any = widgets.UnfoldAdminTextInputWidget
    nothing: Any = None
    example = ""
    unit = ""

    def __init__(self, *, none: str = "", **options: Any) -> None:
        super().__init__(**options)
        self.widget.attrs |= {"placeholder": none or self.example, "autocomplete": "off"}
        if self.unit:
            self.label = f"{self.label} ({self.unit})"

    def show(self, value: Any) -> str:
        return str(value)

    def parse(self, text: str) -> Any:
        raise NotImplementedError

    def prepare_value(self, value: Any) -> Any:
        return value if value is None or isinstance(value, str) else self.show(value)

    def to_python(self, value: str | None) -> Any:
        text = (value or "").strip()
        if len(text) > LONGEST_TEXT:
            raise forms.ValidationError(f"This is longer than the limit of {LONGEST_TEXT:,} characters.")
        try:
            return self.parse(text) if text else self.nothing
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class Number(Typed):
    def show(self, value: Decimal) -> str:
        return format(units.plain(value), "f")

    def parse(self, text: str) -> Decimal:
        return parse_number(text)


class Percent(Number):
    unit = "%"

    def parse(self, text: str) -> Decimal:
        return parse_number(text.removesuffix("%").strip())


class Count(Typed):
    def parse(self, text: str) -> int:
        return int(parse_number(text, whole=True))


class Lots(Count):
    unit = "lots"


class Duration(Typed):
    example = "200 ms, 1.5 s or 30 min"

    def show(self, value: int) -> str:
        return units.duration(value)

    def parse(self, text: str) -> int:
        return units.parse_duration(text)


def _durations(parts: list[str]) -> list[int]:
    """A bare number takes the next unit that is written, as in "30, 60, 90 s"."""
    found, unit = [], ""
    for part in reversed([part.strip().lower() for part in parts]):
        written = _UNIT.search(part)
        unit = written[1] if written else unit
        found.append(units.parse_duration(f"{part} {unit}" if part[-1:].isdigit() else part))
    return found[::-1]


def _choices(parts: list[str]) -> tuple[int, ...]:
    if len(parts) > MOST_CHOICES:
        raise ValueError(f"Give at most {MOST_CHOICES} choices.")
    return tuple(sorted(set(_durations([part for part in parts if part.strip()]))))


class PeriodRange(Typed):
    example = "1 s to 2 s"

    def show(self, value: tuple[int, int]) -> str:
        return fields.PeriodRangeField().say(value)

    def parse(self, text: str) -> tuple[int, int]:
        parts = _RANGE.split(text)
        if len(parts) > 2 or not all(part.strip() for part in parts):
            raise ValueError(f"Write one length of time, or a range such as {self.example}.")
        ends = _durations(parts)
        if ends[0] > ends[-1]:
            raise ValueError("Give the shorter time first.")
        return ends[0], ends[-1]


class SpeedBumps(Typed):
    example = "0 ms, 200 ms, 1 s"

    def show(self, value: tuple[int, ...]) -> str:
        return fields.SpeedBumpsField().say(value)

    def parse(self, text: str) -> tuple[int, ...]:
        return _choices(_LIST.split(text))


class StreamDurations(Typed):
    example = f"30 s, 60 s, {fields.TO_THE_CLOSE}"

    def show(self, value: tuple[int | None, ...]) -> str:
        return fields.StreamDurationsField().say(value)

    def parse(self, text: str) -> tuple[int | None, ...]:
        parts = _LIST.split(text.lower())
        timed = [part for part in parts if part.strip() not in (fields.TO_THE_CLOSE, "close")]
        lengths = _choices(timed)
        if 0 in lengths:
            raise ValueError("A stream must last longer than zero.")
        return lengths if len(timed) == len(parts) else (*lengths, None)


class Holidays(Typed):
    widget = widgets.UnfoldAdminTextareaWidget({"rows": 8})
    nothing = ()
    example = "One date a line, such as 2027-12-25"

    def show(self, value: tuple[date, ...]) -> str:
        return "\n".join(day.isoformat() for day in value)

    def parse(self, text: str) -> tuple[date, ...]:
        lines = filter(None, map(str.strip, _DATES.split(text)))
        written = {line: dates.read(line) for line in lines}
        style, days = dates.DateStyle(written.values(), ""), set()
        for line, readings in written.items():
            try:
                days.add(style.settle(readings, line))
            except ValueError:
                first, second = sorted(readings.readings.values())
                raise ValueError(f"{line} could be {first} or {second}. Write one of those.") from None
        return tuple(sorted(days))


class MemberCodes(Typed):
    nothing = ()

    def show(self, value: tuple[str, ...]) -> str:
        return ", ".join(value)

    def parse(self, text: str) -> tuple[str, ...]:
        codes = set(text.replace(",", " ").split())
        if unknown := codes - set(Member.objects.values_list("code", flat=True)):
            raise ValueError(f"There is no member {min(unknown)[:64]}.")
        return tuple(sorted(codes))


class Roles(forms.MultipleChoiceField):
    widget = widgets.UnfoldAdminCheckboxSelectMultipleWidget

    def __init__(self, *, none: str = "", **options: Any) -> None:
        super().__init__(choices=Certification.Role.choices, **options)

    def clean(self, value: Any) -> Any:
        chosen = super().clean(value)
        return tuple(role for role in Certification.Role.values if role in chosen)
