"""What positions owe and what orders could lose, at reference prices, under `losses_count`.

Amounts are whole numbers, so that running totals stay exact: a cost has `COST_PLACES` decimals and is in its
product's currency; a loss has `PLACES`, is in the venue's currency, and is rounded up.
"""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from auctions.engine.commands import Side
from auctions.engine.leg_prices import spread, starting_price
from auctions.engine.reference import Instrument, Leg, Policy, Product

PLACES = 8
# A leg's price can be finer than any that a member may send.
PRICE_PLACES = 16
COST_PLACES = PRICE_PLACES + PLACES
PRICES_KEPT = 1024


@lru_cache(maxsize=16_384)
def scaled(amount: Decimal, places: int) -> int:
    numerator, denominator = amount.as_integer_ratio()
    return int(numerator * 10**places // denominator)


def unscaled(amount: int, places: int = PLACES) -> Decimal:
    whole, fraction = divmod(abs(amount), 10**places)
    return Decimal(f"{'-' * (amount < 0)}{whole}.{fraction:0{places}}".rstrip("0"))


class Terms(NamedTuple):
    """All that an outright's value depends on."""

    counts: bool
    option: bool
    reference: int | None
    multiplier: int
    rate: tuple[int, int]
    start: Decimal

    def cost(self, lots: int, price: Decimal) -> int:
        return lots * scaled(price, PRICE_PLACES) * self.multiplier

    def owed(self, position: int, cost: int) -> int:
        """What a clearing run would charge, plus the value of a short option. A gain is negative."""
        if not self.counts or (self.reference is None and not self.option):
            return 0
        valued = min(position, 0) if self.option else position
        owed = cost - valued * (self.reference or 0) * self.multiplier
        return int(-(-owed * self.rate[0] // (self.rate[1] * 10**PRICE_PLACES)))

    def loss(self, lots: int, price: Decimal) -> int:
        """What buying `lots` would add to an account that holds none. Selling is negative lots."""
        return self.owed(lots, self.cost(lots, price))


def terms_of(outright: Instrument, product: Product, policy: Policy) -> Terms:
    reference = outright.reference_price
    rate = (
        Decimal(1) if product.currency == policy.currency else policy.rates.get(product.currency, Decimal(1))
    )
    return Terms(
        product.controls.losses_count and not product.test,
        outright.kind != "future",
        None if reference is None else scaled(reference, PRICE_PLACES),
        scaled(product.multiplier, PLACES),
        rate.as_integer_ratio(),
        starting_price(outright, product),
    )


Legs = tuple[tuple[Leg, Terms], ...]


class LossByPrice(dict[Decimal, int]):
    """One lot's loss at each price, for a buyer (sign 1) or a seller (-1). A gain counts as nothing."""

    def __init__(self, priced: Legs, sign: int) -> None:
        self._priced, self._sign = priced, sign

    def __missing__(self, price: Decimal) -> int:
        legs, prices = self._priced, [price]
        if len(legs) > 1 or legs[0][0].ratio != 1:
            ratios, options = [leg.ratio for leg, _ in legs], [terms.option for _, terms in legs]
            prices = spread(price, ratios, [terms.start for _, terms in legs], options)
        net = sum(
            terms.loss(self._sign * leg.ratio, at) for (leg, terms), at in zip(legs, prices, strict=True)
        )
        if len(self) >= PRICES_KEPT:
            self.clear()
        self[price] = loss = max(net, 0)
        return loss


class Valuation:
    """An instrument's legs and their terms. An outright is its own one leg."""

    __slots__ = ("counts", "legs", "per_lot", "plain", "terms")

    def __init__(self, legs: Legs, plain: bool) -> None:
        # An outright that takes collateral: neither a strategy nor in a test product.
        self.plain = plain
        self.legs = legs
        self.terms = legs[0][1]
        self.counts = any(terms.counts for _, terms in legs)
        priced = tuple(each for each in legs if each[0].price is None)
        self.per_lot: dict[Side, LossByPrice] = {
            "buy": LossByPrice(priced, 1),
            "sell": LossByPrice(priced, -1),
        }

    def loss(self, side: Side, price: Decimal, quantity: int) -> int:
        """A hedge's gain is not set against the rest, since a small fill can round the hedge away."""
        if not self.counts:
            return 0
        loss = self.per_lot[side][price] * quantity
        for leg, terms in self.legs:
            if leg.price is not None:
                buys = (leg.ratio > 0) == (side == "buy")
                loss += max(terms.loss(1 if buys else -1, leg.price), 0) * leg.lots(quantity)
        return loss


class Valuations(dict[str, Valuation]):
    """By symbol, made when first needed. One is replaced only by `money.revalue`, with what rests on it."""

    def __init__(self, afresh: Callable[[str], Valuation]) -> None:
        self.afresh = afresh

    def __missing__(self, symbol: str) -> Valuation:
        self[symbol] = valuation = self.afresh(symbol)
        # A change to a strategy is found through its legs, so they must be here too.
        for leg, _ in valuation.legs:
            if leg.symbol not in self:
                self[leg.symbol] = self.afresh(leg.symbol)
        return valuation
