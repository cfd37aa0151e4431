"""Repricing 10,000 options, with their greeks."""

import time
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from statistics import median

from auctions.engine.reference import Instrument, Product
from auctions.pricing import formulas
from auctions.pricing.inputs import Inputs, Observed, Parameters
from auctions.pricing.listings import Listings
from auctions.pricing.marks import MINUTE_MS, Marks
from benchmarks.figures import against, show

TODAY = date(2030, 1, 7)
NOW_MS = int(datetime(2030, 1, 7, 12, tzinfo=UTC).timestamp() * 1000)
EXPIRIES, STRIKES, RUNS = 25, range(3000, 7000, 20), 5


def _instruments() -> dict[str, Instrument]:
    listed = []
    for month in range(1, EXPIRIES + 1):
        expiry = TODAY + timedelta(days=30 * month)
        listed.append(Instrument(f"F{month}", "P", "future", expiry, reference_price=Decimal(5000)))
        for strike in STRIKES:
            for kind, sign in (("call", 1), ("put", -1)):
                terms = formulas.Option("black76", sign, strike, 30 * month / 365)
                price = formulas.value(terms, 5000, 0.25 + ((strike - 5200) / 5000) ** 2).price
                symbol, reference = f"{kind}{month}-{strike}", Decimal(f"{price:.2f}")
                listed.append(
                    Instrument(symbol, "P", kind, expiry, Decimal(strike), reference_price=reference)
                )
    return {each.symbol: each for each in listed}


def _reprice_ms(listings: Listings, level: float, now_ms: int, rate: float = 0) -> float:
    """Every future has moved, and one option in ten is quoted."""
    observed = {
        each.symbol: Observed(level, 0.27, "quote", now_ms)
        for count, each in enumerate(listings.live)
        if each.kind == "future" or not count % 10
    }
    began = time.perf_counter()
    marks = Marks(listings, Inputs({"P": Parameters(rate=rate)}, observed), now_ms)
    priced = sum(marks.of(each).volatility is not None for each in listings.live)
    assert priced == 2 * EXPIRIES * len(STRIKES)
    return (time.perf_counter() - began) * 1000


def main() -> None:
    listings = Listings(_instruments(), {"P": Product("P", "X", Decimal("0.01"))}, TODAY)
    show("The first pricing, with imports", _reprice_ms(listings, 5000, NOW_MS), "ms")
    moved = median(_reprice_ms(listings, 5001 + run, NOW_MS) for run in range(RUNS))
    against("10,000 options after the market moves", moved, "ms", "under", 250)
    aged = median(_reprice_ms(listings, 5000, NOW_MS + (run + 1) * MINUTE_MS, 0.03) for run in range(RUNS))
    against("With interest, implying every volatility afresh (once a minute)", aged, "ms", "under", 250)
