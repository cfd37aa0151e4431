"""Settlement prices for options that the day's trading did not price.

They rest on settlement prices and on what staff supply. Live marks are not used, since a quote need stand
for only seconds to move one.
"""

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache, cached_property

from msgspec.structs import replace

from auctions.clearing import days
from auctions.clearing.closing import ClosingMarket, Finding
from auctions.clearing.terms import Terms
from auctions.engine.reference import Instrument, Product
from auctions.engine.state import MS
from auctions.pricing import stored
from auctions.pricing.inputs import Inputs, Observed
from auctions.pricing.listings import OPTIONS, Listings
from auctions.pricing.marks import Marks, figure
from auctions.rulebook import models as rulebook

LONGEST_CLOSURE_DAYS = 14
ORIGINS = {
    "supplied": "supplied by staff",
    "reference": "implied from the previous prices",
    "smile": "read from its expiry's smile",
}


class TheoreticalPrices:
    """`settle` gives a future's price for the day, or an option's if the day's trading or staff set it."""

    def __init__(
        self, day: date, through: int, terms: Terms, settle: Callable[[Instrument], Decimal | None]
    ) -> None:
        self._day, self._terms, self._settle = day, terms, settle
        self._closing = cache(lambda days_ago: ClosingMarket(day - days_ago * days.DAY, through))
        self._marks = cache(self._marks_of)

    def finding(self, option: Instrument) -> Finding:
        marks = self._marks(option.product)
        mark = marks.of(option) if marks else None
        if marks is None or mark is None or mark.volatility is None or mark.model is None:
            return Finding(
                None, "No theoretical value: its underlying's price or its volatility is not known."
            )
        price, origin = marks.written(option, mark.price), ORIGINS.get(mark.source, ORIGINS["smile"])
        model = rulebook.Product.PricingModel(mark.model).label
        said = f"{model} gives {price:f}, with the underlying at {mark.underlying_price:.15g}"
        return Finding(price, f"{said} and a volatility of {figure(mark.volatility):f}, {origin}.")

    def options(self, product: str) -> Iterator[Instrument]:
        """Those whose reference prices must keep step with their underlying's, held or not."""
        marks = self._marks(product)
        for each in marks.listings.live if marks else ():
            if each.kind in OPTIONS and each.reference_price is not None:
                yield each

    def _marks_of(self, code: str) -> Marks | None:
        product = self._terms.find(Product, code)
        close_ns = product and self._closing(0).close_ns(product)
        if not product or not close_ns or product.test:
            return None
        listings, close_ms = self._listings(product), close_ns // MS
        named = {series.future for series in listings.options if series.future in listings.instruments}
        futures = {symbol: self._settle(listings.instruments[symbol]) for symbol in named if symbol}
        # A future whose price waits for staff must not stand in at its reference price.
        waiting = frozenset(symbol for symbol, price in futures.items() if price is None)
        observed = {
            symbol: Observed(float(price), None, "trade", close_ms)
            for symbol, price in futures.items()
            if price is not None
        }
        marks = Marks(listings, replace(self._inputs, observed=observed, unpriced=waiting), close_ms)
        settled = {
            each.symbol: Observed(float(price), marks.volatility_at(each, float(price)), "trade", close_ms)
            for each in listings.live
            if each.kind in OPTIONS and (price := self._settle(each)) is not None
        }
        inputs = replace(marks.inputs, observed=observed | settled)
        return Marks(listings, inputs, close_ms, self._previous_close_ms(product))

    def _listings(self, product: Product) -> Listings:
        """The product's options, and the futures that they might be written on."""
        listed = (
            rulebook.Instrument.objects.exclude(status="retired").exclude(expiry__lt=self._day).order_by()
        )
        options = listed.filter(product__code=product.code, kind__in=OPTIONS)
        futures = listed.filter(kind="future", product__underlying=product.underlying)
        named = listed.filter(kind="future", symbol__in=options.values("underlying_symbol"))
        symbols = (options | futures | named).values_list("symbol", flat=True)
        self._terms.prefetch(symbols)
        instruments = {symbol: found for symbol in symbols if (found := self._terms.find(Instrument, symbol))}
        products = {each.product: self._terms.get(Product, each.product) for each in instruments.values()}
        return Listings(instruments, products, self._day, self._timezone)

    def _previous_close_ms(self, product: Product) -> int | None:
        closes = (self._closing(ago).close_ns(product) for ago in range(1, LONGEST_CLOSURE_DAYS))
        return next((close_ns // MS for close_ns in closes if close_ns), None)

    @cached_property
    def _timezone(self) -> str:
        return rulebook.VenueSettings.current().timezone

    @cached_property
    def _inputs(self) -> Inputs:
        """A price or a smile that was supplied after the day ended says nothing of that day."""
        ends_ms = days.span_ns(self._day)[1] // MS
        levels, smiles = stored.levels(self._day, self._timezone), stored.smiles(self._day)
        return Inputs(
            stored.parameters(),
            levels={name: each for name, each in levels.items() if each.at_ms < ends_ms},
            smiles={key: each for key, each in smiles.items() if each.at_ms < ends_ms},
        )
