"""The auctions that a viewer can see, kept up from its feed. A finished one lingers, to show how it ended."""

from decimal import Decimal
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from auctions.feeds import messages as m
from auctions.feeds.explain.wording import CAUSES, NO_TRADE

LINGER_MS = 5_000
OWN_LINGER_MS = 30_000
RFQ_LINGER_MS = 10_000


class Card(Struct, frozen=True, kw_only=True):
    symbol: str
    since_ms: int
    number: int | None = None
    # The viewer began it.
    own: bool = False
    ended: bool = False
    gone_ms: int | None = None
    note: str = ""
    bought: int = 0
    sold: int = 0

    @property
    def involved(self) -> bool:
        return bool(self.own or self.bought or self.sold)


class RfcCard(Card, frozen=True, kw_only=True):
    price: Decimal | None = None
    quantity: int | None = None
    # The earliest and the latest that responses may close; None while it is queued.
    closes_ms: tuple[int, int] | None = None
    started_ms: int = 0
    standard: bool = False
    response: m.OrderReport | None = None

    @property
    def involved(self) -> bool:
        return super().involved or self.response is not None


class CrossCard(Card, frozen=True, kw_only=True):
    rfq: m.CrossAuthorised | None = None
    window: m.CrossState | None = None
    sides: tuple[m.OrderReport, ...] = ()
    # It reached the Cross state.
    rested: bool = False


class RfqCard(Card, frozen=True, kw_only=True):
    notice: m.RfqNotice


class ConsumerCard(Card, frozen=True, kw_only=True):
    request: m.RfsRequested
    best: m.RfsBest | None = None
    pending: m.RfsPending | None = None
    fill: m.Fill | None = None


class ProviderCard(Card, frozen=True, kw_only=True):
    request: m.RfsOpened
    quotes: tuple[m.RfsQuoted, ...] = ()
    last_look: m.RfsLastLook | None = None
    fill: m.Fill | None = None


Kind = Literal["rfc", "cross", "own-cross", "rfq", "consumer", "provider"]
Key = tuple[Kind, int | str]


class Cards:
    def __init__(self) -> None:
        self.all: dict[Key, Any] = {}

    def restart(self, orders: tuple[m.OrderReport, ...], live: tuple[m.Live, ...]) -> None:
        self.all = {key: card for key, card in self.all.items() if card.ended}
        for message in (*orders, *live):
            self.hear(message)

    def expire(self, now_ms: int) -> bool:
        gone = [key for key, card in self.all.items() if card.gone_ms is not None and card.gone_ms <= now_ms]
        for key in gone:
            del self.all[key]
        return bool(gone)

    def hear(self, told: m.Message) -> None:
        match told:
            case m.OrderReport():
                self._hear_order(told)
            case m.Fill():
                self._hear_fill(told)
            case m.RfcQueued() | m.RfcStarted() | m.RfcTerms() | m.RfcEnded():
                self._hear_rfc(told)
            case m.RfqNotice() | m.CrossAuthorised() | m.CrossAuthorisationUsed() | m.CrossState():
                self._hear_cross(told)
            case m.RfsRequested() | m.RfsBest() | m.RfsPending() | m.RfsNoTrade(role="consumer"):
                self._hear_as_consumer(told)
            case m.RfsOpened() | m.RfsQuoted() | m.RfsQuoteRemoved() | m.RfsLastLook() | m.RfsNoTrade():
                self._hear_as_provider(told)
            case m.RfsEnded():
                self._end(("consumer", told.stream), told, CAUSES[told.cause or "completed"])
                self._end(("provider", told.stream), told, "Ended")

    def _hear_order(self, told: m.OrderReport) -> None:
        if told.auction is None:
            return
        if told.kind == "rfc":
            self._change(self._rfc(told, told.auction), own=True, price=told.price, quantity=told.quantity)
        elif told.kind == "response":
            self._change(self._rfc(told, told.auction), response=told)
        elif told.kind == "cross":
            key: Key = ("own-cross", told.symbol)
            card = self.all.get(key)
            if card is None or card.number not in (None, told.auction):
                card = self.all[key] = CrossCard(symbol=told.symbol, since_ms=told.at_ms, own=True)
            sides = {side.side: side for side in (*card.sides, told)}
            gone_ms = card.gone_ms if card.ended else None
            self._change(key, number=told.auction, sides=tuple(sides.values()), gone_ms=gone_ms)

    def _hear_fill(self, told: m.Fill) -> None:
        if told.auction is None:
            return
        key: Key = ("rfc", told.auction)
        if told.facility == "rcross":
            key = self._cross(told.symbol, told.auction)
        elif told.facility == "rfs":
            # A member can be on both sides of a stream, through different accounts.
            asked = self.all.get(("consumer", told.auction))
            key = (
                "consumer" if asked and asked.request.account == told.account else "provider",
                told.auction,
            )
            self._change(key, fill=told)
        total = "bought" if told.side == "buy" else "sold"
        self._change(key, **{total: getattr(self.all.get(key), total, 0) + told.quantity})

    def _hear_rfc(self, told: m.RfcQueued | m.RfcStarted | m.RfcTerms | m.RfcEnded) -> None:
        key = self._rfc(told, told.auction)
        if isinstance(told, m.RfcQueued | m.RfcStarted) and told.price is not None:
            self._change(key, price=told.price, quantity=told.quantity)
        if isinstance(told, m.RfcStarted):
            closes_ms = tuple(told.at_ms + period for period in told.period_range_ms)
            self._change(key, started_ms=told.at_ms, closes_ms=closes_ms)
        elif isinstance(told, m.RfcTerms):
            self._change(key, own=True, standard=told.algorithm == "standard")
        elif isinstance(told, m.RfcEnded):
            self._end(key, told, told.outcome.capitalize())

    def _hear_cross(
        self, told: m.RfqNotice | m.CrossAuthorised | m.CrossAuthorisationUsed | m.CrossState
    ) -> None:
        where: dict[str, Any] = {"symbol": told.symbol, "since_ms": told.at_ms}
        own: Key = ("own-cross", told.symbol)
        if isinstance(told, m.RfqNotice):
            self.all["rfq", told.symbol] = RfqCard(notice=told, gone_ms=told.at_ms + RFQ_LINGER_MS, **where)
        elif isinstance(told, m.CrossAuthorised):
            self.all.pop(("rfq", told.symbol), None)
            self.all[own] = CrossCard(own=True, rfq=told, gone_ms=told.closes_ms + LINGER_MS, **where)
        elif isinstance(told, m.CrossAuthorisationUsed):
            if own in self.all and self.all[own].number is None:
                del self.all[own]
        else:
            key = self._cross(told.symbol, told.cross)
            self.all.setdefault(key, CrossCard(number=told.cross, **where))
            self._change(key, window=told, rested=self.all[key].rested or told.state == "cross")
            if told.state == "closed":
                self._end(key, told, "Closed")

    def _hear_as_consumer(self, told: m.RfsRequested | m.RfsBest | m.RfsPending | m.RfsNoTrade) -> None:
        key: Key = ("consumer", told.stream)
        if isinstance(told, m.RfsRequested):
            self.all[key] = ConsumerCard(
                symbol=told.symbol, since_ms=told.at_ms, number=told.stream, own=True, request=told
            )
        elif isinstance(told, m.RfsBest):
            self._change(key, best=told)
        elif isinstance(told, m.RfsPending):
            self._change(key, pending=told, note="")
        else:
            self._change(key, pending=None, note=NO_TRADE[told.reason])

    def _hear_as_provider(
        self, told: m.RfsOpened | m.RfsQuoted | m.RfsQuoteRemoved | m.RfsLastLook | m.RfsNoTrade
    ) -> None:
        key: Key = ("provider", told.stream)
        if isinstance(told, m.RfsOpened):
            self.all[key] = ProviderCard(
                symbol=told.symbol, since_ms=told.at_ms, number=told.stream, request=told
            )
        elif isinstance(told, m.RfsLastLook):
            self._change(key, last_look=told)
        elif isinstance(told, m.RfsNoTrade):
            self._change(key, last_look=None, note=NO_TRADE[told.reason])
        elif card := self.all.get(key):
            others = [each for each in card.quotes if (each.account, each.side) != (told.account, told.side)]
            if isinstance(told, m.RfsQuoted):
                self._change(key, quotes=(*others, told), note="")
            else:
                note = card.note or f"{told.side.capitalize()}: {CAUSES[told.cause].lower()}"
                self._change(key, quotes=tuple(others), note=note)

    def _rfc(self, told: Any, number: int) -> Key:
        key: Key = ("rfc", number)
        self.all.setdefault(key, RfcCard(symbol=told.symbol, since_ms=told.at_ms, number=number))
        return key

    def _cross(self, symbol: str, number: int) -> Key:
        """The viewer's own cross stays on the card that its RFQ began."""
        own = self.all.get(("own-cross", symbol))
        return ("own-cross", symbol) if own and own.number == number else ("cross", number)

    def _end(self, key: Key, told: m.Message, note: str) -> None:
        if card := self.all.get(key):
            linger_ms = OWN_LINGER_MS if card.involved else LINGER_MS
            self._change(key, ended=True, note=note, gone_ms=told.at_ms + linger_ms)

    def _change(self, key: Key, **changes: Any) -> None:
        if key in self.all:
            self.all[key] = replace(self.all[key], **changes)
