"""RFQs, R-Crosses and C-Crosses, for staff."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.market import Market
from venue.facilities.base import LiveAuction, StaffFacility, Wording, bbo_line, step_lines, words

STEPS = {
    "inside": "inside the BBO, so the smaller side crosses",
    "bpvm": "better price or volume match",
    "book": "with the book",
    "bmg": "broker match guarantee",
    "cross_state": "an order meets the cross",
    "final": "the Cross state ends",
}


def _rfq(wording: Wording, rfq: e.RfqSent) -> Iterator[str]:
    yield f"{wording.who(rfq.member, rfq.itm)} sends an RFQ in {rfq.symbol}, side {rfq.side}"


def _opened(wording: Wording, cross: e.CrossOpened) -> Iterator[str]:
    sizes = f"buy {cross.buy.quantity}, sell {cross.sell.quantity}"
    yield f"Cross {cross.cross} in {cross.symbol} enters Pre-Cross: {sizes} at {cross.price:f}"
    yield bbo_line(cross.bbo)


def _matched(wording: Wording, cross: e.CrossMatched) -> Iterator[str]:
    yield f"Cross {cross.cross} has left Pre-Cross"
    yield from step_lines(cross.steps, STEPS)


def _rested(wording: Wording, cross: e.CrossRested) -> Iterator[str]:
    yield f"Cross {cross.cross} rests in the book until {wording.clock(cross.ends_ns)}"


def _running(market: Market) -> Iterator[LiveAuction]:
    for symbol, window in market.windows.items():
        side, state = window.buy, "Pre-Cross" if window.state == "pre_cross" else "Cross state"
        yield LiveAuction(
            window.number, symbol, side.member, side.quantity, side.price, state, window.since_ns
        )


STAFF = StaffFacility(
    narration={
        e.RfqSent: _rfq,
        e.CrossOpened: _opened,
        e.CrossMatched: _matched,
        e.CrossRested: _rested,
        e.CrossClosed: lambda wording, cross: [f"Cross {cross.cross}'s window closes: {words(cross.cause)}"],
    },
    steps=STEPS,
    linked=frozenset({e.CrossOpened, e.CrossClosed}),
    running=_running,
    count=lambda market: len(market.windows),
)
