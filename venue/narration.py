"""The engine's events in words, with every name: for staff and for simulations, never for members."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from auctions.engine import events as e

STEPS = {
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


def words(name: str) -> str:
    return name.replace("_", " ")


@dataclass(frozen=True)
class Narrator:
    """`clock` writes a time given in nanoseconds. A member that is not in `names` goes by its codes."""

    clock: Callable[[int], str]
    names: Mapping[str, str] = field(default_factory=dict)

    def tell(self, event: e.Event) -> list[str]:
        """A sentence, and then any lines of detail. Nothing for an event that only repeats another."""
        return [*self._trading(event), *self._crossing(event), *self._streaming(event), *self._running(event)]

    def who(self, member: str, code: str) -> str:
        return f"{self.names[member]} ({code})" if member in self.names else code

    def _party(self, party: e.Party) -> str:
        return self.who(party.member, party.account)

    def _trading(self, event: e.Event) -> Iterator[str]:
        match event:
            case e.OrderChanged():
                yield from self._order(event)
            case e.Trade():
                deal = f"{self._party(event.buy)} buys {event.quantity} {event.symbol} at {event.price}"
                yield f"Trade {event.trade}: {deal} from {self._party(event.sell)} ({STEPS[event.step]})"
                for leg in event.legs:
                    yield f"Leg: {leg.side} {leg.quantity} {leg.symbol} at {leg.price}"
            case e.TradePublished():
                yield f"Trade {event.trade.trade} is published"
            case e.TradeCancelled():
                yield f"Trade {event.trade.trade} is cancelled: {event.reason}"
            case e.PositionClosed():
                holder = self.who(event.member, event.account)
                yield f"The position of {holder}, {event.position} {event.symbol}, is closed at {event.price}"

    def _order(self, event: e.OrderChanged) -> Iterator[str]:
        kind, left = _ORDER_KINDS[event.kind], event.quantity - event.filled
        owner = self.who(event.member, event.account)
        if event.cause in ("new", "amended"):
            verb = "enters" if event.cause == "new" else "amends"
            terms = f"{event.side} {event.quantity} {event.symbol} at {event.price}"
            yield f"{owner} {verb} {kind} {event.id}: {terms}"
        elif event.status == "cancelled":
            yield f"The {kind} {event.id} of {owner} ends with {left} left ({words(event.cause)})"
        elif event.cause == "released":
            yield f"The {kind} {event.id} of {owner} stays in the book with {left} left"

    def _crossing(self, event: e.Event) -> Iterator[str]:
        match event:
            case e.RfcQueued():
                yield f"RFC {event.auction} in {event.symbol} is queued"
            case e.RfcStarted():
                terms = f"{event.quantity} {event.symbol} at {event.price}, for {event.period_ms} ms"
                yield f"RFC {event.auction} starts: {terms}, {words(event.algorithm)}"
                yield _book(event.bbo)
            case e.RfcAllocated():
                yield f"RFC {event.auction} is allocated; responses and joining orders: {len(event.entrants)}"
                yield from map(_step, event.steps)
            case e.RfcEnded():
                yield f"RFC {event.auction} ends: {words(event.cause)}"
            case e.RfqSent():
                yield f"{self.who(event.member, event.itm)} sends an RFQ in {event.symbol}, side {event.side}"
            case e.CrossOpened():
                sizes = f"buy {event.buy.quantity}, sell {event.sell.quantity}"
                yield f"Cross {event.cross} in {event.symbol} enters Pre-Cross: {sizes} at {event.price}"
                yield _book(event.bbo)
            case e.CrossMatched():
                yield f"Cross {event.cross} has left Pre-Cross"
                yield from map(_step, event.steps)
            case e.CrossRested():
                yield f"Cross {event.cross} rests in the book until {self.clock(event.ends_ns)}"
            case e.CrossClosed():
                yield f"Cross {event.cross}'s window closes: {words(event.cause)}"

    def _streaming(self, event: e.Event) -> Iterator[str]:
        match event:
            case e.StreamOpened():
                terms = f"{event.quantity} {event.symbol}, direction {event.direction}"
                yield f"Stream {event.stream} opens for {self._party(event.consumer)}: {terms}"
                until = "the close" if event.ends_ns is None else self.clock(event.ends_ns)
                look = "firm quotes only" if event.auto_confirm else f"last look {event.last_look_ms} ms"
                yield f"Until {until}; speed bump {event.speed_bump_ms} ms; {look}"
            case e.QuotePlaced():
                quote = f"{'firm ' if event.firm else ''}{event.side} {event.price}"
                yield f"Stream {event.stream}: {self._party(event.provider)} quotes {quote}"
            case e.QuoteRemoved() if event.cause not in ("stream_ended", "traded"):
                quote = f"the {event.side} of {self._party(event.provider)}"
                yield f"Stream {event.stream}: {quote} goes ({words(event.cause)})"
            case e.QuoteAccepted():
                deal = f"to {event.side} at {event.price} with {self._party(event.provider)}"
                look = "" if event.ends_ns is None else f"; last look until {self.clock(event.ends_ns)}"
                yield f"Stream {event.stream}: the consumer accepts, {deal}{look}"
            case e.AcceptResolved() if event.outcome != "traded":
                why = f"{' and '.join(event.short)} short of collateral" if event.short else event.outcome
                yield f"Stream {event.stream}: no trade ({why})"
            case e.StreamEnded():
                yield f"Stream {event.stream} ends: {words(event.cause)}"
            case e.PenaltyChanged():
                holder = self.who(event.member, event.account)
                yield f"{holder} is at penalty level {event.points} ({event.cause})"
                for symbol, ends_ns in event.timeouts_ns.items():
                    yield f"Timed out in {symbol} until {self.clock(ends_ns)}"

    def _running(self, event: e.Event) -> Iterator[str]:
        match event:
            case e.MarketChanged():
                yield f"Trading in {event.code or 'the whole venue'} is {event.change}"
            case e.KillSwitchUsed():
                done = "engaged" if event.engaged else "released"
                bump = ", inside a speed bump" if event.inside_speed_bump else ""
                by = "the member" if event.by == "member" else "staff"
                yield f"The kill switch of {self.who(event.member, event.code)} is {done} by {by}{bump}"
            case e.RulesChanged():
                yield f"The rules or instruments of {', '.join(event.products) or 'the whole venue'} change"
            case e.DayStarted():
                yield f"The trading day {event.day} begins"


def _book(bbo: e.Bbo) -> str:
    bid, ask = ("none" if price is None else price for price in (bbo.bid, bbo.ask))
    return f"Best bid {bid}, best offer {ask}"


def _step(step: e.Step) -> str:
    side = f", {step.side} side" if step.side else ""
    cap = "" if step.cap is None else f" of at most {step.cap}"
    basis = "" if step.basis is None else f", a share of {step.basis}"
    return f"Step {STEPS[step.name]}{side}: {step.traded}{cap}{basis}"
