"""A scenario's run in words, step by step."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine.answers import Reject
from auctions.engine.inputs import Refused, Submission
from auctions.engine.state import MS
from venue.simulation.runner import Run

_STEPS = {
    "A": "A, the client with better responses",
    "B": "B, the client with responses at the cross price",
    "C": "C, the house with better responses",
    "D": "D, the house with responses at the cross price",
    "E": "E, the two sides with each other",
    "F": "F, responses with each other",
    "improve": "better responses",
    "pickup": "responses at the cross price",
    "inside": "inside the BBO, so the smaller side crosses",
    "bpvm": "better price or volume match",
    "book": "with the book",
    "bmg": "broker match guarantee",
    "cross_state": "an order meets the cross",
    "final": "the Cross state ends",
    "firm": "firm quote",
    "last_look": "confirmed in last look",
    "match": "order book",
}
_ORDER_KINDS = {"order": "order", "response": "response", "rfc": "RFC side", "cross": "cross side"}


def narrate(run: Run) -> Iterator[str]:
    for at_ms, item, answer, events in run.log:
        if isinstance(answer, Reject) and isinstance(item, Submission | Refused):
            yield _line(at_ms, f"{item.itm}'s {answer.id} is rejected, {answer.reason}: {answer.message}")
        for event in events:
            for sentence in _sentences(event):
                yield _line(event.at_ns // MS, sentence)
    result = run.result()
    yield f"Trades: {len(result['trades'])}. Rejections: {len(result['rejections'])}."
    for symbol, book in result["book"].items():
        bids, asks = (
            ", ".join(f"{lots} at {price}" for price, lots in book[side]) for side in ("bids", "asks")
        )
        yield f"{symbol} ends with bids: {bids or 'none'}; asks: {asks or 'none'}."
    for account, points in result["penalty_points"].items():
        yield f"{account} ends at penalty level {points}."


def _line(at_ms: int, sentence: str) -> str:
    return f"{at_ms:>9} ms  {sentence}"


def _words(name: str) -> str:
    return name.replace("_", " ")


def _sentences(event: e.Event) -> Iterator[str]:
    match event:
        case e.OrderChanged():
            yield from _order(event)
        case e.Trade():
            deal = f"{event.buy.account} buys {event.quantity} {event.symbol} from {event.sell.account}"
            yield f"  Trade: {deal} at {event.price} ({_STEPS[event.step]})"
            for leg in event.legs:
                yield f"    leg: {leg.side} {leg.quantity} {leg.symbol} at {leg.price}"
        case e.RfcQueued():
            yield f"RFC {event.auction} in {event.symbol} is queued"
        case e.RfcStarted():
            terms = f"{event.quantity} {event.symbol} at {event.price}"
            yield f"RFC {event.auction} starts: {terms}, for {event.period_ms} ms, {_words(event.algorithm)}"
        case e.RfcAllocated():
            yield f"RFC {event.auction} is allocated; responses and joining orders: {len(event.entrants)}"
            yield from map(_step, event.steps)
        case e.RfcEnded():
            yield f"RFC {event.auction} ends: {_words(event.cause)}"
        case e.RfqSent():
            yield f"{event.itm} sends an RFQ in {event.symbol}, side {event.side}"
        case e.CrossOpened():
            sizes = f"buy {event.buy.quantity}, sell {event.sell.quantity}"
            yield f"Cross {event.cross} in {event.symbol} enters Pre-Cross: {sizes} at {event.price}"
        case e.CrossMatched():
            yield f"Cross {event.cross} has left Pre-Cross"
            yield from map(_step, event.steps)
        case e.CrossRested():
            yield f"Cross {event.cross} rests in the book until {event.ends_ns // MS} ms"
        case e.CrossClosed():
            yield f"Cross {event.cross}'s window closes: {_words(event.cause)}"
        case _:
            yield from _stream(event)


def _order(event: e.OrderChanged) -> Iterator[str]:
    name = f"{event.itm}'s {_ORDER_KINDS[event.kind]} {event.id}"
    if event.cause in ("new", "amended"):
        terms = f"{event.side} {event.quantity} {event.symbol} at {event.price} for {event.account}"
        yield f"{name}{' is amended' if event.cause == 'amended' else ''}: {terms}"
    elif event.status == "cancelled":
        yield f"  {name} ends with {event.quantity - event.filled} left ({_words(event.cause)})"
    elif event.cause == "released":
        yield f"  {name} stays in the book with {event.quantity - event.filled} left"


def _step(step: e.Step) -> str:
    side = f", {step.side} side" if step.side else ""
    cap = "" if step.cap is None else f" of at most {step.cap}"
    basis = "" if step.basis is None else f", a share of {step.basis}"
    return f"  Step {_STEPS[step.name]}{side}: {step.traded}{cap}{basis}"


def _stream(event: e.Event) -> Iterator[str]:
    match event:
        case e.StreamOpened():
            terms = f"{event.quantity} {event.symbol}, direction {event.direction}"
            yield f"Stream {event.stream} opens for {event.consumer.account}: {terms}"
        case e.QuotePlaced():
            quote = f"{'firm ' if event.firm else ''}{event.side} {event.price}"
            yield f"Stream {event.stream}: {event.provider.account} quotes {quote}"
        case e.QuoteRemoved() if event.cause not in ("stream_ended", "traded"):
            quote = f"{event.provider.account}'s {event.side}"
            yield f"Stream {event.stream}: {quote} is removed ({_words(event.cause)})"
        case e.QuoteAccepted():
            look = "" if event.ends_ns is None else f"; last look until {event.ends_ns // MS} ms"
            yield f"Stream {event.stream}: the consumer accepts, to {event.side} at {event.price}{look}"
        case e.AcceptResolved() if event.outcome != "traded":
            why = f"{' and '.join(event.short)} short of collateral" if event.short else event.outcome
            yield f"Stream {event.stream}: no trade ({why})"
        case e.StreamEnded():
            yield f"Stream {event.stream} ends: {_words(event.cause)}"
        case e.PenaltyChanged():
            outs = "".join(
                f"; out of {symbol} until {ns // MS} ms" for symbol, ns in event.timeouts_ns.items()
            )
            yield f"{event.account} is at penalty level {event.points} ({event.cause}){outs}"
