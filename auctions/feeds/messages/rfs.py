"""The messages of Request for Stream."""

from decimal import Decimal
from typing import Literal

from auctions.engine.commands import Direction, QuoteSide, Side
from auctions.engine.events import Cause
from auctions.engine.records.base import StrategyLeg
from auctions.feeds.messages.base import BaseMessage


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
    legs: tuple[StrategyLeg, ...] = ()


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


class RfsBest(BaseMessage, frozen=True, omit_defaults=False, tag="rfs_best"):
    """To the consumer's member: the best bid or ask changed, or the best firm one."""

    stream: int
    symbol: str
    bid: Decimal | None
    ask: Decimal | None
    bid_firm: bool
    ask_firm: bool
    firm_bid: Decimal | None = None
    firm_ask: Decimal | None = None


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


# Those that a snapshot repeats while they are in force.
Live = RfsOpened | RfsRequested | RfsQuoted | RfsBest | RfsPending | RfsLastLook
Messages = Live | RfsQuoteRemoved | RfsNoTrade | RfsEnded
