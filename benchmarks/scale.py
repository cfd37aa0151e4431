"""The cost of a command and of a page, in a venue of the usual size and in one ten times as large."""

import asyncio
import gc
import time
import tracemalloc
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from statistics import median
from typing import Any

import httpx
import uvloop
from msgspec import json

from auctions.engine.core import Engine
from auctions.engine.inputs import Define, Submission
from auctions.engine.parsing import parse_frame
from auctions.engine.scenario import read_scenario
from benchmarks import figures, market, servers
from benchmarks.client import PATIENCE_S, Socket, connect_member
from benchmarks.mixed_day import PAGES
from tests.support.server import Server

INSTRUMENTS, RESTING, STREAMS, TRADES = 10_000, 10_000, 50, 10_000
BROKER, PROVIDER = market.member_codes(2)
ROUNDS, COMMANDS, VISITS = 7, 1500, 5

Command = dict[str, Any]
_ids = map(str, count())


def main() -> None:
    figures.against(
        "Engine memory for a resting order", _bytes_per_order(10 * RESTING), "bytes", "under", 1000
    )
    with servers.embedded(market.scenario(2)) as usual, servers.embedded(market.scenario(2)) as large:
        uvloop.run(_compare(Venue(usual, 1), Venue(large, 10)))


class Venue:
    """All four sizes grow at once: instruments, resting orders, open streams and past trades."""

    broker: Socket
    provider: Socket

    def __init__(self, server: Server, times: int) -> None:
        self.server, self.times = server, times
        self.costs_ms: defaultdict[str, list[float]] = defaultdict(list)
        self._cookies = {"sessionid": servers.sign_in(server, [PROVIDER])[0]}

    async def fill(self) -> None:
        await asyncio.to_thread(self._list_instruments)
        self.broker, self.provider = [await connect_member(self.server, code) for code in (BROKER, PROVIDER)]
        await self.provider.pump(_trades(self.times * TRADES))
        await self.provider.pump(_resting_orders(self.times * RESTING))
        await self.broker.pump(market.stream(BROKER, next(_ids)) for _ in range(self.times * STREAMS))
        await self.settle()

    async def settle(self) -> None:
        """Wait for the registers, so that one venue's catching up is not charged to the other."""
        await asyncio.to_thread(
            servers.shell, self.server, "from auctions.clearing.follower import catch_up; catch_up()"
        )

    async def measure(self) -> None:
        async with httpx.AsyncClient(
            base_url=self.server.url, cookies=self._cookies, trust_env=False, timeout=PATIENCE_S
        ) as browser:
            for page in PAGES * VISITS:
                started = time.perf_counter()
                (await browser.get(page)).raise_for_status()
                self.costs_ms[f"The page {page.partition('?')[0]}"].append(
                    (time.perf_counter() - started) * 1000
                )
        commands = list(_order_cancel_quote(COMMANDS // 3))
        started = time.perf_counter()
        await self.provider.pump(commands)
        self.costs_ms["A command"].append((time.perf_counter() - started) * 1000 / COMMANDS)
        await self.settle()

    def _list_instruments(self) -> None:
        path = self.server.home / "instruments.csv"
        rows = ["symbol,product,underlying,kind,expiry,strike,tick,initial_margin,reference_price"]
        for number in range(self.times * INSTRUMENTS):
            product, strike = divmod(number, 100)
            rows.append(
                f"P{product}-C{strike},P{product},U{product},call,2099-12-18,{strike + 1},0.01,100,10"
            )
        path.write_text("\n".join(rows))
        if (done := self.server.command("import", "instruments", path)).returncode:
            raise SystemExit(done.stderr)


async def _compare(usual: Venue, large: Venue) -> None:
    await usual.fill()
    await large.fill()
    for _ in range(ROUNDS):
        await usual.measure()
        await large.measure()
    for what, costs_ms in large.costs_ms.items():
        usual_ms = median(usual.costs_ms[what])
        figures.beside(f"{what}, at ten times", median(costs_ms), "ms", "usually", usual_ms, "at most", 1.5)


def _order(side: str, cents: int, symbol: str = market.OPTIONS[0]) -> Command:
    return market.order(PROVIDER, next(_ids), 0, symbol) | {"side": side, "price": market.price(cents)}


def _trades(trades: int) -> Iterator[Command]:
    return (_order(side, 1000) for _ in range(trades) for side in ("buy", "sell"))


def _resting_orders(orders: int) -> Iterator[Command]:
    for number in range(orders):
        symbol, away = market.OPTIONS[number % len(market.OPTIONS)], 1 + number // 40 % 200
        yield _order("buy", 1000 - away, symbol) if number // 20 % 2 else _order("sell", 1000 + away, symbol)


def _order_cancel_quote(times: int) -> Iterator[Command]:
    for number in range(times):
        order = _order("buy", 999 - number % 20)
        yield order
        yield {"type": "cancel", "id": next(_ids), "target": order["id"]}
        yield market.quote(PROVIDER, next(_ids), 1 + number % STREAMS, 1000 + number % 7)


def _bytes_per_order(orders: int) -> float:
    """With the record of its id, and all that parsing its frame left behind."""
    engine = Engine()
    engine.apply(0, Define(tuple(read_scenario(json.encode(market.scenario(2))).setup.definitions())))
    tracemalloc.start()
    for order in _resting_orders(orders):
        engine.apply(1, Submission(market.itm(PROVIDER), parse_frame(json.encode(order))))  # type: ignore[arg-type]
    gc.collect()
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held / len(engine.market.working[market.itm(PROVIDER)])
