"""How soon a new stream reaches the last of 1,000 providers, beside a stock Channels group send."""

import asyncio
import time
from collections.abc import Mapping
from statistics import median
from typing import Any

import uvloop

from benchmarks import figures, market, servers
from benchmarks.client import PATIENCE_S, Socket, connect, connect_member
from tests.support.server import Server

PROVIDERS = 1000
ROUNDS = 15
REST_S = 0.2
CONSUMER, *MEMBERS = market.member_codes(PROVIDERS + 1)


def main() -> None:
    with servers.embedded(market.scenario(PROVIDERS + 1)) as server:
        ours = uvloop.run(_ours(server))
    with servers.peer() as url:
        peer = uvloop.run(_peer(url))
    figures.show(f"A stream reaches the last of {PROVIDERS:,} providers, each its own member", ours, "ms")
    figures.show("A Channels group send reaches the last of as many sockets", peer, "ms")
    figures.against("Sooner by", peer / ours, "times", "at least", 4)


async def _ours(server: Server) -> float:
    providers = [await connect_member(server, member) for member in MEMBERS]
    return await _median_ms(await connect_member(server, CONSUMER), providers, b'"rfs_opened"')


async def _peer(url: str) -> float:
    providers = [await connect(f"{url}/group/") for _ in MEMBERS]
    return await _median_ms(providers[0], providers, b'"rfs_open"')


async def _median_ms(sender: Socket, providers: list[Socket], notice: bytes) -> float:
    times_s = []
    for number in range(ROUNDS):
        await asyncio.sleep(REST_S)
        times_s.append(await reach_all(sender, market.stream(CONSUMER, str(number)), providers, notice))
    return median(times_s) * 1000


async def reach_all(
    sender: Socket, request: Mapping[str, Any], providers: list[Socket], notice: bytes
) -> float:
    untold, all_told = len(providers), asyncio.Event()

    def on_frame(frame: bytes) -> None:
        nonlocal untold
        untold -= notice in frame
        if not untold:
            all_told.set()

    for provider in providers:
        provider.on_frame = on_frame
    started = time.perf_counter()
    sender.send(request)
    await asyncio.wait_for(all_told.wait(), PATIENCE_S)
    return time.perf_counter() - started
