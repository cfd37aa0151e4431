"""The two databases that can hold FIX sessions, behind the few operations that the store needs."""

import asyncio
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol
from zlib import crc32

import psycopg

Statement = tuple[str, Sequence[Any]]

_SCHEMA = """
CREATE TABLE IF NOT EXISTS fix_session (
    name TEXT PRIMARY KEY, next_in BIGINT NOT NULL, next_out BIGINT NOT NULL, position BIGINT
) {options};
CREATE TABLE IF NOT EXISTS fix_sent (
    name TEXT, number BIGINT, type TEXT NOT NULL, sent_ms BIGINT NOT NULL, body {blob} NOT NULL,
    PRIMARY KEY (name, number)
) {options};
CREATE TABLE IF NOT EXISTS fix_note (
    name TEXT, subject TEXT, note {blob} NOT NULL, PRIMARY KEY (name, subject)
) {options};
"""
_LOCK_CLASS = 4604


class Database(Protocol):
    async def write(self, statements: list[Statement]) -> None:
        """All or nothing."""

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]: ...

    async def lock(self, name: str) -> bool:
        """Keep other processes from a session, until `unlock` or the end of this connection."""

    async def unlock(self, name: str) -> None: ...

    async def aclose(self) -> None: ...


class Sqlite:
    """Commits on the loop, without waiting for the disk: they outlive the process, if not a power cut."""

    def __init__(self, path: Path | str) -> None:
        self._connection = sqlite3.connect(path)
        self._connection.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL;"
            + _SCHEMA.format(blob="BLOB", options="WITHOUT ROWID")
        )

    async def write(self, statements: list[Statement]) -> None:
        with self._connection:
            for sql, values in statements:
                self._connection.execute(sql, values)

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, values).fetchall()

    async def lock(self, name: str) -> bool:
        return True  # An embedded venue has one acceptor.

    async def unlock(self, name: str) -> None:
        pass

    async def aclose(self) -> None:
        self._connection.close()


class Postgres:
    """Locks and writes share one connection, so a process that has lost a session cannot write to it."""

    def __init__(self, connection: psycopg.AsyncConnection[tuple[Any, ...]]) -> None:
        self._connection = connection

    @classmethod
    async def connect(cls, url: str) -> "Postgres":
        connection = await psycopg.AsyncConnection.connect(
            url, autocommit=True, cursor_factory=psycopg.AsyncClientCursor, connect_timeout=5
        )
        # The keep-alives free the locks of a process whose machine has vanished.
        await connection.execute(
            "SET synchronous_commit = off; SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2;"
            f"SET tcp_keepalives_count = 3; SELECT pg_advisory_xact_lock({_LOCK_CLASS}, 0);"
            + _SCHEMA.format(blob="BYTEA", options="")
        )
        return cls(connection)

    async def write(self, statements: list[Statement]) -> None:
        # Statements sent as one query are one transaction and one round trip.
        sql = ";".join(sql for sql, _ in statements)
        await self._execute(sql, [value for _, values in statements for value in values])

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        return await (await self._execute(sql, values)).fetchall()

    async def lock(self, name: str) -> bool:
        return bool((await self.read("SELECT pg_try_advisory_lock(?, ?)", *_lock_key(name)))[0][0])

    async def unlock(self, name: str) -> None:
        if not self._connection.closed:
            await self.read("SELECT pg_advisory_unlock(?, ?)", *_lock_key(name))

    async def aclose(self) -> None:
        await self._connection.close()

    async def _execute(self, sql: str, values: Sequence[Any]) -> psycopg.AsyncCursor[tuple[Any, ...]]:
        # Every session shares the connection, so one that is cancelled must not interrupt it.
        return await asyncio.shield(self._connection.execute(sql.replace("?", "%s"), values))


def _lock_key(name: str) -> tuple[int, int]:
    return _LOCK_CLASS, crc32(name.encode()) >> 1
