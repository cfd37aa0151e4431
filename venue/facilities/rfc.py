"""RFCs, for staff."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.market import Market
from auctions.rulebook.units import counted
from venue.facilities.base import LiveAuction, StaffFacility, Wording, bbo_line, step_lines, words

STEPS = {
    "A": "A, the client with better responses",
    "B": "B, the client with responses at the cross price",
    "C": "C, the house with better responses",
    "D": "D, the house with responses at the cross price",
    "E": "E, the two sides with each other",
    "F": "F, responses with each other",
    "improve": "better responses",
    "pickup": "responses at the cross price",
}


def _started(wording: Wording, rfc: e.RfcStarted) -> Iterator[str]:
    terms = f"{rfc.quantity} {rfc.symbol} at {rfc.price:f}, for {rfc.period_ms} ms"
    yield f"RFC {rfc.auction} starts: {terms}, {words(rfc.algorithm)}"
    yield bbo_line(rfc.bbo)


def _allocated(wording: Wording, rfc: e.RfcAllocated) -> Iterator[str]:
    yield f"RFC {rfc.auction} is allocated; responses and joining orders: {len(rfc.entrants)}"
    yield from step_lines(rfc.steps, STEPS)


def _running(market: Market) -> Iterator[LiveAuction]:
    for symbol, queue in market.rfcs.items():
        for rfc in queue:
            side, state = rfc.buy, counted(len(rfc.responses), "response") if rfc.running else "Queued"
            yield LiveAuction(
                rfc.number, symbol, side.member, side.quantity, side.price, state, rfc.announced_ns
            )


STAFF = StaffFacility(
    narration={
        e.RfcQueued: lambda wording, rfc: [f"RFC {rfc.auction} in {rfc.symbol} is queued"],
        e.RfcStarted: _started,
        e.RfcAllocated: _allocated,
        e.RfcEnded: lambda wording, rfc: [f"RFC {rfc.auction} ends: {words(rfc.cause)}"],
    },
    steps=STEPS,
    linked=frozenset({e.RfcQueued, e.RfcStarted, e.RfcEnded}),
    running=_running,
    count=lambda market: sum(map(len, market.rfcs.values())),
)
