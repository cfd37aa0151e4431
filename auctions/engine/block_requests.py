"""A Block RFQ once it is open: its quotes, what its consumer is shown, its trade and its end."""

from collections.abc import Iterator
from decimal import Decimal
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from auctions.engine import handles, publication, trades
from auctions.engine.block_fills import best_fill
from auctions.engine.commands import LegPrice, QuoteSide, Side
from auctions.engine.deadlines import Key
from auctions.engine.events import Cause, Party
from auctions.engine.market import Market
from auctions.engine.quotes import PROVIDER_SIDE
from auctions.engine.records.block_rfq import (
    BlockAcceptWaiting,
    BlockQuotePlaced,
    BlockQuoteRemoved,
    BlockQuotesShown,
    BlockRequestEnded,
    BlockRequestOpened,
    BlockRfqRules,
    LadderQuote,
    TradeRatio,
)
from auctions.engine.reference import Product
from auctions.engine.state import MS, Commitment

WANTED: dict[Side, QuoteSide] = {"buy": "ask", "sell": "bid"}
# Each change sends the consumer every quote. Past this many, changes are gathered for a moment.
SHOWN_AT_ONCE = 50
GATHER_MS = 100
# A consumer's trade ratio is taken over this many of its requests, and needs at least that many.
RATIO_OVER, RATIO_NEEDS = 100, 5


class BlockQuote(Struct, eq=False, gc=False):
    provider: Party
    side: QuoteSide
    price: Decimal
    quantity: int
    all_or_none: bool
    legs: tuple[LegPrice, ...]
    placed_ns: int
    expires_ns: int | None
    session: str | None


class Request(Struct, eq=False):
    opened: BlockRequestOpened
    product: Product
    rules: BlockRfqRules
    secret: bytes
    session: str | None
    # By account, in order of time.
    bids: dict[str, BlockQuote] = {}
    asks: dict[str, BlockQuote] = {}
    # Every member that has quoted, in order.
    quoted: dict[str, None] = {}
    # What the consumer was last shown; None during the grace period.
    shown: BlockQuotesShown | None = None
    gathering: bool = False
    waiting: BlockAcceptWaiting | None = None
    trades: int = 0

    def quotes(self, side: QuoteSide) -> dict[str, BlockQuote]:
        return self.bids if side == "bid" else self.asks

    def all_quotes(self) -> list[BlockQuote]:
        return [*self.bids.values(), *self.asks.values()]

    def ranked(self, side: QuoteSide) -> list[BlockQuote]:
        """By price, then time."""
        return sorted(self.quotes(side).values(), key=attrgetter("price"), reverse=side == "bid")


class Requests(Struct):
    open: dict[str, Request] = {}
    # By member: whether each of its latest requests traded; and the band that providers are shown.
    outcomes: dict[str, list[bool]] = {}
    ratios: dict[str, TradeRatio] = {}


def state(market: Market) -> Requests:
    found: Requests = market.states["block_rfq"]
    return found


def commitments(request: Request) -> Iterator[Commitment]:
    """Every quote is firm, and a waiting accept is an order."""
    symbol = request.opened.symbol
    for quote_side, side in PROVIDER_SIDE.items():
        for account, quote in request.quotes(quote_side).items():
            yield Commitment(account, symbol, side, quote.price, quote.quantity)
    if request.waiting:
        yield waiting_commitment(request, request.waiting)


def waiting_commitment(request: Request, accept: BlockAcceptWaiting) -> Commitment:
    return Commitment(
        accept.consumer.account, accept.symbol, accept.side, accept.price, request.opened.quantity
    )


def place(market: Market, request: Request, quote: BlockQuote) -> None:
    account = quote.provider.account
    if old := request.quotes(quote.side).get(account):
        _take_out(market, request, old)
    request.quotes(quote.side)[account] = quote
    request.quoted[quote.provider.member] = None
    market.reserve(_commitment(request, quote), 0, quote.quantity)
    if quote.expires_ns is not None:
        market.deadlines.set(_expiry(request, quote), quote.expires_ns)
    market.events.append(placed_event(request, quote))
    show(market, request)
    _fill_waiting(market, request)


def placed_event(request: Request, quote: BlockQuote) -> BlockQuotePlaced:
    opened = request.opened
    return BlockQuotePlaced(
        quote.placed_ns,
        opened.request,
        opened.symbol,
        quote.provider,
        quote.side,
        quote.price,
        quote.all_or_none,
        quote.expires_ns,
    )


def remove(market: Market, request: Request, taken: list[BlockQuote], cause: Cause) -> None:
    opened = request.opened
    for quote in taken:
        _take_out(market, request, quote)
        market.events.append(
            BlockQuoteRemoved(market.now_ns, opened.request, opened.symbol, quote.provider, quote.side, cause)
        )
    if taken:
        show(market, request)


def show(market: Market, request: Request) -> None:
    if request.shown is None or request.gathering:
        return
    if len(request.bids) + len(request.asks) <= SHOWN_AT_ONCE:
        show_now(market, request)
    else:
        request.gathering = True
        market.deadlines.set(("block_ladder", request.opened.request, 0), market.now_ns + GATHER_MS * MS)


def show_now(market: Market, request: Request) -> None:
    opened, request.gathering = request.opened, False
    ladder = tuple(
        LadderQuote(
            each.side,
            each.price,
            each.quantity,
            each.all_or_none,
            each.provider.member if opened.disclosed else None,
            each.legs,
        )
        for each in (*request.ranked("bid"), *request.ranked("ask"))
    )
    if request.shown is None or ladder != request.shown.quotes:
        request.shown = BlockQuotesShown(
            market.now_ns, opened.request, opened.symbol, opened.consumer, ladder
        )
        market.events.append(request.shown)


def end_grace(market: Market, request: Request) -> None:
    show_now(market, request)
    _fill_waiting(market, request)


def leave_waiting(market: Market, request: Request, accept: BlockAcceptWaiting) -> None:
    quantity = request.opened.quantity
    if request.waiting:
        market.reserve(waiting_commitment(request, request.waiting), quantity, 0)
    request.waiting = accept
    market.reserve(waiting_commitment(request, accept), 0, quantity)
    market.events.append(accept)


def trade(
    market: Market, request: Request, consumer: Party, side: Side, fill: list[tuple[BlockQuote, int]]
) -> None:
    opened, made = request.opened, []
    for quote, lots in fill:
        consumer, provider = (
            replace(consumer, filled=consumer.filled + lots),
            replace(quote.provider, filled=lots),
        )
        buy, sell = (consumer, provider) if side == "buy" else (provider, consumer)
        step, makers = "all_or_none" if quote.all_or_none else "ladder", (side == "sell", side == "buy")
        made.append(
            trades.register(
                market,
                opened.symbol,
                buy,
                sell,
                quote.price,
                lots,
                "block_rfq",
                step,
                int(opened.request),
                quote.legs,
                makers,
            )
        )
        trades.count_passive(
            market, provider.account, opened.symbol, PROVIDER_SIDE[quote.side], lots, quote=True
        )
    winners = {quote.provider.member for quote, _ in fill}
    left_out = (
        each.provider.member for each in request.ranked(WANTED[side]) if each.provider.member not in winners
    )
    end(market, request, "traded", cover=next(left_out, None))
    publication.schedule(market, market.product_of(opened.symbol), made)


def end(market: Market, request: Request, cause: Cause, cover: str | None = None) -> None:
    opened, requests = request.opened, state(market)
    for commitment in commitments(request):
        market.reserve(commitment, commitment.lots, 0)
    for quote in request.all_quotes():
        if quote.expires_ns is not None:
            market.deadlines.clear(_expiry(request, quote))
    for kind in ("block_request", "block_grace", "block_ladder"):
        market.deadlines.clear((kind, opened.request, 0))
    del requests.open[opened.request]
    market.open_requests[opened.consumer.member, request.product.code] -= 1
    # Only a request that was quoted, and that the venue did not end, says anything of its consumer.
    if request.quoted and not opened.test and cause not in ("halt", "close", "restart", "withdrawn"):
        outcomes = requests.outcomes.setdefault(opened.consumer.member, [])
        outcomes[:] = [*outcomes[1 - RATIO_OVER :], cause == "traded"]
    market.events.append(
        BlockRequestEnded(
            market.now_ns,
            opened.request,
            opened.symbol,
            opened.consumer,
            cause,
            opened.providers,
            tuple(request.quoted),
            cover,
            opened.test,
        )
    )


def rate_consumers(market: Market) -> None:
    """Once a day, since a band that moved with each request would tell providers how that one had ended."""
    requests = state(market)
    for member, outcomes in requests.outcomes.items():
        if len(outcomes) >= RATIO_NEEDS:
            percent = 100 * sum(outcomes) // len(outcomes)
            requests.ratios[member] = "low" if percent < 25 else "medium" if percent < 60 else "high"


def trade_id(market: Market, handle: int | None) -> str:
    request = state(market).open[str(handle)]
    request.trades += 1
    return handles.name("R", request.secret, request.trades)


def _fill_waiting(market: Market, request: Request) -> None:
    """Its collateral is already reserved, so there is nothing more to test."""
    if (accept := request.waiting) and request.shown is not None:
        fill = best_fill(
            request.ranked(WANTED[accept.side]), request.opened.quantity, accept.side, accept.price
        )
        if fill:
            trade(market, request, accept.consumer, accept.side, fill)


def _commitment(request: Request, quote: BlockQuote) -> Commitment:
    return Commitment(
        quote.provider.account, request.opened.symbol, PROVIDER_SIDE[quote.side], quote.price, quote.quantity
    )


def _expiry(request: Request, quote: BlockQuote) -> Key:
    return (
        "block_bid" if quote.side == "bid" else "block_ask",
        quote.provider.account,
        int(request.opened.request),
    )


def _take_out(market: Market, request: Request, quote: BlockQuote) -> None:
    del request.quotes(quote.side)[quote.provider.account]
    market.reserve(_commitment(request, quote), quote.quantity, 0)
    market.deadlines.clear(_expiry(request, quote))
