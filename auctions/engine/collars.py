"""The price collars: around the market, around the reference price, and on a strategy's legs."""

from collections.abc import Callable
from decimal import Decimal

from auctions.engine.answers import Refusal
from auctions.engine.commands import LegPrice
from auctions.engine.market import Market
from auctions.engine.prices import tick_at, written
from auctions.engine.reference import Instrument, Product

Band = tuple[Decimal, Decimal]
Pricer = Callable[[Market, Instrument], Decimal | None]


def fair_price(market: Market, listed: Instrument) -> Decimal | None:
    """The BBO's middle, else the reference price; a strategy with neither takes it from its legs."""
    bbo = market.bbo(listed.symbol)
    if bbo.bid is not None and bbo.ask is not None:
        return (bbo.bid + bbo.ask) / 2
    return _own_or_from_legs(market, listed, fair_price)


def reference_price(market: Market, listed: Instrument) -> Decimal | None:
    return _own_or_from_legs(market, listed, reference_price)


def collar(market: Market, listed: Instrument, product: Product, at: Decimal, field: str = "price") -> None:
    controls = product.controls
    if controls.collar_percent is not None:
        band = _band(market, listed, product, controls.collar_percent, fair_price)
        if band and not band[0] <= at <= band[1]:
            raise _outside("collar", band, listed, product, at, field)
    if controls.static_collar_percent is not None:
        band = _band(market, listed, product, controls.static_collar_percent, reference_price)
        if band and not band[0] <= at <= band[1]:
            raise _outside("collar around the reference price", band, listed, product, at, field)


def leg_collar(
    market: Market, listed: Instrument, product: Product, given: tuple[LegPrice, ...] = ()
) -> None:
    """Hold each stated leg price, and a volatility trade's fixed price, to that outright's own collars."""
    if not product.controls.leg_collar:
        return
    stated = {leg.symbol: leg.price for leg in given}
    for leg in listed.legs:
        if (price := stated.get(leg.symbol, leg.price)) is not None:
            collar(market, market.instruments[leg.symbol], market.product_of(leg.symbol), price, "legs")


def _band(
    market: Market, listed: Instrument, product: Product, percent: Decimal, pricer: Pricer
) -> Band | None:
    if (middle := pricer(market, listed)) is None:
        return None
    # A spread may be worth nothing while its legs move a lot, so its collar is measured on the dearest leg.
    scale = max(abs(value) for value in (middle, *_weighted_legs(market, listed, pricer)))
    width = max(scale * percent / 100, tick_at(product, middle) * product.controls.collar_min_ticks)
    return middle - width, middle + width


def _own_or_from_legs(market: Market, listed: Instrument, pricer: Pricer) -> Decimal | None:
    if listed.reference_price is not None or not listed.legs:
        return listed.reference_price
    legs = _weighted_legs(market, listed, pricer)
    return sum(legs, Decimal(0)) if legs else None


def _weighted_legs(market: Market, strategy: Instrument, pricer: Pricer) -> list[Decimal]:
    """Ratio × price for each priced leg; none at all if a leg has no price."""
    weighted = []
    for leg in strategy.legs:
        if leg.price is None:
            price = pricer(market, market.instruments[leg.symbol])
            if price is None:
                return []
            weighted.append(leg.ratio * price)
    return weighted


def _outside(name: str, band: Band, listed: Instrument, product: Product, at: Decimal, field: str) -> Refusal:
    low, high = (written(edge, tick_at(product, sum(band, Decimal(0)) / 2)) for edge in band)
    what = f"The price of leg {listed.symbol}, {at:f}," if field == "legs" else f"Price {at:f}"
    return Refusal("outside_collar", f"{what} is outside the {name}, {low:f} to {high:f}.", field)
