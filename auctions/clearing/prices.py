"""An outright's settlement price: the order of its sources, and when it must wait for staff."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from auctions.clearing import price_history
from auctions.clearing.closing import ClosingMarket, Finding
from auctions.clearing.models import PriceReview, Settlement
from auctions.clearing.price_history import DatedPrice
from auctions.clearing.price_history import imported as imported
from auctions.clearing.terms import Terms
from auctions.clearing.theoretical import TheoreticalPrices
from auctions.engine import reference
from auctions.engine.reference import Instrument
from auctions.pricing.listings import OPTIONS
from auctions.rulebook.models import Product, SettlementPrice
from auctions.rulebook.units import number

Source = Settlement.Source

# A cheap option's value doubles in a tick or two, so a theoretical move this small never waits for staff.
SMALL_MOVE_TICKS = 10


class Price(NamedTuple):
    price: Decimal
    source: str


@dataclass
class Pricing:
    """The search for one price. It ends with `found`, with a price `held` for staff, or with neither."""

    found: Price | None = None
    held: Price | None = None
    previous: Decimal | None = None
    evidence: list[str] = field(default_factory=list)

    def consider(self, source: str, finding: Finding) -> Price | None:
        self.evidence.append(finding.evidence)
        return None if finding.price is None else Price(finding.price, source)


def settlement_price(instrument: Instrument, day: date, through: int) -> Price | None:
    """As of journal entry `through`. None if it has never had a public price, or waits for staff."""
    return DayPrices(day, through).price(instrument).found


class DayPrices:
    """Prices instruments for one day, up to a journal entry."""

    def __init__(self, day: date, through: int, terms: Terms | None = None) -> None:
        self._day, self._terms = day, terms or Terms(through)
        self._market = ClosingMarket(day, through)
        self._rules = Product.objects.in_bulk(field_name="code")
        self._theoretical = TheoreticalPrices(day, through, self._terms, self._basis_of_theory)

    def symbols(self) -> set[str]:
        """The instruments that need a price even if nobody holds them."""
        settled = Settlement.objects.filter(day=self._day).exclude(source=Source.THEORETICAL)
        return {
            *self._imported,
            *self._decisions,
            *settled.values_list("symbol", flat=True),
            *self._market.traded_symbols,
        }

    def symbols_with_orders(self) -> set[str]:
        """The instruments that a closing BBO might price."""
        averaged = (code for code in self._rules if self._averages(code))
        products = filter(None, (self._terms.find(reference.Product, code) for code in averaged))
        by_close = {self._market.close_ns(product): product for product in products if not product.test}
        return {
            symbol for product in by_close.values() for symbol in self._market.symbols_with_orders(product)
        }

    def theoretical_prices(self) -> dict[str, Pricing]:
        """For every option that has a reference price and a theoretical value, with no review."""
        with_options = Product.objects.filter(instruments__kind__in=OPTIONS).order_by().distinct()
        return {
            option.symbol: Pricing(Price(finding.price, Source.THEORETICAL), evidence=[finding.evidence])
            for code in filter(self._averages, with_options.values_list("code", flat=True))
            for option in self._theoretical.options(code)
            if (finding := self._theoretical.finding(option)).price is not None
        }

    def price(self, instrument: Instrument, *, theoretical: bool = True) -> Pricing:
        symbol = instrument.symbol
        if symbol in self._imported:
            return Pricing(Price(self._imported[symbol], Source.IMPORTED), evidence=["Entered by staff."])
        pricing = Pricing()
        market = self.market_price(instrument, pricing)
        if theoretical and not market and instrument.kind in OPTIONS and self._averages(instrument.product):
            market = pricing.consider(Source.THEORETICAL, self._theoretical.finding(instrument))
        earlier = price_history.before(symbol, self._day)
        previous = self._previous(instrument, earlier)
        pricing.previous = previous.price if previous else None
        decision = self._decisions.get(symbol)
        if decision:
            pricing.evidence.append(f"{decision.decided_by} approved {decision.price:f} for this day.")
            pricing.previous = decision.price

        if market and not self._needs_review(instrument, market, pricing):
            pricing.found = market
        elif market and not (decision and decision.proposed == market.price):
            pricing.held = market
        elif self._under_review(symbol, earlier):
            pass
        elif decision and decision.price is not None:
            pricing.found = Price(decision.price, decision.decided_source)
        elif previous:
            pricing.found = previous
            origin = f"The price of {earlier.day}" if earlier else "The instrument's reference price"
            pricing.evidence.append(f"{origin} is {previous.price:f}.")
        return pricing

    def market_price(self, instrument: Instrument, pricing: Pricing) -> Price | None:
        """What the day's trading gives, by the product's method. The evidence is added to `pricing`."""
        symbol, market = instrument.symbol, self._market
        if not self._averages(instrument.product):
            return pricing.consider(Source.LAST_TRADE, market.last_trade(symbol))
        terms = (symbol, self._terms.product_of(symbol), self._rules[instrument.product])
        average = pricing.consider(Source.CLOSING_AVERAGE, market.average(*terms))
        return average or pricing.consider(Source.CLOSING_BBO, market.middle(*terms))

    def moved_too_far(self, instrument: Instrument, price: Decimal, pricing: Pricing) -> bool:
        rules, previous = self._rules.get(instrument.product), pricing.previous
        limit = rules.settlement_review_percent if rules else None
        if limit is None or previous is None or abs(price - previous) * 100 <= abs(previous) * limit:
            return False
        pricing.evidence.append(f"{price:f} is more than {number(limit)}% away from {previous:f}.")
        return True

    def _needs_review(self, instrument: Instrument, found: Price, pricing: Pricing) -> bool:
        if found.source == Source.THEORETICAL and pricing.previous is not None:
            tick = self._terms.product_of(instrument.symbol).tick
            if abs(found.price - pricing.previous) <= SMALL_MOVE_TICKS * tick:
                return False
        return self.moved_too_far(instrument, found.price, pricing)

    def _basis_of_theory(self, instrument: Instrument) -> Decimal | None:
        """A future's price from any source; an option's only if staff or the day's trading set it."""
        is_option = instrument.kind in OPTIONS
        if is_option and instrument.symbol not in self._active:
            return None
        found = self.price(instrument, theoretical=False).found
        stale = (Source.PREVIOUS, Source.REFERENCE, Source.THEORETICAL)
        return None if found is None or (is_option and found.source in stale) else found.price

    @cached_property
    def _active(self) -> set[str]:
        return {*self._imported, *self._decisions, *self._market.traded_symbols, *self.symbols_with_orders()}

    def _averages(self, product: str) -> bool:
        rules = self._rules.get(product)
        return rules is not None and rules.settlement_method == Product.SettlementMethod.CLOSING_AVERAGE

    def _previous(self, instrument: Instrument, earlier: DatedPrice | None) -> Price | None:
        if earlier:
            return None if earlier.price is None else Price(earlier.price, Source.PREVIOUS)
        price = instrument.reference_price
        return None if price is None else Price(price, Source.REFERENCE)

    def _under_review(self, symbol: str, earlier: DatedPrice | None) -> bool:
        """While a move waits for staff, positions are not marked back to an older price."""
        return self._waiting_since.get(symbol, date.min) > (earlier.day if earlier else date.min)

    @cached_property
    def _imported(self) -> dict[str, Decimal]:
        entered = SettlementPrice.objects.filter(day=self._day).order_by()
        return dict(entered.values_list("instrument__symbol", "price"))

    @cached_property
    def _decisions(self) -> dict[str, PriceReview]:
        approved = PriceReview.objects.approved().filter(day=self._day, kind=PriceReview.Kind.MOVE)
        return {review.symbol: review for review in approved}

    @cached_property
    def _waiting_since(self) -> dict[str, date]:
        waiting = PriceReview.objects.waiting().filter(day__lte=self._day, kind=PriceReview.Kind.MOVE)
        return dict(waiting.order_by("day").values_list("symbol", "day"))
