"""Counts open portal, WebSocket and FIX connections across the venue's processes."""

import asyncio
import secrets
from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Literal, NamedTuple

from django.core.cache import cache

GatewayName = Literal["Portal", "WebSocket", "FIX"]
Door = GatewayName  # The name in 1.0.0.

REPORT_S = 2
# A process that has died stops counting after this long.
FORGET_S = 10
_PROCESSES = "presence"
_OWN = f"presence:{secrets.token_hex(8)}"


class Connection(NamedTuple):
    """`who` is an ITM, or a user's address."""

    member: str
    door: GatewayName
    who: str


Counting = Callable[[], Awaitable[Counter[Connection]]]

_here: dict[object, Connection] = {}


def arrive(member: str, door: GatewayName, who: str) -> Callable[[], object]:
    """Count a connection until the function returned is called."""
    ticket = object()
    _here[ticket] = Connection(member, door, who)
    return lambda: _here.pop(ticket, None)


def census() -> Counter[Connection]:
    elsewhere = cache.get_many(cache.get(_PROCESSES, set()) - {_OWN})
    return sum(elsewhere.values(), _count())


async def report() -> None:
    """Keep publishing this process's count to the shared cache."""
    while True:
        await asyncio.to_thread(share)
        await asyncio.sleep(REPORT_S)


async def report_for(in_other: Callable[[Counting], Awaitable[Counter[Connection]]]) -> None:
    """Keep publishing the count of another process, which cannot reach the cache itself."""
    while True:
        _store(f"{_OWN}:other", await in_other(_counting))
        await asyncio.sleep(REPORT_S)


def share() -> None:
    _store(_OWN, _count())


def _store(process: str, count: Counter[Connection]) -> None:
    cache.set(process, count, FORGET_S)
    # If two processes write this list at once, one is left out until its next report.
    cache.set(_PROCESSES, {*cache.get_many(cache.get(_PROCESSES, ())), process}, FORGET_S)


async def _counting() -> Counter[Connection]:
    return _count()


def _count() -> Counter[Connection]:
    return Counter(_here.copy().values())
