"""Marks and greeks as the portal writes them."""

from decimal import Decimal
from functools import lru_cache
from math import floor, log10
from typing import NamedTuple

from auctions.engine.prices import places
from auctions.engine.reference import Instrument
from auctions.feeds.view import View
from auctions.pricing import live
from auctions.pricing.formulas import Model
from auctions.pricing.inputs import Source
from auctions.pricing.marks import MINUTE_MS, Mark, Marks

SOURCES: dict[Source, str] = {
    "supplied": "The exchange's volatility",
    "quote": "From the book",
    "trade": "From a trade",
    "smile": "From the smile",
    "reference": "From reference prices",
    "legs": "From its legs",
}


class Shown(NamedTuple):
    """Rounded, so that a row is drawn again only when it would look different. What is unknown is empty."""

    symbol: str
    price: str
    volatility: str
    delta: str
    gamma: str
    vega: str
    theta: str
    underlying: str


def shown(marks: Marks, instrument: Instrument | None) -> Shown | None:
    if instrument is None or (mark := marks.of(instrument)) is None:
        return None
    return _shown(instrument.symbol, mark, marks.listings.products[instrument.product].tick)


def shown_now(view: View, symbol: str) -> Shown | None:
    """For a live region, which cannot wait for the database."""
    return shown(live.latest(), view.instrument(symbol))


def origin(mark: Mark, now_ms: int) -> str:
    """Its source and its age."""
    minutes = max(now_ms - mark.at_ms, 0) // MINUTE_MS
    age = "under 1 min" if not minutes else f"{minutes} min" if minutes < 120 else f"{minutes // 60} h"
    return f"{SOURCES[mark.source]}, {age} old"


def volatility(value: float | None, model: Model | None) -> str:
    if value is None:
        return ""
    return significant(value) if model == "bachelier" else f"{value:.1%}"


def implied(marks: Marks, instrument: Instrument, price: Decimal) -> str:
    model = marks.inputs.parameters_of(instrument.product).model
    return volatility(marks.volatility_at(instrument, float(price)), model)


def significant(value: float | None, digits: int = 3) -> str:
    """With no exponent, and at most six decimals."""
    if value is None:
        return ""
    decimals = min(max(digits - 1 - floor(log10(abs(value))), 0), 6) if round(value, 6) else 0
    return fixed(value, decimals, ",")


def fixed(value: float | None, decimals: int, grouping: str = "") -> str:
    return "" if value is None else f"{value:z{grouping}.{decimals}f}".replace("-", "−")


@lru_cache(maxsize=4096)
def _shown(symbol: str, mark: Mark, tick: Decimal) -> Shown:
    gamma, vega, theta = (
        significant(each) if mark.model else "" for each in (mark.gamma, mark.vega, mark.theta)
    )
    return Shown(
        symbol,
        f"{mark.price:z.{places(tick)}f}",
        volatility(mark.volatility, mark.model),
        fixed(mark.delta, 2) if mark.model else "",
        gamma,
        vega,
        theta,
        "" if mark.underlying_price is None else f"{mark.underlying_price:.10g}",
    )
