"""Request for Stream: its parameters, commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Bbo,
    Cause,
    Direction,
    LegPrice,
    Lots,
    Party,
    QuoteSide,
    Record,
    Side,
    Spec,
    StrategyLeg,
    TradingCommand,
)

RFS_MIN_VOLUMES = {"Si": 1500, "RTS": 1000, "BR": 3000, "SBRF": 3000}
RFS_DEFAULT_MIN_VOLUME = 500


class RfsRules(Spec, frozen=True):
    tick: Decimal | None = None
    min_volume: int = RFS_DEFAULT_MIN_VOLUME
    durations_ms: tuple[int | None, ...] = (30_000, 60_000, 90_000, 120_000, None)
    speed_bumps_ms: tuple[int, ...] = (0, 200, 500, 1000, 3000)
    last_look_ms: int = 200
    publish: bool = False
    publish_delay_ms: int = 0


class RfsOpen(TradingCommand, frozen=True, tag="rfs_open"):
    """Request a stream of quotes. A null `duration_ms` runs to the close."""

    symbol: str
    account: AccountCode
    quantity: Lots
    direction: Direction
    duration_ms: int | None
    speed_bump_ms: int = 0
    auto_confirm: bool = False


class RfsQuote(TradingCommand, frozen=True, tag="rfs_quote"):
    """Place or move a bid, an ask or both. `auto_confirm` makes them firm. `legs` go with one side only."""

    stream: int
    account: AccountCode
    bid: Decimal | None = None
    ask: Decimal | None = None
    lifetime_ms: int | None = None
    auto_confirm: bool | None = None
    legs: tuple[LegPrice, ...] = ()

    needs_one_of = (("bid", "ask"), "Give a bid, an ask, or both.")


class RfsQuoteCancel(BaseCommand, frozen=True, tag="rfs_quote_cancel"):
    """Cancel one side of the account's quote, or both."""

    stream: int
    account: AccountCode
    side: QuoteSide | None = None


class RfsAccept(TradingCommand, frozen=True, tag="rfs_accept"):
    """Take the best quote, if it is at `price` or better. With `firm_only`, the best firm one."""

    stream: int
    price: Decimal
    side: Side | None = None
    quantity: Lots | None = None
    firm_only: bool = False


class RfsConfirm(TradingCommand, frozen=True, tag="rfs_confirm"):
    """Stand by a quote in its last look."""

    stream: int
    account: AccountCode


class RfsDecline(BaseCommand, frozen=True, tag="rfs_decline"):
    """Refuse the trade in a last look, at the cost of a penalty point."""

    stream: int
    account: AccountCode


class RfsClose(BaseCommand, frozen=True, tag="rfs_close"):
    """End a stream early."""

    stream: int


AcceptOutcome = Literal["traded", "declined", "lapsed", "collateral", "cancelled"]


class Best(Record, frozen=True):
    bid: Decimal | None = None
    ask: Decimal | None = None
    bid_firm: bool = False
    ask_firm: bool = False
    firm_bid: Decimal | None = None
    firm_ask: Decimal | None = None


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
    legs: tuple[StrategyLeg, ...] = ()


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


Commands = RfsOpen | RfsQuote | RfsQuoteCancel | RfsAccept | RfsConfirm | RfsDecline | RfsClose
Events = (
    StreamOpened | QuotePlaced | QuoteRemoved | BestChanged | QuoteAccepted | AcceptResolved | StreamEnded
)
