"""One member's round trip while another floods each interface, beside the same with no flood."""

import asyncio
import multiprocessing
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from itertools import count
from statistics import median
from typing import Any

import httpx
import uvloop

from benchmarks import figures, fix_client, market, servers
from benchmarks.client import PATIENCE_S, connect_member
from tests.support.server import Server, wait_for

QUIET, NOISY = market.member_codes(2)
PER_SECOND, SECONDS = 100, 8
# Past every interface's own limit on unanswered commands.
IN_FLIGHT = 1000
REQUESTS_AT_ONCE = 16

Orders = Iterator[dict[str, Any]]
Flood = Callable[[Server, Orders], Awaitable[object]]


def main() -> None:
    for interface, flood in (("WebSocket", _over_socket), ("FIX", _over_fix), ("REST", _over_rest)):
        with servers.embedded(market.scenario(2), fix=True) as server:
            alone = uvloop.run(_round_trips(server, "alone"))
            with _flooding(server, flood) as sent:
                before = sent.value
                beside = uvloop.run(_round_trips(server, "beside"))
                rate = (sent.value - before) / SECONDS
        figures.show(f"The {interface} flood", rate, "orders a second")
        for name, figure in (("median", median), ("p99", lambda times: figures.percentile(times, 99))):
            flooded, usual = figure(beside), figure(alone)
            figures.show(
                f"  Another member's round trip, {name}",
                flooded,
                f"ms; with no flood {figures.number(usual)} ms; {flooded / usual:.2f}x",
            )


async def _round_trips(server: Server, label: str) -> list[float]:
    """Timed from when each was sent, on a timetable that does not fall in step with the flood's."""
    socket, times_ms = await connect_member(server, QUIET), []
    began = time.perf_counter()
    for number in range(PER_SECOND * SECONDS):
        await asyncio.sleep(began + (number + number * 0.618 % 1) / PER_SECOND - time.perf_counter())
        started = time.perf_counter()
        await socket.ask(market.order(QUIET, f"{label}-{number}", number))
        times_ms.append((time.perf_counter() - started) * 1000)
        if started - began > SECONDS:
            break
    socket.transport.disconnect()
    return times_ms


@contextmanager
def _flooding(server: Server, flood: Flood) -> Iterator[Any]:
    """From a process of its own. Yields the count of orders sent."""
    context = multiprocessing.get_context("fork")
    sent = context.RawValue("q")

    def orders() -> Orders:
        for sent.value in count():
            yield market.order(NOISY, str(sent.value), sent.value, market.OPTIONS[1])

    process = context.Process(target=lambda: uvloop.run(flood(server, orders())))
    process.start()
    try:
        wait_for(lambda: sent.value > 2 * IN_FLIGHT, "the flood to begin")
        yield sent
        if not process.is_alive():
            raise SystemExit("The flood ended early.")
    finally:
        process.kill()
        process.join()


async def _over_socket(server: Server, orders: Orders) -> None:
    socket = await connect_member(server, NOISY)
    await socket.pump(orders, IN_FLIGHT)


async def _over_fix(server: Server, orders: Orders) -> None:
    session = await fix_client.connect(server.fix_port, market.itm(NOISY), server.keys[market.itm(NOISY)])
    await session.pump(orders, IN_FLIGHT)


async def _over_rest(server: Server, orders: Orders) -> None:
    headers = {"Authorization": f"Bearer {server.keys[market.itm(NOISY)]}"}

    async def post_all() -> None:
        async with httpx.AsyncClient(headers=headers, trust_env=False, timeout=PATIENCE_S) as client:
            for order in orders:
                (await client.post(f"{server.url}/api/v1/commands/", json=order)).raise_for_status()

    await asyncio.gather(*(post_all() for _ in range(REQUESTS_AT_ONCE)))
