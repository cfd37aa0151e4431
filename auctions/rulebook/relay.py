"""Carries reference data from the outbox into the journal, and makes scheduled changes when they are due.

A row is deleted only after the engine has acknowledged its record, so a crash repeats a definition at worst.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple, cast

from django.db import connections

from auctions.engine.answers import Answer, Reject
from auctions.engine.inputs import Define
from auctions.engine.reference import Definition, Withdrawal
from auctions.rulebook import changes, specs
from auctions.sequencer.gateway import Gateway
from participants import outbox
from participants.outbox import OutboxRow

# Few enough that the sequencer turns to members' commands again within milliseconds.
BATCH_ROWS = 300
POLL_S = 0.2
_COLUMNS = ("pk", "kind", "key")

Key = tuple[str, str]
InThread = Callable[..., Awaitable[Any]]


class NotPublished(Exception):
    """The venue did not take a batch. Its rows stay in the outbox."""


class Batch(NamedTuple):
    row_ids: list[int]
    define: Define


def next_batch() -> Batch | None:
    """The newest outbox rows and those that they refer to, so that no edit waits behind a large import."""
    rows = list(OutboxRow.objects.order_by("-pk").values_list(*_COLUMNS)[:BATCH_ROWS])
    if not rows:
        return None
    row_ids: list[int] = []
    found: dict[Key, Definition | None] = {}
    while rows:
        row_ids += [pk for pk, _, _ in rows]
        fresh = _read({(kind, key) for _, kind, key in rows})
        found |= fresh
        needed = {key for spec in fresh.values() if spec for key in specs.references(spec)}
        rows = _waiting(needed - found.keys())
    by_member = specs.retired_by_member([key for key, spec in found.items() if spec is None])
    definitions = (
        spec or Withdrawal(cast(Any, kind), code, by_member=(kind, code) in by_member)
        for (kind, code), spec in found.items()
    )
    return Batch(row_ids, Define(tuple(definitions)))


def _read(keys: set[Key]) -> dict[Key, Definition | None]:
    """Each record as it now stands; None for one that has gone."""
    found: dict[Key, Definition | None] = {}
    for kind, read in specs.READERS.items():
        if codes := sorted(code for of_kind, code in keys if of_kind == kind):
            found |= {(kind, code): spec for code, spec in read(codes)}
            found |= {(kind, code): None for code in codes if (kind, code) not in found}
    return found


def _waiting(keys: set[Key]) -> list[tuple[int, str, str]]:
    rows = OutboxRow.objects.filter(kind__in={kind for kind, _ in keys}, key__in={code for _, code in keys})
    return [row for row in rows.values_list(*_COLUMNS) if row[1:] in keys]


def settle(batch: Batch, answer: Answer) -> None:
    if isinstance(answer, Reject):
        raise NotPublished(answer.message)
    OutboxRow.objects.filter(pk__in=batch.row_ids).delete()


async def run(gateway: Gateway) -> None:
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(_keep_publishing(gateway))
        tasks.create_task(_keep_schedule(gateway))


async def _publish_batch(gateway: Gateway, in_thread: InThread) -> bool:
    batch = await in_thread(next_batch)
    if batch is not None:
        await in_thread(settle, batch, await gateway.ask(batch.define))
    return batch is not None


async def _keep_publishing(gateway: Gateway) -> None:
    loop, woken = asyncio.get_running_loop(), asyncio.Event()

    def wake(**_: Any) -> None:
        loop.call_soon_threadsafe(woken.set)

    outbox.changed.connect(wake)
    async with _database_thread() as in_thread:
        try:
            next_heartbeat = 0.0
            while True:
                if time.monotonic() >= next_heartbeat:
                    await in_thread(outbox.heartbeat)
                    next_heartbeat = time.monotonic() + outbox.HEARTBEAT_S
                woken.clear()
                if not await _publish_batch(gateway, in_thread):
                    # Other processes cannot wake this one, so it also looks for itself.
                    with suppress(TimeoutError):
                        async with asyncio.timeout(POLL_S):
                            await woken.wait()
        finally:
            outbox.changed.disconnect(wake)
            await in_thread(outbox.relay_stopped)


async def _keep_schedule(gateway: Gateway) -> None:
    """On a thread of its own, because a scheduled import may take many seconds."""
    async with _database_thread() as in_thread:
        while True:
            # A jump of the machine's clock must not bring a change forward.
            if not gateway.health().clock_step_ms:
                await in_thread(changes.apply_due)
            await asyncio.sleep(POLL_S)


@asynccontextmanager
async def _database_thread() -> AsyncIterator[InThread]:
    """One thread, and so one connection, which is closed at the end."""
    loop, executor = asyncio.get_running_loop(), ThreadPoolExecutor(1, "rulebook")
    try:
        yield lambda work, *args: loop.run_in_executor(executor, work, *args)
    finally:
        executor.submit(connections.close_all)
        executor.shutdown(wait=False)
