"""Reading a mark's inputs from the database."""

from datetime import date

from auctions.pricing.inputs import Inputs, Level, Observed, Parameters, SuppliedSmile
from auctions.pricing.models import Observation, SuppliedVolatility, UnderlyingPrice
from auctions.rulebook.models import Product


def inputs(day: date, timezone: str) -> Inputs:
    return Inputs(parameters(), observed(day), levels(day, timezone), smiles(day))


def parameters() -> dict[str, Parameters]:
    columns = ("code", "pricing_model", "interest_rate_percent", "mark_min_size", "mark_max_spread_ticks")
    return {
        code: Parameters(model, float(percent) / 100, size, ticks)
        for code, model, percent, size, ticks in Product.objects.order_by().values_list(*columns)
    }


def observed(day: date) -> dict[str, Observed]:
    rows = Observation.objects.filter(day=day).values_list("symbol", "price", "volatility", "trade", "at_ms")
    return {
        symbol: Observed(price, volatility, "trade" if trade else "quote", at_ms)
        for symbol, price, volatility, trade, at_ms in rows
    }


def levels(day: date, timezone: str) -> dict[str, Level]:
    return {
        row.underlying: Level(float(row.price), float(row.reference_on(day, timezone)), "supplied", row.at_ms)
        for row in UnderlyingPrice.objects.order_by()
    }


def smiles(day: date) -> dict[tuple[str, date], SuppliedSmile]:
    found: dict[tuple[str, date], SuppliedSmile] = {}
    rows = SuppliedVolatility.objects.filter(expiry__gte=day).order_by("supplied_at")
    for product, expiry, strike, volatility, at in rows.values_list(
        "product__code", "expiry", "strike", "volatility", "supplied_at"
    ):
        points = found[product, expiry].by_strike if (product, expiry) in found else {}
        points[float(strike)] = float(volatility)
        found[product, expiry] = SuppliedSmile(points, int(at.timestamp() * 1000))
    return found
