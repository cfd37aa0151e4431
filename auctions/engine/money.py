"""Cash that moves collateral, revaluation when reference data changes, and margin calls."""

from collections.abc import Iterator, Set

from msgspec.structs import astuple

from auctions.engine import editions
from auctions.engine.answers import Refusal
from auctions.engine.events import CashBooked, MarginCall
from auctions.engine.inputs import BookCash
from auctions.engine.market import Market
from auctions.engine.state import Commitment
from auctions.engine.valuation import PLACES, Valuation, scaled, unscaled


def book_cash(market: Market, item: BookCash) -> None:
    if item.reference in market.cash_references:
        return
    collateral = market.collateral
    if item.kind == "withdrawal":
        for account, amount in item.collateral.items():
            funds = collateral.funds_of(account)
            if (free := funds.collateral - funds.requirement) + scaled(amount, PLACES) < 0:
                message = f"Account {account} has only {unscaled(max(free, 0)):f} of collateral free."
                raise Refusal("insufficient_collateral", message, "amount")
    market.cash_references.add(item.reference)
    for line in item.settled:
        # A journal always knows what it traded, so a line for anything else settles nothing here.
        if line.symbol in market.instruments:
            collateral.settle(line.account, line.symbol, line.amount)
    for account, amount in sorted(item.collateral.items()):
        if amount:
            collateral.book(account, amount)
            member, balance = market.member_holding(account), collateral.balance(account)
            market.events.append(
                CashBooked(market.now_ns, member, account, item.reference, item.kind, amount, balance)
            )


def revalue(market: Market, symbols: Set[str]) -> None:
    """Value positions and commitments afresh in these instruments, and in the strategies made of them."""
    collateral, valuations = market.collateral, market.collateral.valuations
    fresh = _changed(market, symbols & valuations.keys())
    if not fresh:
        return
    fresh |= _changed(
        market,
        {symbol for symbol, each in valuations.items() if any(leg.symbol in fresh for leg, _ in each.legs)},
    )
    counted = {symbol for symbol, new in fresh.items() if new.counts or valuations[symbol].counts}
    for account, symbol, side, price, lots in map(astuple, _commitments(market, counted)):
        collateral.risk(
            account, fresh[symbol].loss(side, price, lots) - valuations[symbol].loss(side, price, lots)
        )
        collateral.to_review.add(account)
    valuations.update(fresh)
    if counted:
        collateral.mark_all({symbol: fresh[symbol].terms for symbol in counted})


def review_margin(market: Market) -> None:
    """Tell of each account that has come onto margin call, or off it."""
    collateral = market.collateral
    accounts, collateral.to_review = collateral.to_review, set()
    if not editions.keeps_accounts_in_money(market):
        return
    for account in sorted(accounts):
        funds = collateral.funds[account]
        if (funds.requirement > funds.collateral) != funds.called:
            funds.called = not funds.called
            (market.margin_calls.add if funds.called else market.margin_calls.remove)(account)
            figures = collateral.requirement(account), collateral.balance(account)
            market.events.append(
                MarginCall(market.now_ns, market.member_holding(account), account, funds.called, *figures)
            )


def _changed(market: Market, symbols: Set[str]) -> dict[str, Valuation]:
    old = market.collateral.valuations
    fresh = {symbol: old.afresh(symbol) for symbol in symbols}
    return {
        symbol: new
        for symbol, new in fresh.items()
        if (new.legs, new.plain) != (old[symbol].legs, old[symbol].plain)
    }


def _commitments(market: Market, symbols: Set[str]) -> Iterator[Commitment]:
    """All that counts as working in these instruments."""
    if not symbols:
        return
    orders = {order for symbol in symbols & market.books.keys() for order in market.books[symbol].orders()}
    for facility in market.facilities.values():
        orders.update(order for order in facility.working(market) if order.symbol in symbols)
        yield from (each for each in facility.funded(market) if each.symbol in symbols)
    for order in orders:
        if not market.product_of(order.symbol).test:
            yield Commitment(order.account, order.symbol, order.side, order.price, order.leaves)
