from decimal import Decimal

from django import template

from auctions.clearing import charts, money
from auctions.clearing.models import CashFlow
from auctions.rulebook.units import number

register = template.Library()

NOTHING = "–"


@register.filter
def rate(value: Decimal | None) -> str:
    return NOTHING if value is None else charts.percent(value)


@register.filter
def figure(value: Decimal | int | None, unit: str = "") -> str:
    return NOTHING if value is None else f"{number(value)} {unit}".strip()


@register.filter
def cash(amount: Decimal) -> str:
    return money.shown(amount)


@register.filter
def price(value: Decimal | None) -> str:
    return NOTHING if value is None else f"{value:,f}"


@register.filter
def exact(value: Decimal) -> str:
    """For a form's value: no separators and no exponent."""
    return f"{value:f}"


@register.filter
def cash_kind(kind: str) -> str:
    return CashFlow.Kind(kind).label
