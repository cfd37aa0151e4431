"""The arithmetic of spreading a strategy's price over its legs."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from auctions.engine.prices import places
from auctions.engine.reference import Instrument, Product

# How much finer than its inputs a leg price may get. Ten lots to one need three places at most.
EXTRA_PLACES = 8


def starting_price(outright: Instrument, product: Product) -> Decimal:
    """A leg's price where nobody gave one: its reference price, or else one tick."""
    reference = outright.reference_price
    if reference is None or (reference <= 0 and outright.kind != "future"):
        return product.tick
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
