"""Volatilities and greeks in templates."""

from decimal import Decimal

from django import template

from auctions.clearing.models import Fill
from auctions.portal import marks
from auctions.portal.chat.meaning import line_of
from auctions.pricing import live
from auctions.pricing.marks import Marks

register = template.Library()
register.filter(marks.significant)


@register.simple_tag
def current_marks() -> Marks:
    return live.marks()


@register.filter
def greeks_now(fill: Fill, latest: Marks) -> str:
    """An option fill's delta in lots, and its vega before the multiplier, at the present mark."""
    mark = latest.of_symbol(fill.symbol)
    if mark is None or mark.model is None or mark.delta is None or mark.vega is None:
        return ""
    lots = fill.quantity if fill.side == "buy" else -fill.quantity
    return f"Δ {marks.significant(lots * mark.delta)} · vega {marks.significant(lots * mark.vega)}"


@register.filter
def chat_line(fill: Fill, latest: Marks) -> str:
    instrument = latest.listings.instruments.get(fill.symbol)
    terms = {"side": fill.side, "quantity": fill.quantity, "price": fill.price}
    return str(line_of(instrument, latest.listings, **terms)) if instrument else ""


@register.filter
def implied(price: Decimal | None, mark: marks.Shown | None) -> str:
    """The volatility of a price in the instrument that `mark` is of. Empty if it has none."""
    if not isinstance(price, Decimal) or not mark or not mark.volatility:
        return ""
    latest = live.latest()
    instrument = latest.listings.instruments.get(mark.symbol)
    return marks.implied(latest, instrument, price) if instrument else ""
