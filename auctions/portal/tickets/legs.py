"""Keeps leg prices consistent with a strategy's price: whatever the trader leaves blank is worked out."""

from collections.abc import Mapping
from decimal import Decimal
from math import gcd

from django.core.exceptions import ValidationError

from auctions.engine.leg_prices import spread
from auctions.engine.prices import tick_at, written
from auctions.feeds.view import View
from auctions.portal.market import Listing, fair_price

Prices = dict[str, Decimal]


def field_name(symbol: str) -> str:
    return f"leg:{symbol}"


def fair_prices(view: View, listing: Listing) -> Prices:
    prices = {outright.symbol: fair_price(view, outright) for outright in listing.outrights}
    return {symbol: price for symbol, price in prices.items() if price is not None}


def balance(
    listing: Listing, price: Decimal | None, typed: Mapping[str, Decimal], fair: Prices
) -> tuple[Decimal, Prices]:
    """The strategy's price and every leg's. Blank legs start from `fair`, and stay on the tick."""
    product = listing.product
    facility_tick = product.rfc.tick if product.rfc else None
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
        solved = _whole_ticks(target, ratios, starts, [leg.symbol in positive for leg in blank])
        if solved is None:
            remedy = "Change it, or a leg's price." if typed else "Change it, or type the legs' prices."
            raise ValidationError(f"At a price of {price:f}, a leg would not be above zero. {remedy}")
        prices |= {leg.symbol: ticks * tick for leg, ticks in zip(blank, solved, strict=True)}

    return written(total if price is None else price, product.tick), {
        leg.symbol: written(prices[leg.symbol], product.tick) if leg.price is None else leg.price
        for leg in listing.instrument.legs
    }


def _whole_ticks(
    target: Decimal, ratios: list[int], starts: list[Decimal], positive: list[bool]
) -> list[Decimal] | None:
    """Whole numbers near `starts` whose weighted sum is `target`, at least 1 where `positive`; or None."""
    if not ratios:
        return None if target else []
    if target % gcd(*ratios):
        return None
    solved = spread(target, ratios, starts, positive)
    unfit = [place for place, ticks in enumerate(solved) if ticks % 1 or (positive[place] and ticks < 1)]
    if not unfit:
        return solved
    # Fix the cheapest of them, and let the others take up the difference. Two tries cover a ratio of 2.
    place = min(unfit, key=solved.__getitem__)
    nearest = max(1, round(solved[place])) if positive[place] else round(solved[place])
    others = [other for other in range(len(ratios)) if other != place]
    for ticks in (Decimal(nearest), Decimal(nearest + 1)):
        rest = _whole_ticks(
            target - ratios[place] * ticks,
            [ratios[other] for other in others],
            [starts[other] for other in others],
            [positive[other] for other in others],
        )
        if rest is not None:
            return [*rest[:place], ticks, *rest[place:]]
    return None
