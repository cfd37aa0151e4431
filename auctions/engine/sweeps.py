"""Cancelling many things at once: for a halt, a close, a suspension, a mass cancel or a lost connection."""

from collections.abc import Callable, Iterable
from typing import Literal

from auctions.engine import checks, matching, quotes, rcross, rfc, streams
from auctions.engine.commands import MassCancel
from auctions.engine.events import Cause, Party, PartyScope
from auctions.engine.market import Market
from auctions.engine.reference import Instrument
from auctions.engine.state import Quote, Sender, Stream, Working

Covers = Callable[[Instrument], bool]


def end_auctions(market: Market, covers: Covers, cause: Cause) -> None:
    """End running and queued auctions without further trades and without penalties."""
    for symbol in sorted(market.rfcs):
        if covers(market.instruments[symbol]):
            # From the back, so that nothing queued gets a turn.
            for auction in market.rfcs[symbol][::-1]:
                rfc.cancel(market, auction, cause)
    for symbol in sorted(market.windows):
        if covers(market.instruments[symbol]):
            rcross.cancel(market, market.windows[symbol], cause)
    for stream in list(market.streams.values()):
        if covers(market.instruments[stream.symbol]):
            streams.end(market, stream, cause)


def end_trading(market: Market, covers: Covers, cause: Cause) -> None:
    """End auctions, and cancel what rests in the book."""
    end_auctions(market, covers, cause)
    for symbol in sorted(market.books):
        if covers(market.instruments[symbol]):
            for order in market.books[symbol].orders():
                matching.remove(market, order, cause)


def cancel_party(market: Market, scope: PartyScope, code: str, cause: Cause) -> bool:
    """Cancel all that a member, ITM or account has working. True if that broke a speed bump."""

    def owned(by: Working | Party) -> bool:
        return bool(getattr(by, scope) == code)

    for order in _all_working(market):
        if owned(order):
            _cancel_if_single(market, order, cause)
    for symbol in sorted(market.rfcs):
        for auction in market.rfcs[symbol][::-1]:
            if owned(auction.buy) or owned(auction.sell):
                rfc.cancel(market, auction, cause)
    for symbol, window in sorted(market.windows.items()):
        if owned(window.buy) or owned(window.sell):
            rcross.cancel(market, market.windows[symbol], cause)
    inside_bump = False
    for stream in list(market.streams.values()):
        taken = [quote for quote in stream.all_quotes() if owned(quote.provider)]
        inside_bump |= any(market.now_ns < quote.bump_ends_ns for quote in taken)
        if owned(stream.consumer):
            streams.end(market, stream, cause)
        else:
            streams.withdraw(market, stream, taken, cause)
    return inside_bump


def cancel_quotes(market: Market, account: str) -> None:
    """For an account that is no longer a liquidity provider, which test products do not ask for."""
    for stream in list(market.streams.values()):
        if not stream.product.test:
            streams.withdraw(market, stream, stream.quotes_of(account), "lp_withdrawn")


def mass_cancel(market: Market, sender: Sender, command: MassCancel) -> None:
    if command.symbol is not None:
        checks.instrument(market, sender, command.symbol)
    if command.account is not None:
        checks.account(market, sender, command.account, even_suspended=True)

    def chosen(symbol: str, account: str) -> bool:
        return (
            command.symbol in (None, symbol)
            and command.account in (None, account)
            and sender.may_use(account)
        )

    _cancel_as_member(
        market,
        [
            order
            for order in _by_priority(market.working[sender.itm].values())
            if chosen(order.symbol, order.account)
        ],
        lambda stream, quote: (
            quote.provider.itm == sender.itm and chosen(stream.symbol, quote.provider.account)
        ),
        "mass_cancel",
    )


def disconnect(market: Market, session: str) -> None:
    market.sessions.discard(session)
    orders = [order for order in _all_working(market) if order.session == session]
    _cancel_as_member(market, orders, lambda _, quote: quote.session == session, "disconnect")
    for stream in list(market.streams.values()):
        if stream.session == session:
            streams.run_out(market, stream, "disconnect")
    # A cross in Pre-Cross is committed, but must leave no day order behind.
    for order in orders:
        if order.kind == "cross" and order.tif == "day" and order.id in market.working[order.itm]:
            order.tif = "fak"
            market.report(order, "working", "amended")


def _cancel_as_member(
    market: Market,
    orders: list[Working],
    chosen: Callable[[Stream, Quote], bool],
    cause: Literal["mass_cancel", "disconnect"],
) -> None:
    """Cancel only what the member could have cancelled one by one."""
    for order in orders:
        if order.kind == "cross" and order.resting:
            rcross.cancel(market, market.windows[order.symbol], cause)
        else:
            _cancel_if_single(market, order, cause)
    for stream in market.streams.values():
        if taken := [quote for quote in stream.all_quotes() if chosen(stream, quote)]:
            for quote in taken:
                quotes.remove_after_bump(market, stream, quote, cause)
            quotes.show_best(market, stream)


def _cancel_if_single(market: Market, order: Working, cause: Cause) -> None:
    if order.kind == "order":
        matching.remove(market, order, cause)
    elif order.kind == "response":
        rfc.withdraw_response(market, order, cause)


def _all_working(market: Market) -> list[Working]:
    return _by_priority(order for orders in market.working.values() for order in orders.values())


def _by_priority(orders: Iterable[Working]) -> list[Working]:
    """An order that survives a snapshot, unlike that of the dictionaries."""
    return sorted(orders, key=lambda order: (order.priority, order.itm, order.id))
