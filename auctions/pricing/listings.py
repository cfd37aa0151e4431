"""The instruments that can be marked, arranged as options find their underlyings and their smiles."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo

from auctions.engine.market import Market
from auctions.engine.reference import Instrument, Product

OPTIONS = ("call", "put")


class Series(NamedTuple):
    """The options that share a smile. `future` is None for those on a share or an index."""

    product: str
    expiry: date
    future: str | None
    # An instrument that only some members see must not shape what the others are shown.
    members: tuple[str, ...]


class Listings:
    """A copy of the reference data, which any thread may read."""

    def __init__(
        self,
        instruments: Mapping[str, Instrument],
        products: Mapping[str, Product],
        day: date,
        timezone: str = "UTC",
        withdrawn: frozenset[tuple[str, str]] = frozenset(),
    ) -> None:
        self.instruments, self.products = instruments, products
        self.day, self.timezone, self.withdrawn = day, timezone, withdrawn

    @classmethod
    def of(cls, market: Market) -> Self:
        """Only copies, since it runs between commands."""
        day, zone = market.day or date.min, market.policy.timezone
        return cls(market.instruments.copy(), market.products.copy(), day, zone, frozenset(market.withdrawn))

    def same_as(self, other: Self) -> bool:
        terms = ("day", "timezone", "withdrawn", "products", "instruments")
        return all(getattr(self, name) == getattr(other, name) for name in terms)

    def index_like(self, earlier: Self) -> None:
        """Do the slow sorting now if the last copy needed it, so that no event loop has to."""
        if "options" in vars(earlier):
            len(self.options)

    def is_live(self, instrument: Instrument) -> bool:
        if instrument.expiry is not None and instrument.expiry < self.day:
            return False
        gone = self.withdrawn
        if ("instrument", instrument.symbol) in gone or ("product", instrument.product) in gone:
            return False
        return all(
            leg.symbol in self.instruments and self.is_live(self.instruments[leg.symbol])
            for leg in instrument.legs
        )

    @cached_property
    def live(self) -> list[Instrument]:
        """In the order of their symbols."""
        return [each for _, each in sorted(self.instruments.items()) if self.is_live(each)]

    @cached_property
    def options(self) -> dict[Series, list[Instrument]]:
        found = defaultdict(list)
        for each in self.live:
            if series := self.series_of(each):
                found[series].append(each)
        return dict(found)

    def series_of(self, option: Instrument) -> Series | None:
        if option.kind not in OPTIONS or option.expiry is None or option.strike is None:
            return None
        return Series(option.product, option.expiry, self.future_of(option), option.members)

    def future_of(self, option: Instrument) -> str | None:
        """The future that an option names, or else the first on its underlying to expire with it or later."""
        if option.underlying_symbol:
            return option.underlying_symbol
        product = self.products[option.product]
        for expiry, future in self._futures.get((product.underlying, product.test), ()):
            if expiry >= (option.expiry or date.max) and is_open_to(future, option.members):
                return future.symbol
        return None

    def expiries_in(self, product: str, month: date) -> set[date]:
        """The product's expiries in the same month as this day, of instruments that are open to all."""
        return {
            day
            for day in self._expiries.get(product, ())
            if (day.year, day.month) == (month.year, month.month)
        }

    def expires_ms(self, product: str, expiry: date) -> int:
        """The close of the last session to open on that day; with no such session, the day's end."""
        calendar = self.products[product].calendar
        sessions = [s for s in calendar.sessions if s.weekday == expiry.weekday()] if calendar else []
        if calendar is None or not sessions:
            return _instant_ms(expiry, 24 * 60, self.timezone)
        last = max(sessions, key=lambda session: session.opens_minute)
        minute = last.closes_minute if last.closes_minute > last.opens_minute else 24 * 60
        return _instant_ms(expiry, minute, calendar.timezone)

    @cached_property
    def day_began_ms(self) -> int:
        return 0 if self.day == date.min else _instant_ms(self.day, 0, self.timezone)

    @cached_property
    def _expiries(self) -> dict[str, set[date]]:
        found = defaultdict(set)
        for each in self.live:
            if each.expiry and not each.members and not each.legs:
                found[each.product].add(each.expiry)
        return dict(found)

    @cached_property
    def _futures(self) -> dict[tuple[str, bool], list[tuple[date, Instrument]]]:
        found = defaultdict(list)
        for each in self.live:
            if each.kind == "future" and each.expiry:
                product = self.products[each.product]
                found[product.underlying, product.test].append((each.expiry, each))
        return {key: sorted(futures, key=lambda pair: pair[0]) for key, futures in found.items()}


def is_open_to(instrument: Instrument, members: tuple[str, ...]) -> bool:
    """Whether all of these members may see it. No members stands for everyone."""
    return not instrument.members or (bool(members) and set(members) <= set(instrument.members))


def _instant_ms(day: date, minute: int, zone: str) -> int:
    midnight = datetime.combine(day, time(), ZoneInfo(zone))
    return (
        int(midnight.timestamp() if day == date.max else (midnight + timedelta(minutes=minute)).timestamp())
        * 1000
    )
