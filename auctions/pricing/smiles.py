"""One expiry's volatilities, from the best data that it has."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from math import sqrt
from typing import NamedTuple

from auctions.engine.reference import Instrument
from auctions.pricing import formulas
from auctions.pricing.curves import Curve
from auctions.pricing.inputs import Level, Observed, Source, SuppliedSmile

# Further into the wings, one tick is many points of volatility, so a price says little about its neighbours.
LEAST_DELTA = 0.05
LOWEST_SHARE_OF_REFERENCE = 0.1

_implied = lru_cache(maxsize=65_536)(formulas.implied_volatility)


class Volatility(NamedTuple):
    value: float
    source: Source
    at_ms: int


class Smile:
    """`terms` are those of any of the `options`, which differ only in sign and strike."""

    def __init__(
        self,
        options: Sequence[Instrument],
        terms: formulas.Option,
        level: Level,
        observed: Mapping[str, Observed],
        supplied: SuppliedSmile | None,
        day_began_ms: int,
        reference_years: float,
    ) -> None:
        self._reference_years = reference_years
        self._implied: dict[str, float | None] = {}
        self.level, self._terms, self._options = level, terms, options
        self._observed, self._day_began_ms = observed, day_began_ms
        self._supplied = (Curve(supplied.by_strike), supplied.at_ms) if supplied else None

    def terms_of(self, option: Instrument, years: float | None = None) -> formulas.Option:
        model, _, _, left, rate, spot = self._terms
        years = left if years is None else years
        sign = 1 if option.kind == "call" else -1
        return formulas.Option(model, sign, float(option.strike or 0), years, rate, spot)

    def volatility(self, option: Instrument) -> Volatility | None:
        """Staff's, else its own market's, else the reference smile moved as its neighbours have moved."""
        strike = float(option.strike or 0)
        if self._supplied:
            return Volatility(self._supplied[0].at(strike), "supplied", self._supplied[1])
        seen = self._observed.get(option.symbol)
        if seen and seen.volatility:
            return Volatility(seen.volatility, seen.source, seen.at_ms)
        start, (moves, moved_ms) = self._start(option), self._moves
        if moves:
            moved = max(start + moves.at(strike), start * LOWEST_SHARE_OF_REFERENCE)
            return Volatility(moved, "smile", moved_ms)
        if not start:
            return None
        return Volatility(start, "reference" if self._own_reference(option) else "smile", self._day_began_ms)

    def _start(self, option: Instrument) -> float:
        """Its volatility at reference prices; 0 if no option of the expiry has one."""
        if own := self._own_reference(option):
            return own
        return self._reference.at(float(option.strike or 0)) if self._reference else 0.0

    def _own_reference(self, option: Instrument) -> float | None:
        if option.reference_price is None or self.level.reference is None:
            return None
        if option.symbol not in self._implied:
            # With no interest, time only scales the answer, so one for a year can be kept all day.
            years = self._reference_years
            solved_for = 1.0 if years and not self._terms.rate else years
            terms, price = self.terms_of(option, solved_for), float(option.reference_price)
            found = _implied(terms, self.level.reference, price)
            self._implied[option.symbol] = found and found * sqrt(solved_for / years)
        return self._implied[option.symbol]

    @cached_property
    def _reference(self) -> Curve:
        implied = [(each, found) for each in self._options if (found := self._own_reference(each))]
        return self._curve(implied, self.level.reference or 0)

    @cached_property
    def _moves(self) -> tuple[Curve, int]:
        """How far today's quotes and trades are from the reference smile, and when the latest was seen."""
        moves, latest_ms = [], 0
        for each in self._options:
            seen = self._observed.get(each.symbol)
            if seen and seen.volatility and self._is_telling(each, seen.volatility):
                moves.append((each, seen.volatility - self._start(each)))
                latest_ms = max(latest_ms, seen.at_ms)
        return self._curve(moves, self.level.price), latest_ms

    def _is_telling(self, option: Instrument, volatility: float) -> bool:
        value = formulas.value(self.terms_of(option), self.level.price, volatility)
        return value is not None and LEAST_DELTA <= abs(value.delta) <= 1 - LEAST_DELTA

    @staticmethod
    def _curve(points: list[tuple[Instrument, float]], underlying: float) -> Curve:
        """Where a strike has both a call and a put, the one that is out of the money is the better guide."""
        by_strike: dict[float, float] = {}
        for option, height in points:
            strike = float(option.strike or 0)
            if strike not in by_strike or (option.kind == "call") == (strike >= underlying):
                by_strike[strike] = height
        return Curve(by_strike)
