"""What happened, with every name and hidden price. Members get only what `auctions.feeds` makes of it."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.commands import Direction, LegPrice, QuoteSide, Side, TimeInForce
from auctions.engine.reference import Algorithm, CrossRules, RfcRules

Facility = Literal["book", "rfc", "rcross", "rfs"]
OrderKind = Literal["order", "response", "rfc", "cross"]
OrderStatus = Literal["queued", "working", "filled", "cancelled"]
MarketScope = Literal["venue", "product", "instrument"]
MarketState = Literal["open", "closed", "halted"]
PartyScope = Literal["member", "itm", "account"]
AcceptOutcome = Literal["traded", "declined", "lapsed", "collateral", "cancelled"]
Offence = Literal["declined", "lapsed", "collateral"]

Cause = Literal[
    "new",
    "amended",
    "traded",
    "started",  # a queued RFC's turn came
    "released",  # a day side outlived its Cross Window and is now an ordinary order
    "completed",  # an auction ran its course
    "unmatched",  # left over at the end of an RFC
    "requested",
    "mass_cancel",
    "disconnect",
    "fak",
    "self_match",
    "outside_bbo",
    "auction_cancelled",
    "expired",
    "declined",
    "lapsed",
    "collateral",
    "penalty",
    "stream_ended",
    "lp_withdrawn",
    "halt",
    "close",
    "suspended",
    "kill_switch",
    "withdrawn",
    "restart",
]


class Record(Struct, frozen=True, gc=False, omit_defaults=True):
    pass


class Bbo(Record, frozen=True):
    bid: Decimal | None = None
    ask: Decimal | None = None

    def contains(self, price: Decimal) -> bool:
        return (self.bid is None or price >= self.bid) and (self.ask is None or price <= self.ask)


class Party(Record, frozen=True):
    """One side of a trade or an accept: who, under which `id`, and how much of `quantity` has now filled."""

    member: str
    account: str
    itm: str
    id: str
    kind: OrderKind | Literal["request", "quote"]
    quantity: int
    filled: int = 0


class TradeLeg(Record, frozen=True):
    """A leg of a strategy trade. `side` is what the strategy's buyer does in it."""

    symbol: str
    side: Side
    price: Decimal
    quantity: int


class Entrant(Record, frozen=True):
    """A response, or a book order that joined, as it stood when an RFC's period ended."""

    member: str
    account: str
    itm: str
    id: str
    house: bool
    side: Side
    price: Decimal
    quantity: int
    priority: int
    from_book: bool = False


class Step(Record, frozen=True):
    """The arithmetic of one allocation step. Where `cap` is a percentage, `basis` is what it was taken of."""

    name: str
    side: Side | None
    cap: int | None
    traded: int
    basis: int | None = None


class BaseEvent(Record, frozen=True):
    at_ns: int


class OrderChanged(BaseEvent, frozen=True, tag="order"):
    """A book order, a response, or a side of an RFC or cross. An RFC's two sides share one `id`."""

    member: str
    itm: str
    id: str
    account: str
    symbol: str
    kind: OrderKind
    side: Side
    price: Decimal
    quantity: int
    filled: int
    tif: TimeInForce
    status: OrderStatus
    cause: Cause
    auction: int | None = None


class LevelChanged(BaseEvent, frozen=True, tag="level"):
    symbol: str
    side: Side
    price: Decimal
    quantity: int


class Trade(BaseEvent, frozen=True, tag="trade"):
    """`auction` is the number of the RFC, cross or stream, and `step` the part of its rules that matched."""

    trade: str
    symbol: str
    price: Decimal
    quantity: int
    buy: Party
    sell: Party
    facility: Facility
    step: str
    auction: int | None = None
    legs: tuple[TradeLeg, ...] = ()
    large_in_scale: bool = False
    test: bool = False


class TradePublished(BaseEvent, frozen=True, tag="trade_published"):
    """An RFS trade's post-trade publication fell due."""

    trade: Trade


class TradeCancelled(BaseEvent, frozen=True, tag="trade_cancelled"):
    trade: Trade
    reason: str
    published: bool


class PositionClosed(BaseEvent, frozen=True, tag="position_closed"):
    member: str
    account: str
    symbol: str
    position: int
    price: Decimal


class RfcQueued(BaseEvent, frozen=True, tag="rfc_queued"):
    auction: int
    symbol: str
    price: Decimal
    quantity: int
    published: bool


class RfcStarted(BaseEvent, frozen=True, tag="rfc_started"):
    auction: int
    symbol: str
    price: Decimal
    quantity: int
    buy: Party
    sell: Party
    rules: RfcRules
    period_ms: int
    algorithm: Algorithm
    client_side: Side | None
    bbo: Bbo
    legs: tuple[LegPrice, ...] = ()


class RfcAllocated(BaseEvent, frozen=True, tag="rfc_allocated"):
    """The period ended. The trades follow."""

    auction: int
    symbol: str
    published: bool
    bbo: Bbo
    entrants: tuple[Entrant, ...]
    steps: tuple[Step, ...]


class RfcEnded(BaseEvent, frozen=True, tag="rfc_ended"):
    auction: int
    symbol: str
    cause: Cause


class RfqSent(BaseEvent, frozen=True, tag="rfq"):
    """`window_ns` is when the cross that it authorises may be sent."""

    symbol: str
    member: str
    itm: str
    id: str
    side: Literal["buy", "sell", "cross"]
    quantity: int | None = None
    window_ns: tuple[int, int] | None = None


class CrossOpened(BaseEvent, frozen=True, tag="cross_opened"):
    """Pre-Cross began."""

    cross: int
    symbol: str
    id: str
    price: Decimal
    buy: Party
    sell: Party
    rules: CrossRules
    eligible: int
    bbo: Bbo
    ends_ns: int


class CrossMatched(BaseEvent, frozen=True, tag="cross_matched"):
    """Pre-Cross ended against `bbo`, with the trades just before this."""

    cross: int
    symbol: str
    bbo: Bbo
    steps: tuple[Step, ...]


class CrossRested(BaseEvent, frozen=True, tag="cross_rested"):
    """The Cross state began."""

    cross: int
    symbol: str
    ends_ns: int


class CrossClosed(BaseEvent, frozen=True, tag="cross_closed"):
    cross: int
    symbol: str
    cause: Cause


class StreamOpened(BaseEvent, frozen=True, tag="stream_opened"):
    stream: int
    symbol: str
    consumer: Party
    quantity: int
    direction: Direction
    duration_ms: int | None
    ends_ns: int | None
    speed_bump_ms: int
    auto_confirm: bool
    last_look_ms: int
    bbo: Bbo
    test: bool = False


class QuotePlaced(BaseEvent, frozen=True, tag="quote_placed"):
    stream: int
    symbol: str
    provider: Party
    side: QuoteSide
    price: Decimal
    firm: bool
    bump_ends_ns: int
    expires_ns: int | None


class QuoteRemoved(BaseEvent, frozen=True, tag="quote_removed"):
    stream: int
    symbol: str
    provider: Party
    side: QuoteSide
    cause: Cause


class Best(Record, frozen=True):
    bid: Decimal | None = None
    ask: Decimal | None = None
    bid_firm: bool = False
    ask_firm: bool = False


class BestChanged(BaseEvent, frozen=True, tag="best_changed"):
    stream: int
    symbol: str
    consumer: Party
    best: Best


class QuoteAccepted(BaseEvent, frozen=True, tag="quote_accepted"):
    """`side` is the consumer's. `ends_ns` is the end of the last look, or None for a firm quote."""

    stream: int
    symbol: str
    consumer: Party
    provider: Party
    side: Side
    price: Decimal
    ends_ns: int | None


class AcceptResolved(BaseEvent, frozen=True, tag="accept_resolved"):
    """The quote was confirmed if `outcome` is traded or collateral; `short` lists who failed that test."""

    stream: int
    symbol: str
    consumer: Party
    provider: Party
    side: Side
    price: Decimal
    outcome: AcceptOutcome
    short: tuple[str, ...] = ()


class StreamEnded(BaseEvent, frozen=True, tag="stream_ended"):
    stream: int
    symbol: str
    consumer: Party
    cause: Cause
    test: bool = False


class PenaltyChanged(BaseEvent, frozen=True, tag="penalty"):
    """`timeouts_ns` holds the end of each running time-out, by symbol."""

    member: str
    account: str
    points: int
    cause: Offence | Literal["decay", "lifted"]
    timeouts_ns: dict[str, int]
    next_decay_ns: int | None
    symbol: str | None = None
    stream: int | None = None


class MarketChanged(BaseEvent, frozen=True, tag="market"):
    scope: MarketScope
    code: str
    change: Literal["opened", "closed", "halted", "resumed"]
    reason: str = ""


class KillSwitchUsed(BaseEvent, frozen=True, tag="kill_switch"):
    """`inside_speed_bump` marks one that took a quote which its provider could not have cancelled."""

    member: str
    scope: PartyScope
    code: str
    engaged: bool
    by: Literal["member", "staff"]
    inside_speed_bump: bool = False


class StandingChanged(BaseEvent, frozen=True, tag="standing"):
    """Something changed in what a member or its accounts may do or see."""

    member: str


class RulesChanged(BaseEvent, frozen=True, tag="rules"):
    """Products, their instruments or, if `products` is empty, venue-wide rules changed."""

    products: tuple[str, ...]


class DayStarted(BaseEvent, frozen=True, tag="day"):
    day: date


Event = (
    OrderChanged
    | LevelChanged
    | Trade
    | TradePublished
    | TradeCancelled
    | PositionClosed
    | RfcQueued
    | RfcStarted
    | RfcAllocated
    | RfcEnded
    | RfqSent
    | CrossOpened
    | CrossMatched
    | CrossRested
    | CrossClosed
    | StreamOpened
    | QuotePlaced
    | QuoteRemoved
    | BestChanged
    | QuoteAccepted
    | AcceptResolved
    | StreamEnded
    | PenaltyChanged
    | MarketChanged
    | KillSwitchUsed
    | StandingChanged
    | RulesChanged
    | DayStarted
)
