"""Positions' greeks, summed; and what they would gain or lose if prices and volatilities moved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from auctions.engine.reference import Instrument
from auctions.pricing import formulas
from auctions.pricing.marks import GREEKS, Marks


class Position(NamedTuple):
    instrument: Instrument
    lots: int


class Underlying(NamedTuple):
    """Sums are in money, so each currency has its own."""

    name: str
    currency: str


class Greeks(NamedTuple):
    """Lots times multiplier times the greek. `unknown` counts the positions left out for having none."""

    delta: float = 0.0
    gamma: float = 0.0
    vega: float = 0.0
    theta: float = 0.0
    unknown: int = 0


def positions(marks: Marks, accounts: Iterable[Mapping[str, int]]) -> list[Position]:
    """From each account's lots by symbol."""
    known = marks.listings.instruments
    held = (each for account in accounts for each in account.items())
    return [Position(known[symbol], lots) for symbol, lots in held if lots and symbol in known]


def by_underlying(marks: Marks, positions: Iterable[Position]) -> dict[Underlying, list[Position]]:
    groups = defaultdict(list)
    for position in positions:
        if position.lots and (product := marks.listings.products.get(position.instrument.product)):
            groups[Underlying(product.underlying, product.currency)].append(position)
    return dict(sorted(groups.items()))


def by_expiry(positions: Iterable[Position]) -> dict[date | None, list[Position]]:
    groups = defaultdict(list)
    for position in sorted(positions, key=lambda each: each.instrument.expiry or date.max):
        groups[position.instrument.expiry].append(position)
    return dict(groups)


def total(marks: Marks, positions: list[Position]) -> Greeks:
    marked = ((each, marks.of(each.instrument)) for each in positions)
    known = [(_units(marks, each), mark) for each, mark in marked if mark and mark.delta is not None]
    delta, gamma, vega, theta = (sum(units * getattr(mark, name) for units, mark in known) for name in GREEKS)
    return Greeks(delta, gamma, vega, theta, len(positions) - len(known))


def profit(marks: Marks, positions: Iterable[Position], price_move: float, volatility_move: float) -> float:
    """Each is valued afresh, at once. The moves are shares: 0.1 takes 50 to 55, and 20% to 22%."""
    gained = 0.0
    for position in positions:
        mark, smile = marks.of(position.instrument), marks.smile_of(position.instrument)
        if mark is None or mark.delta is None:
            continue
        after = mark.price + abs(mark.price) * price_move
        if smile and mark.volatility is not None:
            underlying = smile.level.price + abs(smile.level.price) * price_move
            terms = smile.terms_of(position.instrument)
            value = formulas.value(terms, underlying, mark.volatility * (1 + volatility_move))
            after = value.price if value else mark.price
        gained += _units(marks, position) * (after - mark.price)
    return gained


def _units(marks: Marks, position: Position) -> float:
    return position.lots * float(marks.listings.products[position.instrument.product].multiplier)
