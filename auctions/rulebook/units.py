"""Lengths of time and numbers as people read and write them."""

import re
from decimal import Decimal

LONGEST_MS = 7 * 24 * 3_600_000
MINUTES_PER_DAY = 24 * 60
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_UNIT_NAMES = {
    1: ("ms", "msec", "millisecond", "milliseconds"),
    1000: ("s", "sec", "secs", "second", "seconds"),
    60_000: ("m", "min", "mins", "minute", "minutes"),
    3_600_000: ("h", "hr", "hrs", "hour", "hours"),
}
_UNIT_MS = {name: ms for ms, names in _UNIT_NAMES.items() for name in names}
# A comma before three digits could as well separate thousands, so it is not taken for a decimal mark.
_DURATION = re.compile(r"(\d{1,10}(?:\.\d{1,6}|,\d{1,2})?)\s*([a-z]*)", re.ASCII)


def plain(value: Decimal) -> Decimal:
    """Without trailing zeros or an exponent: 0.50 is 0.5, and 100 stays 100."""
    text = format(value, "f")
    return Decimal(text.rstrip("0").rstrip(".") if "." in text else text)


def number(value: Decimal | int) -> str:
    return format(plain(Decimal(value)), ",f")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def some(names: list[str], most: int = 10) -> str:
    """The first few, and how many more there are."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def duration(ms: int) -> str:
    """In the unit that the exchanges publish: 200 ms, 1.5 s, 120 s, 30 min."""
    if ms < 1000:
        return f"{ms} ms"
    if ms > 120_000 and ms % 60_000 == 0:
        return f"{ms // 60_000} min"
    return f"{plain(Decimal(ms) / 1000)} s"


def parse_duration(text: str) -> int:
    """Milliseconds. Raises ValueError, with a sentence that says what to write."""
    text = text.strip()
    found = _DURATION.fullmatch(text.lower())
    if found is None or (found[2] and found[2] not in _UNIT_MS):
        raise ValueError(f"“{text[:40]}” is not a length of time. Write it like 200 ms, 1.5 s or 30 min.")
    amount = Decimal(found[1].replace(",", "."))
    if amount and not found[2]:
        raise ValueError(f"Give {text} a unit: {text} ms, {text} s or {text} min.")
    ms = amount * _UNIT_MS.get(found[2], 1)
    if ms != int(ms):
        raise ValueError(f"{text} is finer than a millisecond.")
    if ms > LONGEST_MS:
        raise ValueError(f"{text} is longer than the limit of 7 days.")
    return int(ms)


def clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def parse_clock(text: str) -> int:
    """Minutes after midnight, from 00:00 to 24:00."""
    found = re.fullmatch(r"(\d{1,2})(?:[:.]?([0-5]\d))?", text.strip(), re.ASCII)
    minute = int(found[1]) * 60 + int(found[2] or 0) if found else None
    if minute is None or minute > MINUTES_PER_DAY:
        raise ValueError(f"“{text.strip()[:40]}” is not a time of day. Write it like 09:00 or 17:30.")
    return minute
