"""Journal entries as staff read them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, assert_never

import msgspec
from django.urls import reverse

from auctions.clearing import history
from auctions.clearing.models import Auction, JournalIndex
from auctions.clearing.models.base import moment
from auctions.clearing.subjects import auction_of
from auctions.engine import inputs
from auctions.engine.answers import Reject
from auctions.engine.commands import Command
from auctions.engine.events import (
    CrossOpened,
    Event,
    OrderChanged,
    RfqSent,
    Trade,
    TradeCancelled,
)
from auctions.feeds.encoding import encode_json
from auctions.rulebook.units import counted
from auctions.sequencer.entries import Entry
from venue.facilities import STAFF
from venue.narration import Narrator, words

MOST_LINES = 500
MOST_AMENDMENTS = 100

_LINKED = frozenset(event for facility in STAFF.values() for event in facility.linked)


@dataclass(frozen=True)
class Line:
    text: str
    details: list[str]
    link: str | None


@dataclass(frozen=True)
class TimelineEntry:
    sequence: int
    at: datetime
    action: str
    terms: str
    reject: Reject | None
    lines: list[Line]
    omitted: int


def describe(
    entry: Entry, narrator: Narrator, wanted: Callable[[Event], bool] = lambda event: True
) -> TimelineEntry:
    events = [event for event in entry.events if wanted(event)]
    lines = [
        Line(said[0], said[1:], _link(event))
        for event in events[:MOST_LINES]
        if (said := narrator.narrate(event))
    ]
    reject = entry.answer if isinstance(entry.answer, Reject) else None
    omitted = max(0, len(events) - MOST_LINES)
    # An accepted command's events give its terms, so only a command that had none is spelt out.
    terms = (
        _terms(entry.input.command) if isinstance(entry.input, inputs.Submission) and not entry.events else ""
    )
    return TimelineEntry(
        entry.sequence, moment(entry.time_ns), action(entry.input), terms, reject, lines, omitted
    )


Told = TimelineEntry  # The name in 1.0.0.
told = describe  # The name in 1.0.0.


def _link(event: Event) -> str | None:
    match event:
        case Trade(trade=trade) | TradeCancelled(trade=Trade(trade=trade)):
            return reverse("console:trade", args=[trade])
    if type(event) in _LINKED:
        return reverse("console:auction", args=auction_of(event).rsplit("-", 1))
    return None


def action(item: inputs.Input) -> str:
    """Who or what caused an entry."""
    match item:
        case inputs.Submission():
            by = f"{item.door}, {item.user}" if item.user else item.door
            return f"{item.itm} ({by}) sends {item.command.__struct_config__.tag}"
        case inputs.Refused():
            return f"{item.itm} ({item.door}) sends a message that is turned away"
        case inputs.Halt():
            verb = "halts" if item.halted else "resumes"
            return f"{item.author} {verb} {item.code or 'the whole venue'}: {item.reason}"
        case inputs.KillSwitch():
            verb = "engages" if item.engaged else "releases"
            return f"{item.author} {verb} the kill switch of {item.code}: {item.reason or 'no reason given'}"
        case inputs.LiftPenalty():
            return f"{item.author} lifts the penalty of {item.account}: {item.reason}"
        case inputs.CancelTrade():
            return f"{item.author} cancels trade {item.trade.trade}: {item.reason}"
        case inputs.Define():
            return f"Reference data: {counted(len(item.definitions), 'record')}"
        case inputs.ReferenceBbo():
            bid, ask = ("none" if price is None else f"{price:f}" for price in (item.bid, item.ask))
            return f"Reference BBO for {item.symbol}: bid {bid}, offer {ask}"
        case inputs.Tick():
            return "A deadline falls due"
        case inputs.Restart():
            return "A sequencer takes the lead"
        case inputs.BookCash():
            return f"Cash is booked: {item.kind}, {item.reference}"
        case inputs.Greeks():
            return f"Delta and vega for {counted(len(item.values), 'option')}"
        case inputs.NewDay():
            return "The date changes"
        case inputs.SessionChange():
            return f"The calendar {'closes' if item.closes_ns is None else 'opens'} {item.product}"
        case inputs.Disconnect():
            return f"The cancel-on-disconnect session {item.session} has gone"
        case inputs.ClosePositions():
            return f"{item.symbol} has expired at {item.price:f}"
        case _:
            assert_never(item)


def _terms(command: Command) -> str:
    return ", ".join(_named(msgspec.json.decode(encode_json(command))))


def _named(fields: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _named(value, f"{name} ")
        elif name != "type" and isinstance(value, str | int):
            yield f"{prefix}{words(name)} {value}"


def of_auction(auction: Auction, narrator: Narrator) -> list[TimelineEntry]:
    entries = history.entries_of(auction.facility, auction.number)
    opened = (event for entry in entries for event in entry.events if isinstance(event, CrossOpened))
    if any(event.rules.rfq_required for event in opened):
        entries = [*_authorisation(auction), *entries]
    return [
        describe(
            entry, narrator, lambda event: auction_of(event) == auction.key or isinstance(event, RfqSent)
        )
        for entry in entries
    ]


def _authorisation(cross: Auction) -> list[Entry]:
    """The RFQ that a cross used: its member's last with the side `cross`."""
    rfqs = JournalIndex.objects.filter(
        kind="rfq", reason="", member=cross.member, symbol=cross.symbol, sequence__lt=cross.sequence
    )
    for entry in _entries(rfqs.order_by("-sequence").values_list("sequence", flat=True)):
        if any(isinstance(event, RfqSent) and event.side == "cross" for event in entry.events):
            return [entry]
    return []


def of_book_trade(trade: Trade, sequence: int, narrator: Narrator) -> list[TimelineEntry]:
    """How each of the two orders came to be there, the match, and any cancellation."""
    rows, sequences = JournalIndex.objects.filter(symbol=trade.symbol, reason=""), {sequence}
    for party in (trade.buy, trade.sell):
        own = rows.filter(itm=party.itm, sequence__lte=sequence).order_by("-sequence")
        if placed := own.filter(reference=party.id).first():
            amended = own.filter(kind="amend", sequence__gt=placed.sequence)[:MOST_AMENDMENTS]
            sequences |= {placed.sequence, *amended.values_list("sequence", flat=True)}
    sequences |= set(rows.filter(kind="cancel_trade").values_list("sequence", flat=True))
    orders = {(party.itm, party.id) for party in (trade.buy, trade.sell)}

    def wanted(event: Event) -> bool:
        if isinstance(event, OrderChanged):
            return (event.itm, event.id) in orders
        return trade == (event.trade if isinstance(event, TradeCancelled) else event)

    return [
        each for entry in _entries(sorted(sequences)) if (each := describe(entry, narrator, wanted)).lines
    ]


def of_sequences(sequences: Iterable[int], narrator: Narrator) -> list[TimelineEntry]:
    return [describe(entry, narrator) for entry in _entries(sequences)]


def _entries(sequences: Iterable[int]) -> Iterable[Entry]:
    return filter(None, map(history.entry, sequences))
