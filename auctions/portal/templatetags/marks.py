"""Volatilities and greeks in templates."""

from decimal import Decimal

from django import template

from auctions.portal import marks
from auctions.pricing import live

register = template.Library()
register.filter(marks.significant)


@register.filter
def implied(price: Decimal | None, mark: marks.Shown | None) -> str:
    """The volatility of a price in the instrument that `mark` is of. Empty if it has none."""
    if not isinstance(price, Decimal) or not mark or not mark.volatility:
        return ""
    latest = live.latest()
    instrument = latest.listings.instruments.get(mark.symbol)
    return marks.implied(latest, instrument, price) if instrument else ""
