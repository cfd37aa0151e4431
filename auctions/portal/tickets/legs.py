"""Keeps leg prices consistent with a strategy's price: whatever the trader leaves blank is worked out."""

from collections.abc import Mapping
from decimal import Decimal
from math import gcd

from django.core.exceptions import ValidationError

from auctions.engine.legs import spread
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
        solved = spread(target, ratios, starts, [not product.allow_negative] * len(blank))
        prices |= {leg.symbol: ticks * tick for leg, ticks in zip(blank, solved, strict=True)}

    return written(total if price is None else price, product.tick), {
        leg.symbol: written(prices[leg.symbol], product.tick) if leg.price is None else leg.price
        for leg in listing.instrument.legs
    }
