"""What happened, with every name and hidden price. Members get only what `auctions.feeds` makes of it."""

from datetime import date
from decimal import Decimal
from typing import Literal

from auctions.engine.records import block, block_rfq, book, post_trade, protection, rcross, rfc, rfs
from auctions.engine.records.base import (
    BaseEvent,
    Bbo,
    Cause,
    FacilityCode,
    OrderKind,
    OrderStatus,
    Party,
    Record,
    ShortCodes,
    Side,
    Step,
    TimeInForce,
)
from auctions.engine.records.book import LevelChanged
from auctions.engine.records.protection import ProtectionChanged, ProtectionLimits, ProtectionTripped
from auctions.engine.records.rcross import (
    CrossClosed,
    CrossMatched,
    CrossOpened,
    CrossRested,
    RfqSent,
)
from auctions.engine.records.rfc import (
    Entrant,
    RfcAllocated,
    RfcEnded,
    RfcQueued,
    RfcStarted,
)
from auctions.engine.records.rfs import (
    AcceptOutcome,
    AcceptResolved,
    Best,
    BestChanged,
    QuoteAccepted,
    QuotePlaced,
    QuoteRemoved,
    StreamEnded,
    StreamOpened,
)

MarketScope = Literal["venue", "product", "instrument"]
MarketState = Literal["open", "closed", "halted"]
PartyScope = Literal["member", "itm", "account"]
CashKind = Literal["clearing", "deposit", "withdrawal", "opening"]
Offence = Literal["declined", "lapsed", "collateral"]


class TradeLeg(Record, frozen=True):
    """A leg of a strategy trade. `side` is what the strategy's buyer does in it."""

    symbol: str
    side: Side
    price: Decimal
    quantity: int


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
    codes: ShortCodes | None = None


class Trade(BaseEvent, frozen=True, tag="trade"):
    """`auction` is the number of the RFC, cross or stream, and `step` the part of its rules that matched."""

    trade: str
    symbol: str
    price: Decimal
    quantity: int
    buy: Party
    sell: Party
    facility: FacilityCode
    step: str
    auction: int | None = None
    legs: tuple[TradeLeg, ...] = ()
    large_in_scale: bool = False
    test: bool = False
    # In the product's currency; negative for a rebate, and None where this facility has no fee.
    buy_fee: Decimal | None = None
    sell_fee: Decimal | None = None


class TradePublished(BaseEvent, frozen=True, tag="trade_published"):
    """A private trade's post-trade publication fell due."""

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
    # Where a member's accounts share their points, all of them; `account` is then the latest offender.
    shared_by: tuple[str, ...] = ()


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


class PermissionsChanged(BaseEvent, frozen=True, tag="standing"):
    """Something changed in what a member or its accounts may do or see."""

    member: str


class RulesChanged(BaseEvent, frozen=True, tag="rules"):
    """Products, their instruments or, if `products` is empty, venue-wide rules changed."""

    products: tuple[str, ...]


class DayStarted(BaseEvent, frozen=True, tag="day"):
    day: date


class CashBooked(BaseEvent, frozen=True, tag="cash"):
    """An account's collateral changed by `amount`, to `collateral`."""

    member: str
    account: str
    reference: str
    kind: CashKind
    amount: Decimal
    collateral: Decimal


class MarginCall(BaseEvent, frozen=True, tag="margin_call"):
    """An account's requirement passed its collateral, or is within it again."""

    member: str
    account: str
    called: bool
    requirement: Decimal
    collateral: Decimal


class ExitDeferred(BaseEvent, frozen=True, tag="exit_deferred"):
    """A member stopped a party that was committed, under `no_free_exit`. Only surveillance is told.

    An `auction` runs to its end, a `quote` to the end of its speed bump, and a `last_look` counts as
    declined. An `accept` is one that its consumer took back by stopping during the provider's last look.
    """

    member: str
    account: str
    symbol: str
    facility: FacilityCode
    auction: int
    commitment: Literal["auction", "quote", "last_look", "accept"]
    cause: Cause


class EditionStarted(BaseEvent, frozen=True, tag="edition"):
    """An upgrade moved the venue on to a later edition of the rules."""

    edition: int


SharedEvent = (
    OrderChanged
    | Trade
    | TradePublished
    | TradeCancelled
    | PositionClosed
    | PenaltyChanged
    | MarketChanged
    | KillSwitchUsed
    | PermissionsChanged
    | RulesChanged
    | DayStarted
    | EditionStarted
    | CashBooked
    | MarginCall
    | ExitDeferred
)
Event = (
    SharedEvent
    | protection.Events
    | book.Events
    | rfc.Events
    | rcross.Events
    | rfs.Events
    | block.Events
    | block_rfq.Events
    | post_trade.Events
)

Facility = FacilityCode  # The name in 1.0.0.
StandingChanged = PermissionsChanged  # The name in 1.0.0.
