"""How the portal writes numbers, times and the feeds' codes. Prices are never grouped; lots and money are."""

from datetime import UTC, datetime
from decimal import Decimal
from functools import cache
from urllib.parse import quote

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from auctions.engine.commands import Side
from auctions.engine.events import Cause
from auctions.engine.facilities import AUCTIONS
from auctions.engine.records.base import StrategyLeg
from auctions.engine.records.block_rfq import TradeRatio
from auctions.feeds.explain import wording
from auctions.portal.tickets.numbers import unambiguous
from auctions.rulebook import units

register = template.Library()

NOTHING = "–"
NAMES: dict[str, str] = {
    **{code: facility.label for code, facility in AUCTIONS.items()},
    "response": "Response",
    "fak": "Fill and kill",
    "client_best_execution": "Client best execution",
    "itm": "ITM",
}
HANDLE_DIGITS = 15
TRADE_RATIOS: dict[TradeRatio, str] = {
    "new": "no record yet",
    "low": "seldom trades",
    "medium": "sometimes trades",
    "high": "usually trades",
}


@register.filter
def price(value: Decimal | None) -> str:
    return f"{value:f}" if isinstance(value, Decimal) else NOTHING


@register.filter
def lots(value: int | None) -> str:
    return f"{value:,}" if isinstance(value, int) else NOTHING


@register.filter
def money(value: Decimal | None) -> str:
    return f"{value:,.2f}" if isinstance(value, Decimal) else NOTHING


@register.filter
def plain(value: Decimal) -> str:
    return f"{units.plain(value):f}"


@register.filter
def moment(at_ms: int) -> datetime:
    return datetime.fromtimestamp(at_ms // 1000, UTC)


@register.filter
def clock(at_ms: int) -> str:
    return f"{moment(at_ms):%H:%M:%S}"


@register.filter
def exact_clock(at_ms: int) -> str:
    return f"{clock(at_ms)}.{at_ms % 1000:03}"


@register.filter
def duration(length_ms: int | None) -> str:
    return "To the close" if length_ms is None else units.duration(length_ms)


@register.filter
def named(code: str) -> str:
    return NAMES.get(code) or code.capitalize()


@register.filter
def short(number: int) -> str:
    """An auction's number. Of a handle, which has fifteen digits, only the end."""
    digits = str(number)
    return digits if len(digits) < HANDLE_DIGITS else f"…{digits[-4:]}"


@register.filter
def trade_ratio(band: TradeRatio) -> str:
    return TRADE_RATIOS[band]


@register.filter
def leg_side(leg: StrategyLeg, side: Side) -> Side:
    """What whoever takes `side` of the strategy does in this leg."""
    return "buy" if (leg.ratio > 0) == (side == "buy") else "sell"


@register.filter
def cause(code: Cause) -> str:
    return wording.CAUSES.get(code, "")


@register.filter
def side(code: str) -> SafeString:
    return format_html('<span class="side {}">{}</span>', code, code.capitalize())


@register.filter
def screen_of(symbol: str) -> str:
    return f"{_address('portal:trade')}?symbol={quote(symbol, safe='')}"


@register.filter
def typed(value: Decimal | None) -> str:
    """A price to put in a field."""
    return unambiguous(value, 0) if isinstance(value, Decimal) else ""


@register.filter
def in_lots(quantity: int) -> str:
    return wording.lots(quantity)


_address = cache(reverse)
