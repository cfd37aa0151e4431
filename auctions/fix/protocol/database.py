"""The two databases that can hold FIX sessions, behind the few operations that the store needs."""

import asyncio
import os
import sqlite3
import sys
from collections.abc import Awaitable, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Protocol
from zlib import crc32

import psycopg

if sys.platform == "darwin":
    import fcntl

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
CREATE TABLE IF NOT EXISTS fix_log (
    name TEXT, at_us BIGINT, direction TEXT NOT NULL, type TEXT NOT NULL, text TEXT NOT NULL,
    problem TEXT NOT NULL, logged_on INTEGER, PRIMARY KEY (name, logged_on, at_us)
) {options};
"""
_LOCK_CLASS = 4604


class Database(Protocol):
    async def write(self, statements: list[Statement]) -> None:
        """All or nothing, and on the disk when this returns."""

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]: ...

    async def lock(self, name: str) -> bool:
        """Keep other processes from a session, until `unlock` or the end of this connection."""

    async def unlock(self, name: str) -> None: ...

    async def aclose(self) -> None: ...


class GroupCommit:
    """Runs one commit at a time. Writes that arrive during one share the next."""

    def __init__(self, commit: Callable[[list[Statement]], Awaitable[object]]) -> None:
        self._commit = commit
        self._waiting: list[tuple[list[Statement], asyncio.Future[None]]] = []
        self._task: asyncio.Task[None] | None = None

    async def join(self, statements: list[Statement]) -> None:
        done = asyncio.get_running_loop().create_future()
        self._waiting.append((statements, done))
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._run())
        await done

    async def finish(self) -> None:
        if self._task is not None:
            await self._task

    async def _run(self) -> None:
        while self._waiting:
            group, self._waiting = self._waiting, []
            failure = None
            try:
                await self._commit([statement for statements, _ in group for statement in statements])
            except Exception as error:
                failure = error
            for _, done in group:
                if done.cancelled():
                    continue
                if failure is None:
                    done.set_result(None)
                else:
                    done.set_exception(failure)


class Sqlite:
    """Commits on the loop, and waits for the disk on a thread, so that the sequencer never waits with it."""

    def __init__(self, path: Path | str) -> None:
        self._connection = sqlite3.connect(path)
        # NORMAL differs from FULL only in not syncing the write-ahead log at a commit, which `write` does.
        self._connection.executescript(
            "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; PRAGMA checkpoint_fullfsync=ON;"
            + _SCHEMA.format(blob="BLOB", options="WITHOUT ROWID")
        )
        [(_, _, file)] = self._connection.execute("PRAGMA database_list")
        # A database in memory has no file.
        self._log_file = os.open(f"{file}-wal", os.O_RDWR) if file else None
        self._disk = ThreadPoolExecutor(1, "fix-store")
        self._syncs = GroupCommit(self._sync)

    async def write(self, statements: list[Statement]) -> None:
        with self._connection:
            for sql, values in statements:
                self._connection.execute(sql, values)
        await self._syncs.join([])

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        return self._connection.execute(sql, values).fetchall()

    async def lock(self, name: str) -> bool:
        return True  # An embedded venue has one acceptor.

    async def unlock(self, name: str) -> None:
        pass

    async def aclose(self) -> None:
        await self._syncs.finish()
        self._disk.shutdown()
        self._connection.close()
        if self._log_file is not None:
            os.close(self._log_file)
            self._log_file = None

    async def _sync(self, statements: list[Statement]) -> None:
        if self._log_file is not None:
            await asyncio.get_running_loop().run_in_executor(self._disk, sync_file, self._log_file)


def sync_file(descriptor: int) -> None:
    if sys.platform == "darwin":
        # There, fsync leaves the data in the drive's cache.
        fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
    else:
        getattr(os, "fdatasync", os.fsync)(descriptor)


class Postgres:
    """Locks and writes share one connection, so a process that has lost a session cannot write to it."""

    def __init__(self, connection: psycopg.AsyncConnection[tuple[Any, ...]]) -> None:
        self._connection = connection
        self._commits = GroupCommit(self._commit)

    @classmethod
    async def connect(cls, url: str) -> "Postgres":
        connection = await psycopg.AsyncConnection.connect(
            url, autocommit=True, cursor_factory=psycopg.AsyncClientCursor, connect_timeout=5
        )
        # The keep-alives free the locks of a process whose machine has vanished.
        await connection.execute(
            "SET tcp_keepalives_idle = 5; SET tcp_keepalives_interval = 2;"
            f"SET tcp_keepalives_count = 3; SELECT pg_advisory_xact_lock({_LOCK_CLASS}, 0);"
            + _SCHEMA.format(blob="BYTEA", options="")
        )
        if await (await connection.execute("SHOW synchronous_commit")).fetchone() == ("off",):
            await connection.execute("SET synchronous_commit = on")
        return cls(connection)

    async def write(self, statements: list[Statement]) -> None:
        await self._commits.join(statements)

    async def _commit(self, statements: list[Statement]) -> None:
        # Statements sent as one query are one transaction and one round trip.
        sql = ";".join(sql for sql, _ in statements)
        await self._execute(sql, [value for _, values in statements for value in values])

    async def read(self, sql: str, *values: Any) -> list[tuple[Any, ...]]:
        return await (await self._execute(sql, values)).fetchall()

    async def lock(self, name: str) -> bool:
        return bool((await self.read("SELECT pg_try_advisory_lock(?, ?)", *_lock_key(name)))[0][0])

    async def unlock(self, name: str) -> None:
        if not self._connection.closed:
            # A write of a session that was cancelled may still be waiting, and must not outlive the lock.
            await self._commits.join([("SELECT 1", ())])
            await self.read("SELECT pg_advisory_unlock(?, ?)", *_lock_key(name))

    async def aclose(self) -> None:
        await self._commits.finish()
        await self._connection.close()

    async def _execute(self, sql: str, values: Sequence[Any]) -> psycopg.AsyncCursor[tuple[Any, ...]]:
        # Every session shares the connection, so one that is cancelled must not interrupt it.
        return await asyncio.shield(self._connection.execute(sql.replace("?", "%s"), values))


def _lock_key(name: str) -> tuple[int, int]:
    return _LOCK_CLASS, crc32(name.encode()) >> 1
