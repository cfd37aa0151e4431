"""A strategy's legs: checking those that a member gives, and pricing those of a trade."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from auctions.engine import checks
from auctions.engine.answers import Refusal
from auctions.engine.commands import LegPrice
from auctions.engine.events import TradeLeg
from auctions.engine.market import Market
from auctions.engine.prices import places, written
from auctions.engine.reference import Instrument, Leg

# How much finer than its inputs a leg price may get. Ten lots to one need three places at most.
EXTRA_PLACES = 8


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
        [given[leg.symbol] if given else _starting_price(market, leg) for leg in priced],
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


def _starting_price(market: Market, leg: Leg) -> Decimal:
    outright = market.instruments[leg.symbol]
    reference = outright.reference_price
    if reference is None or (reference <= 0 and outright.kind != "future"):
        return market.products[outright.product].tick
    return reference


def spread(
    price: Decimal, ratios: Sequence[int], start: Sequence[Decimal], options: Sequence[bool]
) -> list[Decimal]:
    """Move `start` until Σ ratio × leg price is `price`, in the fewest decimals that keep options above 0."""
    ideal = _ideal_prices(Fraction(price), ratios, [Fraction(value) for value in start], options)
    coarsest = max(places(value) for value in (price, *start))
    candidates = [
        exact
        for decimals in range(coarsest, coarsest + EXTRA_PLACES + 1)
        if (exact := _rounded_exactly(price, ratios, ideal, decimals)) is not None
    ]
    for exact in candidates:
        if all(value > 0 for value, option in zip(exact, options, strict=True) if option):
            return exact
    return candidates[0]


def _ideal_prices(
    price: Fraction, ratios: Sequence[int], start: list[Fraction], options: Sequence[bool]
) -> list[Fraction]:
    total = sum((ratio * value for ratio, value in zip(ratios, start, strict=True)), Fraction(0))
    gap = price - total
    by_size = sorted(range(len(ratios)), key=lambda index: abs(ratios[index]))
    rising = [index for index in by_size if ratios[index] * gap >= 0]
    if not rising and total * price > 0 and all(value > 0 for value in start):
        return [value * price / total for value in start]
    taker = (rising or [index for index in by_size if not options[index]] or by_size)[0]
    return [value + gap / ratios[index] if index == taker else value for index, value in enumerate(start)]


def _rounded_exactly(
    price: Decimal, ratios: Sequence[int], ideal: Sequence[Fraction], decimals: int
) -> list[Decimal] | None:
    """`ideal` to so many decimals, with what rounding lost handed back; None if the ratios cannot do that."""
    steps = [round(value * 10**decimals) for value in ideal]
    lost = int(price.scaleb(decimals)) - sum(ratio * step for ratio, step in zip(ratios, steps, strict=True))
    divisor, weights = _bezout(ratios)
    if lost % divisor:
        return None
    return [
        Decimal(step + weight * lost // divisor).scaleb(-decimals)
        for step, weight in zip(steps, weights, strict=True)
    ]


def _bezout(ratios: Sequence[int]) -> tuple[int, list[int]]:
    """The ratios' greatest common divisor, and whole weights such that Σ weight × ratio equals it."""
    divisor, weights = 0, [0] * len(ratios)
    for index, ratio in enumerate(ratios):
        other, other_weights = ratio, [int(place == index) for place in range(len(ratios))]
        while other:
            times = divisor // other
            remainder = [mine - times * theirs for mine, theirs in zip(weights, other_weights, strict=True)]
            divisor, weights, other, other_weights = other, other_weights, divisor - times * other, remainder
    return (divisor, weights) if divisor > 0 else (-divisor, [-weight for weight in weights])
