"""Which parties, instrument and auction an event or a command is about."""

from collections.abc import Iterator

from auctions.clearing.models import auction_key
from auctions.engine.commands import Command
from auctions.engine.events import Event, OrderChanged, Trade, TradeCancelled, TradePublished

FACILITY_OF_ORDER = {"rfc": "rfc", "response": "rfc", "cross": "rcross"}
NUMBERED_BY = (("auction", "rfc"), ("cross", "rcross"), ("stream", "rfs"))
PARTIES = ("buy", "sell", "consumer", "provider")

# Member, ITM, symbol and auction key; each may be empty.
Subject = tuple[str, str, str, str]


def auction_of(item: Event | Command) -> str:
    """The key of the auction that an event belongs to or a command names, or an empty string."""
    if isinstance(item, TradeCancelled | TradePublished):
        item = item.trade
    if isinstance(item, OrderChanged | Trade):
        facility = item.facility if isinstance(item, Trade) else FACILITY_OF_ORDER.get(item.kind, "book")
        return "" if item.auction is None or facility == "book" else auction_key(facility, item.auction)
    for field, facility in NUMBERED_BY:
        if (number := getattr(item, field, None)) is not None:
            return auction_key(facility, number)
    return ""


def subjects_of(event: Event) -> Iterator[Subject]:
    if isinstance(event, TradeCancelled | TradePublished):
        event = event.trade
    symbol, auction = getattr(event, "symbol", None) or "", auction_of(event)
    parties = [getattr(event, name) for name in PARTIES if hasattr(event, name)]
    for party in parties or [event]:
        yield getattr(party, "member", ""), getattr(party, "itm", ""), symbol, auction
