"""Fifteen minutes of the mixed day: how much memory grows after the fifth."""

import asyncio

import uvloop

from benchmarks import figures, mixed_day, servers
from tests.support.server import Server

FIRST_S, LAST_S = 5 * 60, 15 * 60


def main() -> None:
    with mixed_day.venue() as (server, sessions):
        day = mixed_day.Day(server, sessions)
        (first_mb, first_ids), (last_mb, last_ids) = uvloop.run(_watch(server, day))
    day.report()
    figures.show("Memory at the fifth minute", first_mb, "MB")
    figures.show("Memory at the fifteenth", last_mb, "MB")
    new_ids = last_ids - first_ids
    figures.show(f"Growth for each of {new_ids:,} new ids", (last_mb - first_mb) * 2**20 / new_ids, "bytes")


async def _watch(server: Server, day: mixed_day.Day) -> list[tuple[float, int]]:
    async def sample(after_s: int) -> tuple[float, int]:
        await asyncio.sleep(after_s)
        return await asyncio.to_thread(servers.resident_mb, server), day.outcomes["accepted"]

    first, last, _ = await asyncio.gather(sample(FIRST_S), sample(LAST_S), day.play(LAST_S + 30))
    return [first, last]
