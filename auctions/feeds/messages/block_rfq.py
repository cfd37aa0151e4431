"""The messages of Block RFQ."""

from decimal import Decimal

from auctions.engine.commands import Direction, QuoteSide, Side
from auctions.engine.events import Cause
from auctions.engine.records.base import StrategyLeg
from auctions.engine.records.block_rfq import LadderQuote, TradeRatio
from auctions.feeds.messages.base import BaseMessage


class BlockRfqRequested(BaseMessage, frozen=True, tag="block_rfq_requested"):
    """To the consumer's member: its request is open, and these providers were asked."""

    request: str
    symbol: str
    account: str
    itm: str
    id: str
    quantity: int
    direction: Direction
    providers: tuple[str, ...]
    disclosed: bool
    grace_ends_ms: int
    ends_ms: int


class BlockRfqOpened(BaseMessage, frozen=True, tag="block_rfq_opened"):
    """To each provider that was asked. `consumer` is a member's code, if it chose to disclose it."""

    request: str
    symbol: str
    quantity: int
    direction: Direction
    min_quote: int
    grace_ends_ms: int
    ends_ms: int
    trade_ratio: TradeRatio
    consumer: str | None = None
    legs: tuple[StrategyLeg, ...] = ()


class BlockRfqQuoted(BaseMessage, frozen=True, tag="block_rfq_quote"):
    """To the provider's member: its bid or ask was placed or replaced. It goes when the request ends."""

    request: str
    symbol: str
    account: str
    itm: str
    id: str
    side: QuoteSide
    price: Decimal
    quantity: int
    all_or_none: bool
    expires_ms: int | None


class BlockRfqQuoteRemoved(BaseMessage, frozen=True, tag="block_rfq_quote_removed"):
    """To the provider's member: its bid or ask is gone, and the request goes on."""

    request: str
    symbol: str
    account: str
    itm: str
    id: str
    side: QuoteSide
    cause: Cause


class BlockRfqQuotes(BaseMessage, frozen=True, tag="block_rfq_quotes"):
    """To the consumer's member, after the grace period: every quote; bids, then asks, best first."""

    request: str
    symbol: str
    quotes: tuple[LadderQuote, ...]


class BlockRfqWaiting(BaseMessage, frozen=True, tag="block_rfq_waiting"):
    """To the consumer's member: its accept waits to trade at `price` or better."""

    request: str
    symbol: str
    side: Side
    price: Decimal


class BlockRfqEnded(BaseMessage, frozen=True, tag="block_rfq_ended"):
    """To the consumer's member, with the `cause`; and to everyone asked, without.

    Those who quoted learn whether it `traded`, and the best of those left out that it was the `cover`.
    """

    request: str
    symbol: str
    cause: Cause | None = None
    traded: bool | None = None
    cover: bool = False


Live = BlockRfqRequested | BlockRfqOpened | BlockRfqQuoted | BlockRfqQuotes | BlockRfqWaiting
Messages = Live | BlockRfqQuoteRemoved | BlockRfqEnded
