"""The greeks that market-maker protection needs, which reach the engine as journalled input."""

from collections.abc import Collection, Mapping
from decimal import Decimal

from auctions.engine.market import Market
from auctions.pricing.listings import OPTIONS
from auctions.pricing.marks import Marks

Values = tuple[Decimal, Decimal]

# Smaller moves are not worth an entry in the journal.
LEAST_DELTA_MOVE = Decimal("0.01")
LEAST_VEGA_SHARE = Decimal("0.02")
LEAST_VEGA_MOVE = Decimal("0.00001")


def products_in_need(market: Market) -> set[str]:
    """Those in which some account has a limit on delta or vega."""
    return {
        product
        for records in market.protections.values()
        for product, record in records.items()
        if record.limits.delta is not None or record.limits.vega is not None
    }


def changes(marks: Marks, products: Collection[str], known: Mapping[str, Values]) -> dict[str, Values | None]:
    """What to tell an engine that has `known`. None is for an option that it should forget."""
    wanted: dict[str, Values] = {}
    for instrument in marks.listings.live:
        if instrument.product in products:
            for _, option in marks.legs(instrument):
                mark = marks.of(option) if option and option.kind in OPTIONS else None
                if option and mark and mark.delta is not None:
                    wanted[option.symbol] = (Decimal(f"{mark.delta:.4f}"), Decimal(f"{mark.vega:.8f}"))
    moved = {symbol: now for symbol, now in wanted.items() if _has_moved(known.get(symbol), now)}
    return {**dict.fromkeys(sorted(known.keys() - wanted.keys())), **moved}


def _has_moved(before: Values | None, now: Values) -> bool:
    if before is None:
        return True
    least_vega = max(before[1] * LEAST_VEGA_SHARE, LEAST_VEGA_MOVE)
    return abs(now[0] - before[0]) >= LEAST_DELTA_MOVE or abs(now[1] - before[1]) >= least_vega
