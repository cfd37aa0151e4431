"""The messages that belong to no one auction, and the parts of a snapshot."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.commands import LegPrice, Side, TimeInForce
from auctions.engine.events import (
    CashKind,
    Cause,
    FacilityCode,
    MarketScope,
    OrderKind,
    OrderStatus,
    PartyScope,
)
from auctions.engine.records.base import ShortCode
from auctions.engine.reference import AccountType, Role
from auctions.feeds.messages.base import BaseMessage, Levels


class OrderReport(BaseMessage, frozen=True, tag="order"):
    """To the account's member: an order, a response, or a side of an RFC or cross changed.

    `leaves` is what has not traded; on the last report, that is the unmatched quantity.
    """

    itm: str
    id: str
    account: str
    symbol: str
    kind: OrderKind
    side: Side
    price: Decimal
    quantity: int
    filled: int
    leaves: int
    tif: TimeInForce
    status: OrderStatus
    cause: Cause
    auction: int | None = None


class Fill(BaseMessage, frozen=True, tag="fill"):
    """To the account's member: one side of a trade. `id` is the order, response, request or quote.

    In the block facilities, `auction` is the block's or request's handle, as a number.
    """

    trade: str
    symbol: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    facility: FacilityCode
    itm: str
    id: str
    filled: int
    leaves: int
    auction: int | None = None
    # Only for an RFC's or cross's own sides: it would tell anyone else which side was the client's.
    step: str | None = None
    legs: tuple[LegPrice, ...] = ()
    large_in_scale: bool = False
    test: bool = False
    # In the product's currency; negative for a rebate.
    fee: Decimal | None = None
    client_code: ShortCode | None = None
    decision_maker: ShortCode | None = None
    executor: ShortCode | None = None


class FillCancelled(BaseMessage, frozen=True, tag="fill_cancelled"):
    """To the account's member: the exchange cancelled a trade, and the position is reversed."""

    fill: Fill
    reason: str


class PositionClosed(BaseMessage, frozen=True, tag="position_closed"):
    """To the account's member: an expired contract's position was closed at its final price."""

    account: str
    symbol: str
    position: int
    price: Decimal


class BookLevel(BaseMessage, frozen=True, tag="book"):
    """To everyone: what now rests at one price. Zero removes the level."""

    symbol: str
    side: Side
    price: Decimal
    quantity: int


class PublicTrade(BaseMessage, frozen=True, tag="trade"):
    """To everyone: a trade. A block appears once it is published, and an RFS trade only if it ever is."""

    trade: str
    symbol: str
    price: Decimal
    quantity: int
    facility: FacilityCode
    large_in_scale: bool = False


class PublicTradeCancelled(BaseMessage, frozen=True, tag="trade_cancelled"):
    """To everyone: the exchange cancelled a published trade."""

    trade: str
    symbol: str


class Penalty(BaseMessage, frozen=True, tag="penalty"):
    """To the account's member: its points, and when each time-out ends, by symbol."""

    account: str
    points: int
    timeouts_ms: dict[str, int]
    next_decay_ms: int | None
    cause: Literal["declined", "lapsed", "collateral", "decay", "lifted"] | None = None
    # True if all of the member's accounts share these points.
    shared: bool = False


class MarketNotice(BaseMessage, frozen=True, tag="market"):
    """To everyone: the venue, a product or an instrument opened, closed, was halted or resumed."""

    scope: MarketScope
    code: str
    change: Literal["opened", "closed", "halted", "resumed"]
    reason: str = ""


class KillSwitchNotice(BaseMessage, frozen=True, tag="kill_switch"):
    """To the member: a kill switch was engaged or released."""

    scope: PartyScope
    code: str
    engaged: bool
    by: Literal["member", "staff"]


class RulesNotice(BaseMessage, frozen=True, tag="rules_changed"):
    """To everyone: these products' rules or instruments changed; venue-wide rules, if none is named."""

    products: tuple[str, ...]


class DayNotice(BaseMessage, frozen=True, tag="trading_day"):
    """To everyone: a trading day began, and ids may be used again."""

    day: date


class Cash(BaseMessage, frozen=True, tag="cash"):
    """To the account's member: a clearing run, deposit or withdrawal changed its collateral by `amount`."""

    account: str
    kind: CashKind
    reference: str
    amount: Decimal
    collateral: Decimal


class MarginCall(BaseMessage, frozen=True, tag="margin_call"):
    """To the account's member: its requirement has passed its collateral, or is within it again."""

    account: str
    called: bool
    requirement: Decimal
    collateral: Decimal


class ProtectionState(BaseMessage, frozen=True, tag="protection"):
    """To the account's member: its market-maker protection in a product. With no limit, it is off.

    While it is `frozen`, a null `frozen_until_ms` means until `protection_reset`.
    """

    account: str
    product: str
    window_ms: int | None
    freeze_ms: int | None
    quantity: int | None
    trades: int | None
    frozen: bool
    frozen_until_ms: int | None
    delta: Decimal | None = None
    vega: Decimal | None = None


class ProtectionTripped(BaseMessage, frozen=True, tag="protection_tripped"):
    """To the account's member: `quantity` lots filled in `trades` trades, so its offers are cancelled."""

    account: str
    product: str
    quantity: int
    trades: int
    frozen_until_ms: int | None


class Depth(Struct, frozen=True, gc=False):
    bids: Levels
    asks: Levels


class AccountState(Struct, frozen=True, gc=False):
    account: str
    kind: AccountType
    lp: bool
    suspended: bool
    collateral: Decimal
    requirement: Decimal
    positions: dict[str, int]
    # The requirement is the sum of these three.
    margin: Decimal = Decimal(0)
    owed: Decimal = Decimal(0)
    could_owe: Decimal = Decimal(0)
    headroom: Decimal = Decimal(0)
    margin_call: bool = False


class RequirementLine(Struct, frozen=True, gc=False):
    """What one outright adds to an account's requirement. A gain, in `owed`, is negative."""

    symbol: str
    position: int
    working_buys: int
    working_sells: int
    margin_per_lot: Decimal
    margin: Decimal
    owed: Decimal


class ItmState(Struct, frozen=True, gc=False):
    itm: str
    suspended: bool
    certified: tuple[Role, ...]


Messages = (
    OrderReport
    | Fill
    | FillCancelled
    | PositionClosed
    | BookLevel
    | PublicTrade
    | PublicTradeCancelled
    | Penalty
    | MarketNotice
    | KillSwitchNotice
    | RulesNotice
    | DayNotice
    | Cash
    | MarginCall
    | ProtectionState
    | ProtectionTripped
)
