"""Ticks, and the one way that a price is written."""

from decimal import Decimal
from functools import lru_cache

from auctions.engine.reference import Product


def places(number: Decimal) -> int:
    """How many decimal places it takes to write `number`."""
    return max(0, -int(number.normalize().as_tuple().exponent))


def written(price: Decimal, tick: Decimal) -> Decimal:
    """`price` with as many decimals as `tick` has, and more only if it needs them."""
    return (price + 0).quantize(Decimal(1).scaleb(-max(places(price), places(tick))))


@lru_cache(maxsize=16_384)
def on_tick(price: Decimal, tick: Decimal, product_tick: Decimal) -> Decimal | None:
    """`price` as the product writes it, or None if it is not a multiple of `tick`."""
    return None if price % tick else written(price, product_tick)


def tick_at(product: Product, price: Decimal, facility_tick: Decimal | None = None) -> Decimal:
    if facility_tick is not None:
        return facility_tick
    tick = product.tick
    if product.tick_bands:
        reached = [band for band in product.tick_bands if band.from_price <= abs(price)]
        if reached:
            tick = max(reached, key=lambda band: band.from_price).tick
    return tick
