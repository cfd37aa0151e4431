"""Reads an auction or a trade back from the journal. All of it is raw: members get it only through feeds."""

from auctions.clearing.models import JournalIndex, auction_key
from auctions.clearing.models import Trade as TradeRow
from auctions.clearing.subjects import auction_of
from auctions.engine.events import Event, Trade
from auctions.sequencer.entries import Entry
from auctions.sequencer.stores import open_journal


def entry(sequence: int) -> Entry | None:
    if sequence < 1:
        return None
    return next(iter(open_journal().entries(after=sequence - 1, limit=1)), None)


def entries_of(facility: str, number: int) -> list[Entry]:
    """Every entry that touched an auction, with the rejected commands that named it."""
    rows = JournalIndex.objects.filter(auction=auction_key(facility, number))
    sequences = sorted(set(rows.values_list("sequence", flat=True)))
    return [found for sequence in sequences if (found := entry(sequence))]


def events_of(facility: str, number: int) -> list[Event]:
    key = auction_key(facility, number)
    return [
        event for found in entries_of(facility, number) for event in found.events if auction_of(event) == key
    ]


def trade_event(trade_id: str) -> Trade | None:
    sequence = TradeRow.objects.filter(trade=trade_id).values_list("sequence", flat=True).first()
    found = entry(sequence or 0)
    events = found.events if found else ()
    return next((event for event in events if isinstance(event, Trade) and event.trade == trade_id), None)
