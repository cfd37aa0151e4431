"""Durable orders a second over WebSocket, beside a stock Channels echo under the same load."""

import asyncio
import time

import httpx
import uvloop

from benchmarks import figures, market, servers
from benchmarks.client import PATIENCE_S, Socket, connect, connect_member
from tests.support.server import Server

MEMBERS = market.member_codes(4)
ROUNDS = 7
ORDERS = 5_000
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
    rounds = []
    for number in range(ROUNDS):
        rounds.append((await _rate(members, ORDERS, number), await _echo_rate(server, echoes, number)))
    return sorted(rounds, key=lambda rates: rates[0] / rates[1])[ROUNDS // 2]


async def _echo_rate(server: Server, echoes: list[Socket], round_number: int) -> float:
    """Reading fills waits for the registers, so the peer never shares the machine with their catching up."""
    headers = {"Authorization": f"Bearer {server.keys[market.itm(MEMBERS[0])]}"}
    async with httpx.AsyncClient(headers=headers, trust_env=False, timeout=PATIENCE_S) as client:
        (await client.get(f"{server.url}/api/v1/fills/")).raise_for_status()
    return await _rate(echoes, ECHOES, round_number)


async def _rate(sockets: list[Socket], count: int, round_number: int) -> float:
    flows = [
        [market.order(member, f"{round_number}-{number}", number) for number in range(count)]
        for member in MEMBERS
    ]
    started = time.perf_counter()
    await asyncio.gather(*(socket.pump(flow) for socket, flow in zip(sockets, flows, strict=True)))
    return len(sockets) * count / (time.perf_counter() - started)
