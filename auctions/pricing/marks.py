"""Every instrument's theoretical value at one moment. Each is worked out when it is first asked for."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from auctions.engine.prices import places, written
from auctions.engine.reference import Instrument, Leg
from auctions.pricing import formulas
from auctions.pricing.formulas import Model
from auctions.pricing.inputs import Inputs, Level, Source
from auctions.pricing.listings import OPTIONS, Listings, Series, is_open_to
from auctions.pricing.smiles import Smile

MINUTE_MS = 60_000
YEAR_MS = formulas.DAYS_A_YEAR * 24 * 60 * MINUTE_MS
GREEKS = ("delta", "gamma", "vega", "theta")
# A mark has this many more decimals than the tick, within what a price may have.
EXTRA_PLACES, MOST_PLACES = 2, 8


class Mark(NamedTuple):
    """Greeks are for one unit, before the multiplier. What is not known is None."""

    price: float
    source: Source
    at_ms: int
    delta: float | None = None
    gamma: float | None = None
    vega: float | None = None
    theta: float | None = None
    volatility: float | None = None
    underlying_price: float | None = None
    model: Model | None = None


class Marks:
    """Give it only instruments that the reader may see: it knows them all.

    Reference prices are taken to be of `reference_ms`, and by default to hold now.
    """

    def __init__(
        self, listings: Listings, inputs: Inputs, now_ms: int, reference_ms: int | None = None
    ) -> None:
        self._reference_ms = now_ms if reference_ms is None else reference_ms
        self.listings, self.inputs, self.now_ms = listings, inputs, now_ms
        self._marks: dict[str, Mark | None] = {}
        self._strategies: dict[Instrument, Mark | None] = {}
        self._smiles: dict[Series, Smile | None] = {}

    def of(self, instrument: Instrument) -> Mark | None:
        """None if there is no data. A strategy need not be listed."""
        if instrument.legs:
            if instrument not in self._strategies:
                self._strategies[instrument] = self._strategy(instrument)
            return self._strategies[instrument]
        if instrument.symbol not in self._marks:
            known = instrument.product in self.listings.products and self.listings.is_live(instrument)
            self._marks[instrument.symbol] = self._outright(instrument) if known else None
        return self._marks[instrument.symbol]

    def of_symbol(self, symbol: str) -> Mark | None:
        instrument = self.listings.instruments.get(symbol)
        return self.of(instrument) if instrument else None

    def price(self, instrument: Instrument) -> Decimal | None:
        mark = self.of(instrument)
        return None if mark is None else self.written(instrument, mark.price)

    def written(self, instrument: Instrument, price: float) -> Decimal:
        tick = self.listings.products[instrument.product].tick
        return written(Decimal(f"{price:.{min(places(tick) + EXTRA_PLACES, MOST_PLACES)}f}"), tick)

    def smile_of(self, option: Instrument) -> Smile | None:
        """None unless it is an option whose underlying has a price."""
        series = self.listings.series_of(option) if option.product in self.listings.products else None
        if series is None:
            return None
        if series not in self._smiles:
            self._smiles[series] = self._smile(series)
        return self._smiles[series]

    def price_at(self, instrument: Instrument, volatility: float) -> float | None:
        """Its value with every option in it at this volatility. None if it holds no option."""
        total, options = 0.0, 0
        for leg, outright in self.legs(instrument):
            if outright is None:
                return None
            found: formulas.Value | Mark | None
            if outright.kind in OPTIONS:
                smile, options = self.smile_of(outright), options + 1
                found = (
                    formulas.value(smile.terms_of(outright), smile.level.price, volatility) if smile else None
                )
            else:
                found = self.of(outright)
            if found is None:
                return None
            total += units(leg) * (found.price - float(leg.price or 0))
        return total if options else None

    def volatility_at(self, instrument: Instrument, price: float) -> float | None:
        """What this price implies. A strategy has one only if its options are all bought, or all sold."""
        if not instrument.legs:
            smile = self.smile_of(instrument)
            if smile is None:
                return None
            return formulas.implied_volatility(smile.terms_of(instrument), smile.level.price, price)
        options = [(leg, each) for leg, each in self.legs(instrument) if each and each.kind in OPTIONS]
        signs = {1 if leg.ratio > 0 else -1 for leg, _ in options}
        smile = self.smile_of(options[0][1]) if len(signs) == 1 else None
        if smile is None or self.price_at(instrument, 1) is None:
            return None
        sign, normal = signs.pop(), smile.terms_of(options[0][1]).model == "bachelier"
        highest = 100 * (abs(smile.level.price) + abs(price) + 1) if normal else 20
        return formulas.solve(
            lambda at: sign * (self.price_at(instrument, at) or 0), sign * price, 0, highest
        )

    def legs(self, instrument: Instrument) -> Iterator[tuple[Leg, Instrument | None]]:
        """An outright is its own one leg."""
        if not instrument.legs:
            yield Leg(instrument.symbol, 1), instrument
        for leg in instrument.legs:
            yield leg, self.listings.instruments.get(leg.symbol)

    def _outright(self, instrument: Instrument) -> Mark | None:
        if instrument.kind == "future":
            last = self._last_price(instrument)
            return last and last._replace(delta=1.0, gamma=0.0, vega=0.0, theta=0.0)
        smile = self.smile_of(instrument)
        if smile and (volatility := smile.volatility(instrument)):
            terms, underlying = smile.terms_of(instrument), smile.level.price
            if value := formulas.value(terms, underlying, volatility.value):
                how = (volatility.value, underlying, terms.model)
                return Mark(value.price, volatility.source, volatility.at_ms, *value[1:], *how)
        return self._last_price(instrument)

    def _last_price(self, instrument: Instrument) -> Mark | None:
        if seen := self.inputs.observed.get(instrument.symbol):
            return Mark(seen.price, seen.source, seen.at_ms)
        if instrument.reference_price is None:
            return None
        return Mark(float(instrument.reference_price), "reference", self.listings.day_began_ms)

    def _strategy(self, strategy: Instrument) -> Mark | None:
        """A hedge is dealt at a fixed price, so what it gains or loses there belongs in the premium."""
        if strategy.product not in self.listings.products or not self.listings.is_live(strategy):
            return None
        legs = [(leg, mark) for leg in strategy.legs if (mark := self.of_symbol(leg.symbol))]
        if len(legs) < len(strategy.legs):
            return self._last_price(strategy)
        price = sum(units(leg) * (mark.price - float(leg.price or 0)) for leg, mark in legs)
        greeks = {
            name: sum(units(leg) * getattr(mark, name) for leg, mark in legs)
            for name in GREEKS
            if all(mark.delta is not None for _, mark in legs)
        }
        underlyings = {mark.underlying_price for _, mark in legs if mark.model}
        return Mark(
            price,
            "legs",
            min(mark.at_ms for _, mark in legs),
            **greeks,
            volatility=self.volatility_at(strategy, price) if greeks else None,
            underlying_price=underlyings.pop() if len(underlyings) == 1 else None,
            model=next((mark.model for _, mark in legs if mark.model), None),
        )

    def _smile(self, series: Series) -> Smile | None:
        listings, inputs = self.listings, self.inputs
        if (level := self._level(series)) is None:
            return None
        model, rate, *_ = inputs.parameters_of(series.product)
        expires_ms = listings.expires_ms(series.product, series.expiry)
        terms = formulas.Option(model, 1, 0.0, _years(self.now_ms, expires_ms), rate, series.future is None)
        reference_years = _years(self._reference_ms, expires_ms)
        supplied = inputs.smiles.get((series.product, series.expiry))
        options = listings.options.get(series, ())
        return Smile(options, terms, level, inputs.observed, supplied, listings.day_began_ms, reference_years)

    def _level(self, series: Series) -> Level | None:
        if series.future is None:
            return self.inputs.levels.get(self.listings.products[series.product].underlying)
        future = self.listings.instruments.get(series.future)
        if future is None or future.kind != "future" or not is_open_to(future, series.members):
            return None
        if future.symbol in self.inputs.unpriced or (mark := self.of(future)) is None:
            return None
        reference = None if future.reference_price is None else float(future.reference_price)
        return Level(mark.price, reference, mark.source, mark.at_ms)


def _years(from_ms: int, to_ms: int) -> float:
    """Time moves by whole minutes, so that reference volatilities are not implied afresh every second."""
    return max(to_ms - from_ms // MINUTE_MS * MINUTE_MS, 0) / YEAR_MS


def units(leg: Leg) -> float:
    """How much of a leg one lot of its strategy buys."""
    return leg.ratio * (1.0 if leg.delta is None else float(leg.delta))


def figure(number: float | None) -> Decimal | None:
    """A volatility or a greek as it is published: eight significant digits, and twelve decimals at most."""
    return None if number is None else Decimal(f"{round(number, 12):.8g}") + 0
