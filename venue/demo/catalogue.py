"""What the demo lists. The underlyings of the options are invented, and expiries follow today's date."""

from calendar import FRIDAY
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from math import log, sqrt
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

from auctions.engine.reference import Instrument, Leg

NEAREST_EXPIRY = timedelta(days=21)
VOLATILITY = 0.25
# Round figures, in euros.
EXCHANGE_RATES = {"RUB": Decimal("0.01"), "USD": Decimal("0.9")}
OPTION_KINDS: tuple[Literal["call", "put"], ...] = ("call", "put")
# Every product has both block facilities. The demo has only three providers to ask anonymously.
BLOCKS = {
    "block_enabled": True,
    "block_approve_within_ms": 300_000,
    "block_rfq_enabled": True,
    "block_rfq_anonymous_min_providers": 2,
}


class Listing(NamedTuple):
    """A product made from `preset` and `values`. With no `strikes`, it is a future."""

    code: str
    name: str
    preset: str
    level: Decimal
    margin: int
    values: dict[str, Any]
    strikes: tuple[int, ...] = ()
    expiries: int = 2

    @property
    def tick(self) -> Decimal:
        return self.values["tick"]


def _future(code: str, name: str, level: str, tick: str, margin: int, **values: Any) -> Listing:
    return Listing(code, name, "moex_rfs", Decimal(level), margin, {"tick": Decimal(tick), **values})


# Each mechanism has a product slow enough for a person, and one at the speed that its exchange publishes.
EQUITY = Listing(
    "ALBA",
    "Albatross Shipping equity options",
    "euronext_equity_option",
    Decimal(50),
    120,
    {"tick": Decimal("0.01"), "rfc_period_ms": (15_000, 20_000), "large_in_scale": 1000},
    strikes=tuple(range(46, 55)),
)
INDEX = Listing(
    "HALL40",
    "Hall 40 index options",
    "euronext_equity_option",
    Decimal(800),
    300,
    {
        "tick": Decimal("0.05"),
        "multiplier": Decimal(10),
        "rcross_enabled": True,
        "rcross_rfq_required": False,
        "rcross_pre_cross_ms": 5000,
    },
    strikes=(760, 780, 800, 820, 840),
    expiries=1,
)
COMMODITY = Listing(
    "WHEAT",
    "Milling wheat options",
    "euronext_commodity_option",
    Decimal(230),
    200,
    {"tick": Decimal("0.1"), "multiplier": Decimal(50), "rfc_period_ms": (15_000, 15_000)},
    strikes=(220, 225, 230, 235, 240),
    expiries=1,
)
RATES = Listing(
    "NOTE",
    "Ten-year note options",
    "cme_rcross",
    Decimal(110),
    250,
    {
        "tick": Decimal("0.01"),
        "multiplier": Decimal(100),
        "rcross_pre_cross_ms": 5000,
        "rcross_cross_ms": 15_000,
        "rcross_bmg_percent": Decimal(60),
    },
    strikes=(108, 109, 110, 111, 112),
    expiries=1,
)
DOLLAR = _future("Si", "US dollar / rouble futures", "92500", "1", 900, rfs_last_look_ms=10_000)
BRENT = _future("BR", "Brent crude futures", "78.40", "0.01", 400, rfs_last_look_ms=10_000)
RTS = _future("RTS", "RTS index futures", "112000", "10", 1200)
SBRF = _future("SBRF", "Sberbank share futures", "29800", "1", 350)
LISTINGS = (EQUITY, INDEX, COMMODITY, RATES, DOLLAR, BRENT, RTS, SBRF)


def expiries(today: date) -> Iterator[date]:
    """The third Friday of each quarter's last month, from the first that is not about to expire."""
    day = today + NEAREST_EXPIRY
    while True:
        if day.month % 3 == 0 and day.weekday() == FRIDAY and 15 <= day.day <= 21:
            yield day
        day += timedelta(days=1)


def outrights(listing: Listing, today: date) -> list[Instrument]:
    """Nearest expiry first, then calls before puts, then by strike."""
    margin, listed = Decimal(listing.margin), []
    for _, expiry in zip(range(listing.expiries), expiries(today), strict=False):
        years = (expiry - today).days / 365
        if not listing.strikes:
            symbol = f"{listing.code}-{expiry.month}.{expiry:%y}"
            price = _on_tick(float(listing.level) * (1 + 0.04 * years), listing.tick)
            listed.append(Instrument(symbol, listing.code, "future", expiry, None, margin, price))
        for kind in OPTION_KINDS:
            for strike in listing.strikes:
                symbol = f"{listing.code}-{_month(expiry)}-{kind[0].upper()}{strike}"
                price = _on_tick(_premium(kind, float(listing.level), strike, years), listing.tick)
                listed.append(Instrument(symbol, listing.code, kind, expiry, Decimal(strike), margin, price))
    return listed


def strategies(today: date) -> list[Instrument]:
    calls = [each for each in outrights(EQUITY, today) if each.kind == "call" and each.strike in (48, 50, 52)]
    low, middle, high, _, far_middle, _ = calls
    near, far = outrights(DOLLAR, today)
    return [
        _spread(f"{low.symbol}/{high.strike}", "call_spread", low, high),
        _spread(f"{far_middle.symbol}/{_month(next(expiries(today)))}", "calendar", far_middle, middle),
        _spread(f"{near.symbol}{far.symbol.removeprefix(DOLLAR.code)}", "futures_calendar", far, near),
    ]


def instruments(today: date) -> list[Instrument]:
    return [each for listing in LISTINGS for each in outrights(listing, today)] + strategies(today)


def _spread(symbol: str, shape: str, bought: Instrument, sold: Instrument) -> Instrument:
    expiry = min(each.expiry for each in (bought, sold) if each.expiry)
    legs = (Leg(bought.symbol, 1), Leg(sold.symbol, -1))
    return Instrument(symbol, bought.product, "strategy", expiry, shape=shape, legs=legs)


def _month(expiry: date) -> str:
    return f"{expiry:%b%y}".upper()


def _premium(kind: str, forward: float, strike: int, years: float) -> float:
    """Black's formula, only so that the made-up prices look like option prices."""
    deviation, cdf = VOLATILITY * sqrt(years), NormalDist().cdf
    d1 = log(forward / strike) / deviation + deviation / 2
    call = forward * cdf(d1) - strike * cdf(d1 - deviation)
    return call if kind == "call" else call - forward + strike


def _on_tick(price: float, tick: Decimal) -> Decimal:
    return round(Decimal(price) / tick) * tick
