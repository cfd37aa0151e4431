"""A strategy's legs: checking those that a member gives, and pricing those of a trade."""

from decimal import Decimal

from auctions.engine import checks, leg_prices
from auctions.engine.answers import Refusal
from auctions.engine.commands import LegPrice
from auctions.engine.events import TradeLeg
from auctions.engine.leg_prices import spread, starting_price
from auctions.engine.market import Market
from auctions.engine.prices import written
from auctions.engine.records.base import StrategyLeg
from auctions.engine.reference import Instrument


def check(
    market: Market,
    listed: Instrument,
    given: tuple[LegPrice, ...],
    price: Decimal,
    quantity: int,
    facility_tick: Decimal | None,
) -> None:
    if not given:
        return
    if not listed.legs:
        raise _inconsistent(f"{listed.symbol} is not a strategy. Leave the legs out.")
    by_symbol = {leg.symbol: leg for leg in given}
    wanted = [leg.symbol for leg in listed.legs]
    if len(given) != len(wanted) or by_symbol.keys() != set(wanted):
        raise _inconsistent(f"Give each leg of {listed.symbol} once: {', '.join(wanted)}.")
    for leg in listed.legs:
        if by_symbol[leg.symbol].quantity != leg.lots(quantity):
            raise _inconsistent(f"The quantity of leg {leg.symbol} must be {leg.lots(quantity)}.")
        if leg.price is not None and by_symbol[leg.symbol].price != leg.price:
            raise _inconsistent(f"The price of leg {leg.symbol} is fixed at {leg.price:f}.")
    priced = [leg for leg in listed.legs if leg.price is None]
    total = sum((leg.ratio * by_symbol[leg.symbol].price for leg in priced), Decimal(0))
    if total != price:
        raise _inconsistent(f"The legs add up to {total:f}, not the strategy price, {price:f}.")
    for leg in priced:
        outright = market.instruments[leg.symbol]
        product = market.products[outright.product]
        tick = facility_tick if outright.product == listed.product else None
        checks.price(by_symbol[leg.symbol].price, outright, product, tick, "legs")


def for_notice(
    listed: Instrument, quantity: int, given: tuple[LegPrice, ...] = ()
) -> tuple[StrategyLeg, ...]:
    stated = {leg.symbol: leg.price for leg in given}
    return tuple(
        StrategyLeg(leg.symbol, leg.ratio, leg.lots(quantity), stated.get(leg.symbol, leg.price), leg.delta)
        for leg in listed.legs
    )


def _inconsistent(message: str) -> Refusal:
    return Refusal("legs_inconsistent", message, "legs")


def of_trade(
    market: Market, strategy: Instrument, price: Decimal, quantity: int, start: tuple[LegPrice, ...]
) -> tuple[TradeLeg, ...]:
    """Leg trades whose prices give `price` exactly, starting from `start` or else from reference prices."""
    priced = [leg for leg in strategy.legs if leg.price is None]
    given = {leg.symbol: leg.price for leg in start}
    solved = spread(
        price,
        [leg.ratio for leg in priced],
        [
            given[leg.symbol]
            if given
            else starting_price(market.instruments[leg.symbol], market.product_of(leg.symbol))
            for leg in priced
        ],
        [market.instruments[leg.symbol].kind != "future" for leg in priced],
    )
    prices = {leg.symbol: leg_price for leg, leg_price in zip(priced, solved, strict=True)}
    return tuple(
        TradeLeg(
            leg.symbol,
            "buy" if leg.ratio > 0 else "sell",
            written(
                prices[leg.symbol] if leg.price is None else leg.price, market.product_of(leg.symbol).tick
            ),
            leg.lots(quantity),
        )
        for leg in strategy.legs
        if leg.lots(quantity)
    )


EXTRA_PLACES = leg_prices.EXTRA_PLACES  # Its home in 1.0.0.
