"""Looks at the public market, and stores what may move a mark."""

import asyncio
from statistics import median
from typing import NamedTuple

from django.db import close_old_connections, transaction
from msgspec.structs import replace

from auctions.engine.state import MS
from auctions.pricing import market_data
from auctions.pricing.inputs import Observed
from auctions.pricing.listings import OPTIONS
from auctions.pricing.marks import Marks
from auctions.pricing.models import Observation
from auctions.sequencer.gateway import Gateway

# A quote is the median of this many looks in a row, so one that is flashed for a moment never counts.
LOOKS = 3
# A quote that has not moved is stored again this often, to keep its age true.
RESTATE_MS = 30_000
# An older trade was made against another price of the underlying, which is no longer known.
OLDEST_OPTION_TRADE_MS = 60_000
LEAST_VOLATILITY_MOVE = 1e-4
BOOKS_AT_A_TIME = 100


class Sighting(NamedTuple):
    price: float
    at_ms: int
    trade: str = ""


class Observer:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._middles: dict[str, list[float]] = {}
        self._cancellations = 0

    async def step(self, marks: Marks) -> bool:
        """Take one look. Returns whether anything was stored."""
        sightings = await self._look(marks)
        cancelled = self._gateway.engine.market.cancelled_trades
        newly = frozenset(cancelled) if len(cancelled) != self._cancellations else None
        if not sightings and not newly:
            return False
        stored = await asyncio.to_thread(_store, marks, sightings, newly or frozenset())
        self._cancellations = self._cancellations if newly is None else len(newly)
        return stored

    async def _look(self, marks: Marks) -> dict[str, Sighting]:
        market, sightings, middles = self._gateway.engine.market, {}, {}
        for count, symbol in enumerate({*market.books, *market.reference_bbos}, 1):
            if not count % BOOKS_AT_A_TIME:
                await asyncio.sleep(0)
            if (instrument := marks.listings.instruments.get(symbol)) is None:
                continue
            parameters, now_ns = marks.inputs.parameters_of(instrument.product), self._gateway.now_ns()
            if (middle := market_data.middle(market, instrument, parameters, now_ns)) is not None:
                middles[symbol] = [*self._middles.get(symbol, ()), middle][-LOOKS:]
            if len(middles.get(symbol, ())) == LOOKS:
                sightings[symbol] = Sighting(median(middles[symbol]), now_ns // MS)
            elif trade := market_data.last_trade(market, symbol, parameters):
                at_ms, seen = trade.at_ns // MS, marks.inputs.observed.get(symbol)
                stale = instrument.kind in OPTIONS and now_ns // MS - at_ms > OLDEST_OPTION_TRADE_MS
                if not stale and at_ms > (seen.at_ms if seen else marks.listings.day_began_ms - 1):
                    sightings[symbol] = Sighting(float(trade.price), at_ms, trade.trade)
        self._middles = middles
        return sightings


def _store(marks: Marks, sightings: dict[str, Sighting], cancelled: frozenset[str]) -> bool:
    close_old_connections()
    rows = _changed(marks, sightings)
    traded = Observation.objects.exclude(trade="").values_list("symbol", "trade") if cancelled else ()
    undone = [symbol for symbol, trade in traded if trade in cancelled]
    if not rows and not undone:
        return False
    columns = ["day", "price", "volatility", "trade", "at_ms"]
    with transaction.atomic():
        for symbol in undone:
            Observation.objects.filter(symbol=symbol).delete()
        Observation.objects.bulk_create(
            rows, 1000, update_conflicts=True, update_fields=columns, unique_fields=["symbol"]
        )
    return True


def _changed(marks: Marks, sightings: dict[str, Sighting]) -> list[Observation]:
    listings, before = marks.listings, marks.inputs.observed
    # An option's volatility is implied against its future's price in this same look.
    futures = {
        symbol: Observed(each.price, None, "quote", each.at_ms)
        for symbol, each in sightings.items()
        if listings.instruments[symbol].kind == "future"
    }
    moved = Marks(listings, replace(marks.inputs, observed=before | futures), marks.now_ms)
    rows = []
    for symbol, (price, at_ms, trade) in sightings.items():
        instrument, old = listings.instruments[symbol], before.get(symbol)
        volatility = moved.volatility_at(instrument, price) if instrument.kind in OPTIONS else None
        if old and old.source == "quote" and not trade and old.price == price:
            steady = abs((volatility or 0) - (old.volatility or 0)) < LEAST_VOLATILITY_MOVE
            if steady and at_ms - old.at_ms < RESTATE_MS:
                continue
        rows.append(Observation(symbol, listings.day, price, volatility, trade, at_ms))
    return rows
