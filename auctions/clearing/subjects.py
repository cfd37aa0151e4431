"""Which parties, instrument and auction an event or a command is about."""

from collections.abc import Iterator
from typing import get_args, get_type_hints

from auctions.clearing.models import auction_key
from auctions.engine.commands import Command
from auctions.engine.events import (
    Event,
    ExitDeferred,
    OrderChanged,
    Party,
    Trade,
    TradeCancelled,
    TradePublished,
)
from auctions.engine.facilities import AUCTIONS
from auctions.engine.records.block import Arranger, BlockEntry
from auctions.engine.records.post_trade import GiveUpEnded, GiveUpOffered, LotsMoved

FACILITY_OF_ORDER: dict[str, str] = {
    kind: code for code, facility in AUCTIONS.items() for kind in facility.order_kinds
}
NUMBERED_BY = tuple((str(facility.number_field), code) for code, facility in AUCTIONS.items())
_PARTY_TYPES = {Party, Arranger, BlockEntry}
# The fields of each event that hold a party, or a tuple of them.
_PARTY_FIELDS = {
    kind: [name for name, hint in get_type_hints(kind).items() if _PARTY_TYPES & {hint, *get_args(hint)}]
    for kind in get_args(Event)
}
PARTIES = tuple(dict.fromkeys(name for names in _PARTY_FIELDS.values() for name in names))
_OWN_NUMBER = {
    kind: ((field, code),)
    for field, code in NUMBERED_BY
    for kind in (*AUCTIONS[code].commands, *AUCTIONS[code].events)
}

# Member, ITM, symbol and auction key; each may be empty.
Subject = tuple[str, str, str, str]


def auction_of(item: Event | Command) -> str:
    """The key of the auction that an event belongs to or a command names, or an empty string."""
    if isinstance(item, TradeCancelled | TradePublished):
        item = item.trade
    if isinstance(item, OrderChanged | Trade | ExitDeferred):
        code = FACILITY_OF_ORDER.get(item.kind, "") if isinstance(item, OrderChanged) else item.facility
        return auction_key(code, item.auction) if item.auction is not None and code in AUCTIONS else ""
    # An event that belongs to no facility, such as a penalty, may still name an auction.
    for field, code in _OWN_NUMBER.get(type(item), NUMBERED_BY):
        if (number := getattr(item, field, None)) is not None:
            return auction_key(code, number)
    return ""


def subjects_of(event: Event) -> Iterator[Subject]:
    if isinstance(event, TradeCancelled | TradePublished):
        event = event.trade
    elif isinstance(event, LotsMoved | GiveUpOffered | GiveUpEnded):
        yield from _both_members(event)
        return
    symbol, auction = getattr(event, "symbol", None) or "", auction_of(event)
    parties: list[Party | Event] = []
    for name in _PARTY_FIELDS[type(event)]:
        if held := getattr(event, name):
            parties += held if type(held) is tuple else (held,)
    for party in parties or [event]:
        yield getattr(party, "member", ""), getattr(party, "itm", ""), symbol, auction


def _both_members(event: LotsMoved | GiveUpOffered | GiveUpEnded) -> Iterator[Subject]:
    package = event.package
    members = [event.source.member, event.to.member if isinstance(event, LotsMoved) else event.to_member]
    trader, other = reversed(members) if getattr(event, "kind", "") == "reversal" else members
    yield trader, package.itm, package.symbol, ""
    if other != trader:
        yield other, getattr(event, "itm", None) or "", package.symbol, ""
