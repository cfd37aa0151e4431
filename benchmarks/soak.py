"""Fifteen minutes of the mixed day: how much memory grows after the fifth."""

import asyncio

import uvloop

from benchmarks import figures, mixed_day, servers
from tests.support.server import Server

FIRST_S, LAST_S = 5 * 60, 15 * 60

# Each process's megabytes, and the commands accepted so far.
Sample = tuple[tuple[float, float], int]


def main() -> None:
    with mixed_day.venue() as (server, sessions):
        day = mixed_day.Day(server, sessions)
        (first_mb, first_ids), (last_mb, last_ids) = uvloop.run(_watch(server, day))
        day.report()
    new_ids = last_ids - first_ids
    for process, before, after in zip(("Main process", "Web worker"), first_mb, last_mb, strict=True):
        figures.show(f"{process}, memory at the fifth minute", before, "MB")
        figures.show(f"{process}, at the fifteenth", after, "MB")
        figures.show(
            f"{process}, for each of {new_ids:,} new ids", (after - before) * 2**20 / new_ids, "bytes"
        )


async def _watch(server: Server, day: mixed_day.Day) -> list[Sample]:
    async def sample(after_s: int) -> Sample:
        await asyncio.sleep(after_s)
        return await asyncio.to_thread(servers.resident_mb, server), day.outcomes["accepted"]

    first, last, _ = await asyncio.gather(sample(FIRST_S), sample(LAST_S), day.play(LAST_S + 30))
    return [first, last]
