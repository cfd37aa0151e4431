"""What members are told. Times are milliseconds since the epoch, on the venue's clock."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.commands import Direction, LegPrice, QuoteSide, Side, TimeInForce
from auctions.engine.events import Cause, Facility, MarketScope, OrderKind, OrderStatus, PartyScope
from auctions.engine.reference import AccountType, Algorithm, Role

Levels = tuple[tuple[Decimal, int], ...]


class BaseMessage(Struct, frozen=True, gc=False, omit_defaults=True):
    at_ms: int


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
    """To the account's member: one side of a trade. `id` is the order, response, request or quote."""

    trade: str
    symbol: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    facility: Facility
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
    """To everyone: a trade. An RFS trade appears only where its product publishes them."""

    trade: str
    symbol: str
    price: Decimal
    quantity: int
    facility: Facility
    large_in_scale: bool = False


class PublicTradeCancelled(BaseMessage, frozen=True, tag="trade_cancelled"):
    """To everyone: the exchange cancelled a published trade."""

    trade: str
    symbol: str


class RfcQueued(BaseMessage, frozen=True, tag="rfc_queued"):
    """To everyone: an RFC waits its turn."""

    auction: int
    symbol: str
    price: Decimal | None = None
    quantity: int | None = None


class RfcStarted(BaseMessage, frozen=True, tag="rfc_started"):
    """To everyone: responses are open, for an undisclosed time within `period_range_ms`."""

    auction: int
    symbol: str
    period_range_ms: tuple[int, int]
    price: Decimal | None = None
    quantity: int | None = None


class RfcTerms(BaseMessage, frozen=True, tag="rfc_terms"):
    """To the initiating member: the allocation that its RFC runs under."""

    auction: int
    symbol: str
    id: str
    algorithm: Algorithm


class RfcResponses(BaseMessage, frozen=True, tag="rfc_responses"):
    """To everyone, at the end of a published RFC: the responses, summed by price, best first."""

    auction: int
    symbol: str
    bids: Levels
    asks: Levels


class RfcEnded(BaseMessage, frozen=True, tag="rfc_ended"):
    """To everyone: an RFC ran its course, or was cancelled."""

    auction: int
    symbol: str
    outcome: Literal["completed", "cancelled"]


class RfqNotice(BaseMessage, frozen=True, tag="rfq"):
    """To everyone: someone asked for prices."""

    symbol: str
    side: Literal["buy", "sell", "cross"]
    quantity: int | None = None


class CrossAuthorised(BaseMessage, frozen=True, tag="cross_authorised"):
    """To the member that sent the RFQ: it may send one cross from `opens_ms` until `closes_ms`."""

    symbol: str
    id: str
    opens_ms: int
    closes_ms: int


class CrossAuthorisationUsed(BaseMessage, frozen=True, tag="cross_authorisation_used"):
    """To the member that sent the RFQ: its cross was accepted, and another needs a new RFQ."""

    symbol: str


class CrossState(BaseMessage, frozen=True, tag="cross_state"):
    """To everyone: the state of an instrument's Cross Window."""

    cross: int
    symbol: str
    state: Literal["pre_cross", "cross", "closed"]
    ends_ms: int | None = None


class RfsOpened(BaseMessage, frozen=True, tag="rfs_opened"):
    """To members with an LP account: a stream wants quotes. A null `ends_ms` is the end of the day."""

    stream: int
    symbol: str
    quantity: int
    direction: Direction
    ends_ms: int | None
    speed_bump_ms: int
    auto_confirm: bool
    last_look_ms: int


class RfsRequested(BaseMessage, frozen=True, tag="rfs_requested"):
    """To the consumer's member: its own stream is open."""

    stream: int
    symbol: str
    account: str
    itm: str
    id: str
    quantity: int
    direction: Direction
    ends_ms: int | None
    speed_bump_ms: int
    auto_confirm: bool


class RfsQuoted(BaseMessage, frozen=True, tag="rfs_quote"):
    """To the provider's member: one side of its quote was placed or moved."""

    stream: int
    symbol: str
    account: str
    itm: str
    id: str
    side: QuoteSide
    price: Decimal
    firm: bool
    bump_ends_ms: int
    expires_ms: int | None


class RfsQuoteRemoved(BaseMessage, frozen=True, tag="rfs_quote_removed"):
    """To the provider's member: one side of its quote is gone."""

    stream: int
    symbol: str
    account: str
    itm: str
    id: str
    side: QuoteSide
    cause: Cause


class RfsBest(BaseMessage, frozen=True, tag="rfs_best"):
    """To the consumer's member: the best bid or ask changed."""

    stream: int
    symbol: str
    bid: Decimal | None
    ask: Decimal | None
    bid_firm: bool
    ask_firm: bool


class RfsPending(BaseMessage, frozen=True, tag="rfs_pending"):
    """To the consumer's member: its accept waits for a last look."""

    stream: int
    symbol: str
    account: str
    side: Side
    price: Decimal
    ends_ms: int


class RfsLastLook(BaseMessage, frozen=True, tag="rfs_last_look"):
    """To the provider's member: confirm or decline before `ends_ms`."""

    stream: int
    symbol: str
    account: str
    itm: str
    id: str
    side: QuoteSide
    price: Decimal
    quantity: int
    ends_ms: int


class RfsNoTrade(BaseMessage, frozen=True, tag="rfs_no_trade"):
    """To each party's member: an accept made no trade. Only the party at fault gets a `reason`."""

    stream: int
    symbol: str
    account: str
    itm: str
    id: str
    role: Literal["consumer", "provider"]
    reason: Literal["declined", "lapsed", "insufficient_collateral"] | None = None


class RfsEnded(BaseMessage, frozen=True, tag="rfs_ended"):
    """To the consumer's member, with the `cause`; and to providers, without."""

    stream: int
    symbol: str
    cause: Cause | None = None


class Penalty(BaseMessage, frozen=True, tag="penalty"):
    """To the account's member: its points, and when each time-out ends, by symbol."""

    account: str
    points: int
    timeouts_ms: dict[str, int]
    next_decay_ms: int | None
    cause: Literal["declined", "lapsed", "collateral", "decay", "lifted"] | None = None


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


class ItmState(Struct, frozen=True, gc=False):
    itm: str
    suspended: bool
    certified: tuple[Role, ...]


Live = (
    RfcQueued
    | RfcStarted
    | RfcTerms
    | CrossAuthorised
    | CrossState
    | RfsOpened
    | RfsRequested
    | RfsQuoted
    | RfsBest
    | RfsPending
    | RfsLastLook
)


class Snapshot(BaseMessage, frozen=True, tag="snapshot"):
    """All that holds now; it replaces what the client knew. `auctions` repeats the messages in force."""

    member: str
    itms: tuple[ItmState, ...]
    accounts: tuple[AccountState, ...]
    books: dict[str, Depth]
    orders: tuple[OrderReport, ...]
    auctions: tuple[Live, ...]
    penalties: tuple[Penalty, ...]
    markets: tuple[MarketNotice, ...]
    kill_switches: tuple[KillSwitchNotice, ...]


Message = (
    Live
    | OrderReport
    | Fill
    | FillCancelled
    | PositionClosed
    | BookLevel
    | PublicTrade
    | PublicTradeCancelled
    | RfcResponses
    | RfcEnded
    | RfqNotice
    | CrossAuthorisationUsed
    | RfsQuoteRemoved
    | RfsNoTrade
    | RfsEnded
    | Penalty
    | MarketNotice
    | KillSwitchNotice
    | RulesNotice
    | DayNotice
    | Snapshot
)
