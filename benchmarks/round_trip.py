"""One order at a time: over WebSocket beside the echo, and over FIX beside WebSocket."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from functools import partial
from statistics import median
from typing import Any

import uvloop

from benchmarks import figures, fix_client, market, servers
from benchmarks.client import connect, connect_member
from tests.support.server import Server

ROUNDS, ORDERS = 5, 400
OVER_SOCKET, OVER_FIX = market.member_codes(2)

Ask = Callable[[dict[str, Any]], Awaitable[object]]


def main() -> None:
    with servers.peer() as peer_url, servers.embedded(market.scenario(2), fix=True) as server:
        echo, socket, fix = uvloop.run(_race(server, peer_url))
    figures.beside("Median round trip, WebSocket", socket, "ms", "echo", echo, "at most", 2.5)
    figures.beside("Median order to report, FIX", fix, "ms", "WebSocket", socket, "at most", 1.5)


async def _race(server: Server, peer_url: str) -> list[float]:
    echo = await connect(f"{peer_url}/echo/")
    socket = await connect_member(server, OVER_SOCKET)
    fix = await fix_client.connect(server.fix_port, market.itm(OVER_FIX), server.keys[market.itm(OVER_FIX)])
    interfaces = (
        partial(_time, echo.ask, OVER_SOCKET),
        partial(_time, socket.ask, OVER_SOCKET),
        partial(_time, fix.ask, OVER_FIX),
    )
    rounds = [[await interface(number) for interface in interfaces] for number in range(ROUNDS)]
    return [
        median(time_ms for each in of_interface for time_ms in each)
        for of_interface in zip(*rounds, strict=True)
    ]


async def _time(ask: Ask, member: str, round_number: int) -> list[float]:
    # Long enough for the venue to finish with the last round, which would slow this one.
    await asyncio.sleep(1)
    times_ms = []
    for number in range(ORDERS):
        order = market.order(member, f"{round_number}-{number}", number)
        started = time.perf_counter()
        await ask(order)
        times_ms.append((time.perf_counter() - started) * 1000)
    return times_ms
