"""Reads an auction or a trade back from the journal. Events hold secrets: members get only `explanation`."""

from auctions.clearing import follower, queries
from auctions.clearing.models import Auction, Edition, JournalIndex, Participation, auction_key
from auctions.clearing.models import Trade as TradeRow
from auctions.clearing.subjects import auction_of
from auctions.clearing.terms import Terms
from auctions.engine.events import Event, Trade
from auctions.engine.reference import Instrument
from auctions.feeds.explain import Explanation, explain
from auctions.feeds.viewer import Viewer
from auctions.sequencer.entries import Entry
from auctions.sequencer.stores import open_journal


def entry(sequence: int) -> Entry | None:
    if sequence < 1:
        return None
    return next(iter(open_journal().entries(after=sequence - 1, limit=1)), None)


def edition_began(number: int) -> int:
    """The entry at which an upgrade began this edition, or a later one. 0 if the venue began under it."""
    began = Edition.objects.filter(number__gte=number).order_by("sequence").first()
    return began.sequence if began and began.upgrade else 0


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


def explanation(viewer: Viewer, facility: str, number: int) -> Explanation | None:
    """A finished auction, on the terms that it had, as far as `viewer` may know it."""
    follower.catch_up()
    auction = Auction.objects.filter(key=auction_key(facility, number), status="ended").first()
    if auction is None:
        return None
    terms = Terms(auction.sequence)
    instrument, product = terms.get(Instrument, auction.symbol), terms.product_of(auction.symbol)
    return explain(events_of(facility, number), _outside_wall(viewer, auction), instrument, product)


def _outside_wall(viewer: Viewer, auction: Auction) -> Viewer:
    """If a wall hides this auction's consumer, the viewer may know only what its other accounts were sent."""
    if not viewer.walled:
        return viewer
    parts = Participation.objects.filter(record=auction)
    hidden = parts.filter(queries.behind_wall(viewer.member)).values_list("account", flat=True)
    if not hidden:
        return viewer
    others = parts.filter(member=viewer.member).exclude(account__in=hidden).values_list("account", flat=True)
    return Viewer(viewer.member, tuple(code for code in others if viewer.owns(viewer.member, code)))


def trade_event(trade_id: str) -> Trade | None:
    sequence = TradeRow.objects.filter(trade=trade_id).values_list("sequence", flat=True).first()
    found = entry(sequence or 0)
    events = found.events if found else ()
    return next((event for event in events if isinstance(event, Trade) and event.trade == trade_id), None)
