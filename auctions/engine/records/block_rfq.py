"""Block RFQ: its parameters, commands and events."""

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

# How often a consumer's requests trade: too few to say; under a quarter; under three fifths; more.
TradeRatio = Literal["new", "low", "medium", "high"]


class BlockRfqRules(Spec, frozen=True):
    tick: Decimal | None = None
    min_volume: int = 100
    min_quote: int = 1
    life_ms: int = 300_000
    grace_ms: int = 5000
    anonymous_min_providers: int = 5


class BlockRfqOpen(TradingCommand, frozen=True, tag="block_rfq_open"):
    """Ask chosen providers, or all of them, for firm quotes on a block."""

    symbol: str
    account: AccountCode
    quantity: Lots
    direction: Direction = "both"
    providers: tuple[str, ...] | None = None
    disclosed: bool = True

    needs_draw = True
    max_entries = 1000


class BlockRfqQuote(TradingCommand, frozen=True, tag="block_rfq_quote"):
    """Place or replace the account's firm bid or ask in a request. By default it is for all of it."""

    request: str
    account: AccountCode
    side: QuoteSide
    price: Decimal
    quantity: Lots | None = None
    all_or_none: bool = False
    lifetime_ms: int | None = None
    legs: tuple[LegPrice, ...] = ()


class BlockRfqQuoteCancel(BaseCommand, frozen=True, tag="block_rfq_quote_cancel"):
    """Cancel one side of the account's quote in a request, or both."""

    request: str
    account: AccountCode
    side: QuoteSide | None = None


class BlockRfqAccept(TradingCommand, frozen=True, tag="block_rfq_accept"):
    """Trade the whole quantity with quotes at `price` or better. With `wait`, as soon as that can be done."""

    request: str
    price: Decimal
    side: Side | None = None
    wait: bool = False


class BlockRfqClose(BaseCommand, frozen=True, tag="block_rfq_close"):
    """End a request without a trade."""

    request: str


class LadderQuote(Record, frozen=True):
    """A quote as its consumer sees it. It has the `provider`'s code only if it disclosed its own."""

    side: QuoteSide
    price: Decimal
    quantity: int
    all_or_none: bool = False
    provider: str | None = None
    legs: tuple[LegPrice, ...] = ()


class BlockRequestOpened(BaseEvent, frozen=True, tag="block_request_opened"):
    request: str
    symbol: str
    consumer: Party
    quantity: int
    direction: Direction
    providers: tuple[str, ...]
    disclosed: bool
    grace_ends_ns: int
    ends_ns: int
    min_quote: int
    trade_ratio: TradeRatio
    bbo: Bbo
    legs: tuple[StrategyLeg, ...] = ()
    test: bool = False


class BlockQuotePlaced(BaseEvent, frozen=True, tag="block_quote_placed"):
    request: str
    symbol: str
    provider: Party
    side: QuoteSide
    price: Decimal
    all_or_none: bool
    expires_ns: int | None


class BlockQuoteRemoved(BaseEvent, frozen=True, tag="block_quote_removed"):
    """While its request goes on. The request's end takes the rest without one of these."""

    request: str
    symbol: str
    provider: Party
    side: QuoteSide
    cause: Cause


class BlockQuotesShown(BaseEvent, frozen=True, tag="block_quotes_shown"):
    request: str
    symbol: str
    consumer: Party
    quotes: tuple[LadderQuote, ...]


class BlockAcceptWaiting(BaseEvent, frozen=True, tag="block_accept_waiting"):
    request: str
    symbol: str
    consumer: Party
    side: Side
    price: Decimal


class BlockRequestEnded(BaseEvent, frozen=True, tag="block_request_ended"):
    """After its trades, if it made any. `providers`, `quoted` and `cover` are members."""

    request: str
    symbol: str
    consumer: Party
    cause: Cause
    providers: tuple[str, ...]
    quoted: tuple[str, ...]
    cover: str | None = None
    test: bool = False


Commands = BlockRfqOpen | BlockRfqQuote | BlockRfqQuoteCancel | BlockRfqAccept | BlockRfqClose
Events = (
    BlockRequestOpened
    | BlockQuotePlaced
    | BlockQuoteRemoved
    | BlockQuotesShown
    | BlockAcceptWaiting
    | BlockRequestEnded
)
