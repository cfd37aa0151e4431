"""Prices and quantities as people type them: 1,05 and 1.05 alike, and a question where it could be either."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from auctions.engine import parsing
from auctions.engine.checks import MAX_QUANTITY

_SPACERS = re.compile(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))")
_VOLATILITY = re.compile(r"(.*?)\s*(?:%|v|vol)", re.IGNORECASE)
_PLAIN = re.compile(r"(\d*)(?:[.,](\d*))?", re.ASCII)
_EITHER = re.compile(r"([1-9]\d{0,2})([.,])(\d{3})", re.ASCII)
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)


class Ambiguous(ValidationError):
    """`readings` are the ways to write it that leave no doubt."""

    def __init__(self, typed: str, readings: tuple[str, str]) -> None:
        super().__init__(f"By {typed}, do you mean {readings[0]} or {readings[1]}?", code="ambiguous")
        self.readings = readings


def read_price(typed: str, places: int = 0) -> Decimal:
    """Where prices have three `places` or more, the screen itself writes 1.055, so that needs no question."""
    signed = typed.strip().replace("−", "-")
    sign, body = (signed[0], signed[1:]) if signed.startswith(("-", "+")) else ("", signed)
    digits = _SPACERS.sub("", body)
    if (either := _EITHER.fullmatch(digits)) and not (either[2] == "." and places >= 3):
        whole, _, fraction = either.groups()
        decimals = fraction[:2] if fraction.endswith("0") else f"{fraction}0"
        raise Ambiguous(signed, (f"{sign}{whole}{fraction}", f"{sign}{whole}.{decimals}"))
    if (plain := _PLAIN.fullmatch(digits)) and any(plain.groups()):
        whole, fraction = plain[1] or "0", plain[2]
    elif grouped := _GROUPED.fullmatch(digits):
        whole, fraction = grouped[1].replace(grouped[2], ""), grouped[3]
    else:
        raise ValidationError("Enter a price such as 1.05 or 1,05.")
    price = parsing.read_price(f"{sign}{whole}.{fraction}" if fraction else f"{sign}{whole}")
    if price is None:
        limits = f"{parsing.WHOLE_DIGITS} digits before the point and {parsing.DECIMALS} after"
        raise ValidationError(f"A price has at most {limits}.")
    return price


def read_quantity(typed: str) -> int:
    """Lots are whole, so a separator before three digits can only mark thousands."""
    digits = _SPACERS.sub("", typed.strip())
    if (grouped := _GROUPED.fullmatch(digits)) and grouped[3] is None:
        digits = digits.replace(grouped[2], "")
    if not (digits.isascii() and digits.isdigit() and 0 < int(digits) <= MAX_QUANTITY):
        raise ValidationError(f"Enter a whole number of lots, from 1 to {MAX_QUANTITY:,}.")
    return int(digits)


def unambiguous(price: Decimal, places: int) -> str:
    """`price` written so that `read_price` takes it back without a question."""
    text = f"{price:f}"
    return f"{text}0" if places < 3 and _EITHER.fullmatch(text.lstrip("-")) else text


class NumberField(forms.Field):
    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def to_python(self, value: Any) -> Any:
        typed = str(value or "").strip()
        if len(typed) > parsing.MAX_TEXT:
            raise ValidationError("That is too long to be a number.")
        return self.read(typed) if typed else None

    def read(self, typed: str) -> Any:
        raise NotImplementedError


class PriceField(NumberField):
    default_error_messages = {"required": "Enter a price."}
    places = 0
    # Where this is set, 25v or 25% is taken for the price at that volatility.
    from_volatility: Callable[[Decimal], Decimal] | None = None

    def read(self, typed: str) -> Decimal:
        if self.from_volatility and (volatility := _VOLATILITY.fullmatch(typed)):
            return self.from_volatility(read_price(volatility[1], places=3))
        return read_price(typed, self.places)

    def prepare_value(self, value: Any) -> Any:
        return unambiguous(value, self.places) if isinstance(value, Decimal) else value


class QuantityField(NumberField):
    default_error_messages = {"required": "Enter a quantity."}

    def read(self, typed: str) -> int:
        return read_quantity(typed)
