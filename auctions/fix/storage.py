"""Where this venue keeps its FIX sessions, and how they reach its database."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from django.conf import settings
from django.db import close_old_connections
from msgspec import Struct, msgpack

from auctions.fix.protocol.database import Database, Postgres, Sqlite
from auctions.fix.protocol.store import Store

T = TypeVar("T")

STORE_FILE = "fix.sqlite3"

# The gateway's own note, under a name that no session can have.
_LISTENER = ("#gateway", "listener")


class Listener(Struct, frozen=True):
    """Where a gateway last listened, so that a web process can put it in a client's configuration."""

    port: int
    tls: bool


async def open_database() -> Database:
    if settings.EMBEDDED:
        return Sqlite(settings.HOME / STORE_FILE)
    return await Postgres.connect(settings.DATABASE_URL)


async def record_listener(store: Store, listener: Listener) -> None:
    await store.write_note(*_LISTENER, msgpack.encode(listener))


async def last_listener(store: Store) -> Listener | None:
    note = await store.note(*_LISTENER)
    return None if note is None else msgpack.decode(note, type=Listener)


async def in_thread(work: Callable[[], T]) -> T:
    """For Django's queries, which must not run on the event loop."""

    def run() -> T:
        try:
            return work()
        finally:
            close_old_connections()

    return await asyncio.to_thread(run)
