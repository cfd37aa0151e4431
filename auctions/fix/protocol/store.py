"""What a session remembers between connections: its numbers, what it sent, and the application's notes."""

import asyncio
from typing import NamedTuple

from auctions.fix.protocol.database import Database, Statement

_SAVE_SESSION = (
    "INSERT INTO fix_session VALUES (?, ?, ?, ?) ON CONFLICT (name) DO UPDATE"
    " SET next_in = excluded.next_in, next_out = excluded.next_out, position = excluded.position"
)
_SAVE_SENT = "INSERT INTO fix_sent VALUES (?, ?, ?, ?, ?)"
_SAVE_NOTE = (
    "INSERT INTO fix_note VALUES (?, ?, ?) ON CONFLICT (name, subject) DO UPDATE SET note = excluded.note"
)
_DROP_NOTE = "DELETE FROM fix_note WHERE name = ? AND subject = ?"
_DROP_SENT = "DELETE FROM fix_sent WHERE name = ? AND number < ?"
_DROP_BATCH = 2000


class Sent(NamedTuple):
    number: int
    type: str
    sent_ms: int
    body: bytes


class StoreFailed(Exception):
    """A write did not complete. What is stored is consistent, but this ledger is ahead of it."""


class Ledger:
    """One session's record. Change it freely; `save` stores every change so far in one transaction.

    `position` and the notes are the application's: how far it has reported, and what it needs to go on.
    """

    def __init__(
        self, database: Database, name: str, state: tuple[int, int, int | None], notes: dict[str, bytes]
    ) -> None:
        self.name = name
        self.next_in, self.next_out, self.position = self._saved = state
        self.notes = notes
        # Numbers received but not yet answered, in order. After a crash they are asked for again.
        self.unanswered: dict[int, None] = {}
        self._database = database
        self._changes: list[Statement] = []
        self._failed = False

    def keep(self, sent: Sent) -> None:
        self._changes.append((_SAVE_SENT, (self.name, *sent)))

    def note(self, subject: str, note: bytes) -> None:
        self.notes[subject] = note
        self._changes.append((_SAVE_NOTE, (self.name, subject, note)))

    def forget(self, subject: str) -> None:
        if self.notes.pop(subject, None) is not None:
            self._changes.append((_DROP_NOTE, (self.name, subject)))

    def restart_numbers(self) -> None:
        self._changes.append((_DROP_SENT, (self.name, self.next_out)))
        self.next_in = self.next_out = 1
        self.unanswered.clear()

    async def save(self) -> None:
        if self._failed:
            raise StoreFailed(self.name)
        state = (next(iter(self.unanswered), self.next_in), self.next_out, self.position)
        if state == self._saved and not self._changes:
            return
        changes, self._changes = self._changes, []
        self._failed = True
        await self._database.write([*changes, (_SAVE_SESSION, (self.name, *state))])
        self._failed = False
        self._saved = state

    async def sent(self, first: int, last: int) -> list[Sent]:
        rows = await self._database.read(
            "SELECT number, type, sent_ms, body FROM fix_sent"
            " WHERE name = ? AND number BETWEEN ? AND ? ORDER BY number",
            *(self.name, first, last),
        )
        return [Sent(*row) for row in rows]

    async def prune(self, keep: int) -> None:
        """Drop all but the last `keep` numbers' messages, a few at a time so that nobody else waits."""
        end = self.next_out - keep
        while True:
            [(oldest,)] = await self._database.read(
                "SELECT MIN(number) FROM fix_sent WHERE name = ?", self.name
            )
            if oldest is None or oldest >= end:
                return
            await self._database.write([(_DROP_SENT, (self.name, min(end, oldest + _DROP_BATCH)))])
            await asyncio.sleep(0)


class Store:
    """Hands each session's ledger to one connection at a time, across all the processes that share it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._claimed: set[str] = set()

    async def claim(self, name: str) -> Ledger | None:
        if name in self._claimed:
            return None
        self._claimed.add(name)
        try:
            if await self._database.lock(name):
                return await self._load(name)
        except BaseException:
            await self.release(name)
            raise
        self._claimed.remove(name)
        return None

    async def release(self, name: str) -> None:
        try:
            await self._database.unlock(name)
        finally:
            self._claimed.remove(name)

    async def _load(self, name: str) -> Ledger:
        read = self._database.read
        rows = await read("SELECT next_in, next_out, position FROM fix_session WHERE name = ?", name)
        notes = await read("SELECT subject, note FROM fix_note WHERE name = ?", name)
        return Ledger(self._database, name, rows[0] if rows else (1, 1, None), dict(notes))
