"""Volatilities and greeks in templates."""

from decimal import Decimal

from django import template

from auctions.clearing.models import Fill
from auctions.portal import marks
from auctions.portal.chat.meaning import line_of
from auctions.pricing import live
from auctions.pricing.listings import Listings

register = template.Library()
register.filter(marks.significant)


@register.simple_tag
def current_listings() -> Listings:
    return live.marks().listings


@register.filter
def chat_line(fill: Fill, listings: Listings) -> str:
    instrument = listings.instruments.get(fill.symbol)
    terms = {"side": fill.side, "quantity": fill.quantity, "price": fill.price}
    return str(line_of(instrument, listings, **terms)) if instrument else ""


@register.filter
def implied(price: Decimal | None, mark: marks.Shown | None) -> str:
    """The volatility of a price in the instrument that `mark` is of. Empty if it has none."""
    if not isinstance(price, Decimal) or not mark or not mark.volatility:
        return ""
    latest = live.latest()
    instrument = latest.listings.instruments.get(mark.symbol)
    return marks.implied(latest, instrument, price) if instrument else ""
