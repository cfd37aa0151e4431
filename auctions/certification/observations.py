"""Extracts from the journal the commands and events that concern one certification run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from auctions.engine.answers import Ack, Reject
from auctions.engine.commands import Command, QuoteSide
from auctions.engine.events import Event, OrderChanged, QuotePlaced, QuoteRemoved, StreamOpened
from auctions.engine.inputs import Refused, Submission
from auctions.engine.records.block_rfq import BlockQuotePlaced, BlockQuoteRemoved, BlockRequestOpened
from auctions.sequencer.entries import Entry, Record, unseal

E = TypeVar("E", bound=Event)


@dataclass(frozen=True)
class Requote:
    """A quote that replaced one which was placed in journal entry `old_sequence`."""

    old: QuotePlaced
    new: QuotePlaced
    old_sequence: int

    @property
    def gain(self) -> int:
        """1 if the price is now better for the consumer, -1 if worse, 0 if the same."""
        rise = int(self.new.price.compare(self.old.price))
        return rise if self.new.side == "bid" else -rise

    @property
    def inside_bump(self) -> bool:
        return self.new.at_ns < self.old.bump_ends_ns


@dataclass(frozen=True)
class Observation:
    """One journal entry, as far as it concerns a run. `command` is the candidate's, if it was accepted."""

    sequence: int
    itm: str
    events: tuple[Event, ...]
    command: Command | None = None
    reject: Reject | None = None
    rejected: Command | None = None
    moves: tuple[Requote, ...] = ()
    # In a Block RFQ, the quote that `command` took the place of.
    replaced: BlockQuotePlaced | None = None

    def of(self, kind: type[E]) -> Iterator[E]:
        return (event for event in self.events if isinstance(event, kind))

    def refused(self, kind: type[Command], *reasons: str) -> Reject | None:
        expected = self.reject and isinstance(self.rejected, kind) and self.reject.reason in reasons
        return self.reject if expected else None


def events_on(symbol: str, entry: Entry) -> tuple[Event, ...]:
    """Return the entry's events in `symbol`; it may also hold other instruments' deadlines."""
    return tuple(event for event in entry.events if getattr(event, "symbol", None) == symbol)


@dataclass
class RunObserver:
    """Turns journal records into Observations. It needs every record since the run began, in order."""

    itm: str
    symbol: str
    _streams: set[int] = field(default_factory=set)
    _order_ids: set[str] = field(default_factory=set)
    _quotes: dict[tuple[int, str, QuoteSide], tuple[QuotePlaced, int]] = field(default_factory=dict)
    # By request, then account and side.
    _requests: dict[str, dict[tuple[str, QuoteSide], BlockQuotePlaced]] = field(default_factory=dict)

    def read(self, record: Record) -> Observation | None:
        # Most of a busy journal names neither, and is passed over without being decoded.
        named = self.itm.encode() in record.body or self.symbol.encode() in record.body
        return self._see(unseal(record)) if named else None

    def _see(self, entry: Entry) -> Observation | None:
        events = events_on(self.symbol, entry)
        moves = tuple(move for event in events if (move := self._remember(event, entry.sequence)))
        replaced = [old for event in events if (old := self._remember_request(event))]
        item, answer = entry.input, entry.answer
        if isinstance(item, Refused) and item.itm == self.itm:
            return Observation(entry.sequence, self.itm, events, reject=item.reject)
        if isinstance(item, Submission) and item.itm == self.itm and self._concerns_run(item.command):
            if isinstance(answer, Reject):
                return Observation(entry.sequence, self.itm, events, reject=answer, rejected=item.command)
            # A repeated id is answered again but does nothing, so it has no events.
            if isinstance(answer, Ack) and events:
                old = next(iter(replaced), None)
                return Observation(entry.sequence, self.itm, events, item.command, moves=moves, replaced=old)
        return Observation(entry.sequence, self.itm, events) if events else None

    def _concerns_run(self, command: Command) -> bool:
        return (
            getattr(command, "symbol", None) == self.symbol
            or getattr(command, "stream", None) in self._streams
            or getattr(command, "request", None) in self._requests
            or getattr(command, "target", None) in self._order_ids
        )

    def _remember(self, event: Event, sequence: int) -> Requote | None:
        match event:
            case StreamOpened():
                self._streams.add(event.stream)
            case OrderChanged(itm=self.itm):
                self._order_ids.add(event.id)
            case QuoteRemoved():
                self._quotes.pop((event.stream, event.provider.account, event.side), None)
            case QuotePlaced():
                key = (event.stream, event.provider.account, event.side)
                before = self._quotes.get(key)
                self._quotes[key] = (event, sequence)
                return Requote(before[0], event, before[1]) if before else None
        return None

    def _remember_request(self, event: Event) -> BlockQuotePlaced | None:
        """Returns the quote that this event replaced, if it did."""
        match event:
            case BlockRequestOpened():
                self._requests[event.request] = {}
            case BlockQuoteRemoved():
                self._requests[event.request].pop((event.provider.account, event.side), None)
            case BlockQuotePlaced():
                quotes, key = self._requests[event.request], (event.provider.account, event.side)
                old, quotes[key] = quotes.get(key), event
                return old
        return None
