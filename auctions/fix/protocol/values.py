"""One field's value, from its text and back."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from auctions.fix.protocol.wire import SOH, format_time, parse_time, whole_number

# Gives None for a text that is not a value of its field.
Reader = Callable[[str], Any]

_DECIMAL_TYPES = ("PRICE", "PRICEOFFSET", "QTY", "AMT", "FLOAT", "PERCENTAGE")
_DAY = r"[0-9]{4}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])"


def _matching(pattern: str, convert: Reader = str) -> Reader:
    matches = re.compile(pattern).fullmatch
    return lambda text: convert(text) if matches(text) else None


def _printable(text: str) -> str | None:
    return text if text and text.isprintable() else None


_READERS: dict[str, Reader] = {
    **dict.fromkeys(_DECIMAL_TYPES, _matching(r"-?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})")),
    **dict.fromkeys(["SEQNUM", "LENGTH", "NUMINGROUP"], whole_number),
    "INT": _matching(r"-?[0-9]{1,18}", int),
    "CHAR": _matching(r"[!-~]"),
    "BOOLEAN": {"Y": True, "N": False}.get,
    "UTCTIMESTAMP": lambda text: None if parse_time(text) is None else text,
    "LOCALMKTDATE": _matching(_DAY),
    "MONTHYEAR": _matching(rf"{_DAY}|[0-9]{{4}}(0[1-9]|1[0-2])(w[1-5])?"),
    "DATA": lambda text: text or None,
}


def reader(kind: str) -> Reader:
    """Whole numbers become int and flags bool. Decimals and times stay as they were written."""
    return _READERS.get(kind, _printable)


def meaning_reader(kind: str, meanings: dict[str, str]) -> Reader:
    # A whole number may have leading zeros.
    return (lambda text: meanings.get(str(whole_number(text)))) if kind == "INT" else meanings.get


def writer(kind: str) -> Callable[[Any], str]:
    """A time may be given as milliseconds since the epoch."""
    return _WRITERS.get(kind, _words)


def _words(value: object) -> str:
    # A separator inside someone's words would let them write fields of their own.
    return str(value).replace(SOH, " ")


def _decimal(value: Decimal | int | str) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else _words(value)


_WRITERS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(_DECIMAL_TYPES, _decimal),
    "BOOLEAN": lambda value: "Y" if value else "N",
    "UTCTIMESTAMP": lambda value: format_time(value) if isinstance(value, int) else _words(value),
    "DATA": str,
}
