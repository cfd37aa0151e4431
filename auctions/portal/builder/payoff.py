"""The payoff diagram. It is a drawing, never a price, so this is the one place where floats will do."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from itertools import pairwise
from math import ceil, floor, log, log10, sqrt
from statistics import NormalDist
from typing import NamedTuple

from auctions.engine.reference import Instrument
from auctions.portal.market import Listing
from auctions.pricing import formulas
from auctions.pricing.marks import Marks

LEFT, RIGHT, TOP, BOTTOM = 56, 624, 12, 252
SAMPLES = 120
# Only for a leg that outlives the first expiry and has no mark.
ASSUMED_VOLATILITY = 0.25


class Mark(NamedTuple):
    at: str
    label: str


class Diagram(NamedTuple):
    line: str
    gains: str
    losses: str
    zero: str
    across: list[Mark]
    up: list[Mark]
    break_evens: list[str]
    axis: str
    estimated: bool
    # The underlying's price and the profit there, for the table behind the drawing.
    rows: tuple[tuple[str, str], ...] = ()


def value(option: Instrument, underlying: float, on: date | None) -> float:
    """An option's worth `on` the strategy's first expiry: by Black's formula if it has longer to run."""
    strike, sign = float(option.strike or 0), 1 if option.kind == "call" else -1
    days = (option.expiry - on).days if option.expiry and on else 0
    if days <= 0 or underlying <= 0 or strike <= 0:
        return max(0.0, sign * (underlying - strike))
    deviation, normal = ASSUMED_VOLATILITY * sqrt(days / 365), NormalDist().cdf
    moneyness = log(underlying / strike) / deviation + deviation / 2
    return sign * (underlying * normal(sign * moneyness) - strike * normal(sign * (moneyness - deviation)))


def _marked_value(marks: Marks | None, option: Instrument, underlying: float, on: date | None) -> float:
    """As `value`, but by the product's model at the mark's volatility, where there is one."""
    mark, smile = (marks.of(option), marks.smile_of(option)) if marks else (None, None)
    if mark and mark.volatility and smile and option.expiry and on:
        terms = smile.terms_of(option, (option.expiry - on).days / formulas.DAYS_A_YEAR)
        if found := formulas.value(terms, underlying, mark.volatility):
            return found.price
    return value(option, underlying, on)


def diagram(listing: Listing, price: Decimal, marks: Marks | None = None) -> Diagram:
    """The buyer's profit on one lot, in price points."""
    paid = float(price)
    options = [each for each in listing.outrights if each.kind != "future"]
    if not options:
        reach = max(abs(paid), 20 * float(listing.product.tick))
        return _drawn(lambda x: x - paid, paid - reach, paid + reach, [], "Price of the strategy", False)
    first = min((each.expiry for each in options if each.expiry), default=None)

    def profit(underlying: float) -> float:
        total = -paid
        for leg, outright in zip(listing.instrument.legs, listing.outrights, strict=True):
            if outright.kind == "future":
                total += leg.ratio * float(leg.delta or 1) * (underlying - float(leg.price or 0))
            else:
                total += leg.ratio * _marked_value(marks, outright, underlying, first)
        return total

    strikes = sorted({float(each.strike or 0) for each in options})
    reach = max((strikes[-1] - strikes[0]) * 0.75, abs(strikes[-1]) * 0.1, 2 * abs(paid)) or 1
    estimated = any(each.expiry != first for each in options)
    axis = f"Price of {listing.product.underlying} at {'the first ' if estimated else ''}expiry"
    low = strikes[0] - reach if strikes[0] < 0 else max(0, strikes[0] - reach)
    return _drawn(profit, low, strikes[-1] + reach, strikes, axis, estimated)


def _drawn(
    profit: Callable[[float], float], low: float, high: float, kinks: list[float], axis: str, estimated: bool
) -> Diagram:
    xs = sorted({low + (high - low) * step / SAMPLES for step in range(SAMPLES + 1)} | set(kinks))
    points = [(x, round(profit(x), 9)) for x in xs]
    worst, best = min(0, *(y for _, y in points)), max(0, *(y for _, y in points))
    margin = (best - worst) * 0.1 or 1
    worst, best = worst - margin, best + margin

    def across(x: float) -> str:
        return f"{LEFT + (x - low) / (high - low) * (RIGHT - LEFT):.1f}"

    def up(y: float) -> str:
        return f"{BOTTOM - (y - worst) / (best - worst) * (BOTTOM - TOP):.1f}"

    def path(clamp: Callable[[float], float]) -> str:
        return " ".join(f"{across(x)},{up(clamp(y))}" for x, y in points)

    def area(clamp: Callable[[float], float]) -> str:
        return f"{LEFT},{up(0)} {path(clamp)} {RIGHT},{up(0)}"

    crossings = [
        x0 + (x1 - x0) * y0 / (y0 - y1) for (x0, y0), (x1, y1) in pairwise(points) if (y0 < 0) != (y1 < 0)
    ]
    return Diagram(
        path(float),
        area(lambda y: max(y, 0)),
        area(lambda y: min(y, 0)),
        up(0),
        [Mark(across(x), _label(x)) for x in _round_numbers(low, high)],
        [Mark(up(y), _label(y)) for y in _round_numbers(worst, best)],
        [_label(round(x, 2) if estimated else x) for x in crossings],
        axis,
        estimated,
        tuple((_label(x), _label(round(profit(x), 9))) for x in sorted({*_round_numbers(low, high), *kinks})),
    )


def _round_numbers(low: float, high: float) -> list[float]:
    magnitude = 10 ** floor(log10((high - low) / 6))
    step = next(size * magnitude for size in (1, 2, 5, 10) if size * magnitude * 7 >= high - low)
    return [index * step for index in range(ceil(low / step), floor(high / step) + 1)]


def _label(number: float) -> str:
    return f"{number + 0:.4f}".rstrip("0").rstrip(".").replace("-", "−")
