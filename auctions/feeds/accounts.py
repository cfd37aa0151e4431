"""An account's money as its member is shown it, and what a ticket can warn of before it is sent."""

from decimal import Decimal

from auctions.engine import checks, collars
from auctions.engine.answers import Refusal, Reject
from auctions.engine.commands import LegPrice
from auctions.engine.market import Market
from auctions.engine.reference import Instrument
from auctions.engine.valuation import unscaled
from auctions.feeds import messages as m


def state(market: Market, code: str) -> m.AccountState:
    account, funds = market.accounts[code], market.collateral.funds_of(code)
    return m.AccountState(
        code,
        account.kind,
        account.lp,
        market.barred("account", code) or market.barred("member", account.member),
        unscaled(funds.collateral) if funds.booked else account.collateral,
        unscaled(funds.requirement),
        market.collateral.positions(code),
        unscaled(funds.requirement - funds.losses),
        unscaled(max(funds.owed, 0)),
        unscaled(funds.could_owe),
        unscaled(funds.collateral - funds.requirement),
        funds.called,
    )


def requirement_lines(market: Market, code: str) -> tuple[m.RequirementLine, ...]:
    margins = market.collateral.margins
    return tuple(
        m.RequirementLine(
            symbol,
            held.position,
            held.longest - held.position,
            held.shortest + held.position,
            unscaled(margins[symbol]),
            unscaled(margins[symbol] * held.lots),
            unscaled(held.owed),
        )
        for symbol, held in sorted(market.collateral.funds_of(code).exposures.items())
        if held.lots or held.owed
    )


def refusal_of_terms(
    market: Market,
    listed: Instrument,
    price: Decimal | None,
    quantity: int,
    legs: tuple[LegPrice, ...],
    in_parts: bool,
) -> Reject | None:
    """The answer that the product's controls would give to this size and price now, if they refuse it."""
    product = market.products[listed.product]
    try:
        if in_parts:
            checks.whole_hedge(listed, product, quantity)
        checks.size(product, quantity, price)
        if price is not None:
            collars.collar(market, listed, product, price)
        collars.leg_collar(market, listed, product, legs)
    except Refusal as refusal:
        return refusal.answer(None)
    return None
