"""A server's connections to PostgreSQL. Other commands connect directly, which gives clearer errors."""

import asyncio

from django.db import connections

CHECK_S = 1
POOL = {"min_size": 1, "max_size": 12, "max_idle": 60, "timeout": 5, "reconnect_timeout": 1}


def use_pool() -> None:
    connections.close_all()
    connections.settings["default"]["OPTIONS"]["pool"] = POOL


async def drop_dead_connections() -> None:
    """After PostgreSQL restarts, the pool would make each request pause over every dead connection."""
    pool = connections["default"].pool  # type: ignore[attr-defined]
    while True:
        await asyncio.sleep(CHECK_S)
        if not pool.closed:
            await asyncio.to_thread(pool.check)
