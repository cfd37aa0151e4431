"""A stream's quotes: their priority, their removal, and the best that the consumer is shown."""

from msgspec.structs import replace

from auctions.engine import editions
from auctions.engine.commands import QuoteSide, Side
from auctions.engine.events import Best, BestChanged, Cause, QuotePlaced, QuoteRemoved
from auctions.engine.market import Market
from auctions.engine.state import Commitment, Quote, Stream

PROVIDER_SIDE: dict[QuoteSide, Side] = {"bid": "buy", "ask": "sell"}


def best(stream: Stream, side: QuoteSide, firm_only: bool = False) -> Quote | None:
    """Price, then firm before not firm, then time."""
    sign = -1 if side == "bid" else 1
    return min(
        (quote for quote in stream.quotes(side).values() if quote.firm or not firm_only),
        key=lambda quote: (sign * quote.price, not quote.firm, quote.priority),
        default=None,
    )


def show_best(market: Market, stream: Stream) -> None:
    """Tell the consumer only of a change: anything more would count the quotes behind the best."""
    bid, ask = best(stream, "bid"), best(stream, "ask")
    shown = Best(
        bid.price if bid else None, ask.price if ask else None, bool(bid and bid.firm), bool(ask and ask.firm)
    )
    if editions.shows_best_firm_prices(market):
        bid, ask = best(stream, "bid", firm_only=True), best(stream, "ask", firm_only=True)
        shown = replace(shown, firm_bid=bid.price if bid else None, firm_ask=ask.price if ask else None)
    if shown != stream.best:
        stream.best = shown
        market.events.append(BestChanged(market.now_ns, stream.number, stream.symbol, stream.consumer, shown))


def is_funded(stream: Stream, firm: bool) -> bool:
    """Whether such a quote counts as working for collateral."""
    return firm and stream.product.controls.firm_means_funded and not stream.product.test


def commitment(stream: Stream, quote: Quote) -> Commitment:
    return Commitment(
        quote.provider.account, stream.symbol, PROVIDER_SIDE[quote.side], quote.price, stream.quantity
    )


def place(market: Market, stream: Stream, quote: Quote) -> None:
    account = quote.provider.account
    if old := stream.quotes(quote.side).get(account):
        _release(market, stream, old)
    stream.quotes(quote.side)[account] = quote
    if is_funded(stream, quote.firm):
        market.reserve(commitment(stream, quote), 0, stream.quantity)
    if quote.expires_ns is None:
        market.deadlines.clear((quote.side, account, stream.number))
    else:
        market.deadlines.set((quote.side, account, stream.number), quote.expires_ns)
    market.events.append(placed_event(stream, quote))


def placed_event(stream: Stream, quote: Quote) -> QuotePlaced:
    return QuotePlaced(
        quote.placed_ns,
        stream.number,
        stream.symbol,
        quote.provider,
        quote.side,
        quote.price,
        quote.firm,
        quote.bump_ends_ns,
        quote.expires_ns,
    )


def remove(market: Market, stream: Stream, quote: Quote, cause: Cause) -> None:
    account = quote.provider.account
    del stream.quotes(quote.side)[account]
    _release(market, stream, quote)
    market.deadlines.clear((quote.side, account, stream.number))
    market.events.append(
        QuoteRemoved(market.now_ns, stream.number, stream.symbol, quote.provider, quote.side, cause)
    )


def remove_after_bump(market: Market, stream: Stream, quote: Quote, cause: Cause) -> None:
    """A quote in its last look is left alone: every outcome removes it."""
    if quote is stream.under_last_look():
        return
    if market.now_ns >= quote.bump_ends_ns:
        remove(market, stream, quote, cause)
    elif quote.doomed_by is None:
        quote.doomed_by = cause
        market.deadlines.set((quote.side, quote.provider.account, stream.number), quote.bump_ends_ns)


def expire(market: Market, number: int, side: QuoteSide, account: str) -> None:
    stream = market.streams[number]
    quote = stream.quotes(side)[account]
    if quote is not stream.under_last_look():
        remove(market, stream, quote, quote.doomed_by or "expired")
        show_best(market, stream)


def _release(market: Market, stream: Stream, quote: Quote) -> None:
    if is_funded(stream, quote.firm):
        market.reserve(commitment(stream, quote), stream.quantity, 0)
