"""Durable orders a second over WebSocket, beside a stock Channels echo under the same load."""

import asyncio
import time
from statistics import median

import uvloop

from benchmarks import figures, market, servers
from benchmarks.client import Socket, connect, connect_member
from tests.support.server import Server

MEMBERS = market.member_codes(4)
ROUNDS = 3
ORDERS = 7_500
ECHOES = 2_500


def main() -> None:
    for name, start, reach in (
        ("embedded", servers.embedded, 2),
        ("PostgreSQL and Redis", servers.production, 1),
    ):
        with servers.peer() as peer_url, start(market.scenario(len(MEMBERS))) as server:
            ours, echo = uvloop.run(_race(server, peer_url))
        figures.beside(f"Durable orders, {name}", ours, "a second", "echo", echo, "at least", reach)


async def _race(server: Server, peer_url: str) -> tuple[float, float]:
    members = [await connect_member(server, member) for member in MEMBERS]
    echoes = [await connect(f"{peer_url}/echo/") for _ in MEMBERS]
    # The peer goes first, so that it never shares the machine with the venue's catching up on its registers.
    echo = [await _rate(echoes, ECHOES, number) for number in range(ROUNDS)]
    ours = [await _rate(members, ORDERS, number) for number in range(ROUNDS)]
    return median(ours), median(echo)


async def _rate(sockets: list[Socket], count: int, round_number: int) -> float:
    flows = [
        [market.order(member, f"{round_number}-{number}", number) for number in range(count)]
        for member in MEMBERS
    ]
    started = time.perf_counter()
    await asyncio.gather(*(socket.pump(flow) for socket, flow in zip(sockets, flows, strict=True)))
    return len(sockets) * count / (time.perf_counter() - started)
