"""Streams and penalties, for staff."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.market import Market
from auctions.rulebook.units import counted
from venue.facilities.base import LiveAuction, StaffFacility, Wording, words


def _opened(wording: Wording, stream: e.StreamOpened) -> Iterator[str]:
    terms = f"{stream.quantity} {stream.symbol}, direction {stream.direction}"
    yield f"Stream {stream.stream} opens for {wording.party(stream.consumer)}: {terms}"
    until = "the close" if stream.ends_ns is None else wording.clock(stream.ends_ns)
    look = "firm quotes only" if stream.auto_confirm else f"last look {stream.last_look_ms} ms"
    yield f"Until {until}; speed bump {stream.speed_bump_ms} ms; {look}"


def _placed(wording: Wording, quote: e.QuotePlaced) -> Iterator[str]:
    terms = f"{'firm ' if quote.firm else ''}{quote.side} {quote.price:f}"
    yield f"Stream {quote.stream}: {wording.party(quote.provider)} quotes {terms}"


def _removed(wording: Wording, quote: e.QuoteRemoved) -> Iterator[str]:
    if quote.cause not in ("stream_ended", "traded"):
        which = f"the {quote.side} of {wording.party(quote.provider)}"
        yield f"Stream {quote.stream}: {which} goes ({words(quote.cause)})"


def _accepted(wording: Wording, accept: e.QuoteAccepted) -> Iterator[str]:
    deal = f"to {accept.side} at {accept.price:f} with {wording.party(accept.provider)}"
    look = "" if accept.ends_ns is None else f"; last look until {wording.clock(accept.ends_ns)}"
    yield f"Stream {accept.stream}: the consumer accepts, {deal}{look}"


def _resolved(wording: Wording, accept: e.AcceptResolved) -> Iterator[str]:
    if accept.outcome != "traded":
        why = f"{' and '.join(accept.short)} short of collateral" if accept.short else accept.outcome
        yield f"Stream {accept.stream}: no trade ({why})"


def _penalty(wording: Wording, penalty: e.PenaltyChanged) -> Iterator[str]:
    holder = wording.who(penalty.member, penalty.account)
    yield f"{holder} is at penalty level {penalty.points} ({penalty.cause})"
    if len(penalty.shared_by) > 1:
        yield f"The level is shared by {', '.join(penalty.shared_by)}"
    for symbol, ends_ns in penalty.timeouts_ns.items():
        yield f"Timed out in {symbol} until {wording.clock(ends_ns)}"


def _running(market: Market) -> Iterator[LiveAuction]:
    for number, stream in market.streams.items():
        state = "Last look" if stream.last_look else counted(len(stream.bids) + len(stream.asks), "quote")
        member = stream.consumer.member
        yield LiveAuction(number, stream.symbol, member, stream.quantity, None, state, stream.opened_ns)


STAFF = StaffFacility(
    narration={
        e.StreamOpened: _opened,
        e.QuotePlaced: _placed,
        e.QuoteRemoved: _removed,
        e.BestChanged: None,
        e.QuoteAccepted: _accepted,
        e.AcceptResolved: _resolved,
        e.StreamEnded: lambda wording, stream: [f"Stream {stream.stream} ends: {words(stream.cause)}"],
        e.PenaltyChanged: _penalty,
    },
    steps={"firm": "firm quote", "last_look": "confirmed in last look"},
    linked=frozenset({e.StreamOpened, e.StreamEnded}),
    running=_running,
    count=lambda market: len(market.streams),
)
