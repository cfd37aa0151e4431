"""Keeps leg prices consistent with a strategy's price: whatever the trader leaves blank is worked out."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import count
from math import gcd

from django.core.exceptions import ValidationError

from auctions.engine.events import FacilityCode
from auctions.engine.facilities import FACILITIES
from auctions.engine.leg_prices import spread
from auctions.engine.prices import tick_at, written
from auctions.feeds.view import View
from auctions.portal.market import Listing, fair_price

Prices = dict[str, Decimal]
# The search doubles with each leg, and a free-form strategy can have twenty.
MOST_TRIES = 100


def field_name(symbol: str) -> str:
    return f"leg:{symbol}"


def fair_prices(view: View, listing: Listing) -> Prices:
    prices = {outright.symbol: fair_price(view, outright) for outright in listing.outrights}
    return {symbol: price for symbol, price in prices.items() if price is not None}


def balance(
    listing: Listing,
    price: Decimal | None,
    typed: Mapping[str, Decimal],
    fair: Prices,
    facility: FacilityCode = "rfc",
) -> tuple[Decimal, Prices]:
    """The strategy's price and every leg's. Blank legs start from `fair`, and stay on the tick."""
    product = listing.product
    facility_tick = getattr(FACILITIES[facility].rules_of(product), "tick", None)
    priced = [leg for leg in listing.instrument.legs if leg.price is None]
    blank = [leg for leg in priced if leg.symbol not in typed]
    tick = max(
        (tick_at(product, fair.get(leg.symbol, Decimal(0)), facility_tick) for leg in blank),
        default=product.tick,
    )
    prices = {leg.symbol: max(1, round(fair.get(leg.symbol, tick) / tick)) * tick for leg in blank}
    prices |= {leg.symbol: typed[leg.symbol] for leg in priced if leg.symbol in typed}
    total = sum((leg.ratio * prices[leg.symbol] for leg in priced), Decimal(0))
    positive = {
        each.symbol for each in listing.outrights if each.kind != "future" or not product.allow_negative
    }
    for leg in priced:
        if leg.symbol in positive and prices[leg.symbol] <= 0:
            raise ValidationError(f"The price of {leg.symbol} must be above zero.")

    if price is not None and price != total:
        if not blank:
            raise ValidationError(
                f"The legs add up to {total:f}, not {price:f}. Clear a leg to have it worked out."
            )
        ratios = [leg.ratio for leg in blank]
        tick = tick if (price - total) % tick == 0 else facility_tick or product.tick
        if (price - total) % (tick * gcd(*ratios)):
            raise ValidationError(f"No leg prices on the tick, {tick:f}, add up to {price:f}.")
        starts = [prices[leg.symbol] / tick for leg in blank]
        target = (price - total) / tick + sum(map(Decimal.__mul__, starts, ratios))
        above_zero = [leg.symbol in positive for leg in blank]
        solved = _whole_ticks(target, ratios, starts, above_zero, count())
        if solved is None:
            remedy = "Change it, or a leg's price." if typed else "Change it, or type the legs' prices."
            raise ValidationError(f"At a price of {price:f}, a leg would not be above zero. {remedy}")
        prices |= {leg.symbol: ticks * tick for leg, ticks in zip(blank, solved, strict=True)}

    return written(total if price is None else price, product.tick), {
        leg.symbol: written(prices[leg.symbol], product.tick) if leg.price is None else leg.price
        for leg in listing.instrument.legs
    }


def _whole_ticks(
    target: Decimal, ratios: list[int], starts: list[Decimal], positive: list[bool], tries: Iterator[int]
) -> list[Decimal] | None:
    """Whole numbers near `starts` whose weighted sum is `target`, at least 1 where `positive`; or None."""
    if not ratios:
        return None if target else []
    if target % gcd(*ratios) or next(tries) > MOST_TRIES:
        return None
    solved = spread(target, ratios, starts, positive)
    unfit = [place for place, ticks in enumerate(solved) if ticks % 1 or (positive[place] and ticks < 1)]
    if not unfit:
        return solved
    # Fix the cheapest of them, and let the others take up the difference.
    place = min(unfit, key=solved.__getitem__)
    nearest = max(1, round(solved[place])) if positive[place] else round(solved[place])
    others = [other for other in range(len(ratios)) if other != place]
    # What is left must divide by the others' common factor.
    step = gcd(*(ratios[other] for other in others)) or 1
    nearby = map(Decimal, range(nearest, nearest + max(2, step)))
    for ticks in (each for each in nearby if not (target - ratios[place] * each) % step):
        rest = _whole_ticks(
            target - ratios[place] * ticks,
            [ratios[other] for other in others],
            [starts[other] for other in others],
            [positive[other] for other in others],
            tries,
        )
        if rest is not None:
            return [*rest[:place], ticks, *rest[place:]]
    return None
