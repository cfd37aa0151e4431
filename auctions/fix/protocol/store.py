"""What a session remembers between connections: its numbers, what it sent, and the application's notes."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple

from auctions.fix.protocol import log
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
_DROP_NOTES = "DELETE FROM fix_note WHERE name = ? AND subject LIKE ?"
_DROP_BATCH = 2000
_NOTES_PER_PAGE = 2000


class Sent(NamedTuple):
    number: int
    type: str
    sent_ms: int
    body: bytes


class StoreFailed(ConnectionError):
    """A write failed or was interrupted. The store is consistent, but this state is ahead of it."""


class SessionState:
    """One session's stored state. Change it freely; `save` stores every change so far in one transaction.

    `position` and the notes are the application's: how far it has reported, and what it needs to go on.
    """

    def __init__(
        self, database: Database, name: str, state: tuple[int, int, int | None], notes: dict[str, bytes]
    ) -> None:
        self.name = name
        self.next_in, self.next_out, self.position = self._saved = state
        self.notes = notes
        self.log_lines = 0
        # Numbers received but not yet answered, in order. After a crash they are asked for again.
        self.unanswered: dict[int, None] = {}
        self._database = database
        self._changes: list[Statement] = []
        self._changed_notes: dict[str, bytes | None] = {}
        self._failed = False

    def scratch(self) -> "SessionState":
        """An empty state to work in. It must not be saved."""
        return SessionState(self._database, self.name, (1, 1, None), {})

    def keep(self, sent: Sent) -> None:
        self._changes.append((_SAVE_SENT, (self.name, *sent)))

    def note(self, subject: str, note: bytes) -> None:
        self.notes[subject] = self._changed_notes[subject] = note

    def forget(self, subject: str) -> None:
        if self.notes.pop(subject, None) is not None:
            self._changed_notes[subject] = None

    def forget_all(self, prefix: str) -> None:
        """`prefix` must be lower case, with no LIKE wildcard in it."""
        for subject in [subject for subject in self.notes if subject.startswith(prefix)]:
            del self.notes[subject]
            self._changed_notes.pop(subject, None)
        self._changes.append((_DROP_NOTES, (self.name, f"{prefix}%")))

    def add_to_log(self, direction: log.Direction, kind: str, text: str, problem: str = "") -> None:
        if self.log_lines >= log.LINES_KEPT + log.LINES_DROPPED_AT_ONCE:
            self._changes.append(log.drop_oldest(self.name, self.log_lines - log.LINES_KEPT))
            self.log_lines = log.LINES_KEPT
        self.log_lines += 1
        self._changes.append(log.insert(self.name, direction, kind, text, problem))

    def restart_numbers(self) -> None:
        self._changes.append((_DROP_SENT, (self.name, self.next_out)))
        self.next_in = self.next_out = 1
        self.unanswered.clear()

    async def save(self) -> None:
        if self._failed:
            raise StoreFailed(self.name)
        state = (next(iter(self.unanswered), self.next_in), self.next_out, self.position)
        if state == self._saved and not self._changes and not self._changed_notes:
            return
        changes, self._changes = self._changes, []
        for subject, note in self._changed_notes.items():
            key = (self.name, subject)
            changes.append((_DROP_NOTE, key) if note is None else (_SAVE_NOTE, (*key, note)))
        self._changed_notes.clear()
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


Ledger = SessionState  # The name in 1.0.0.


class Store:
    """Hands each session's state to one connection at a time, across all the processes that share it."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._claimed: set[str] = set()

    async def claim(self, name: str) -> SessionState | None:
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

    async def note(self, name: str, subject: str) -> bytes | None:
        """One note of a session, whoever has claimed it."""
        query = "SELECT note FROM fix_note WHERE name = ? AND subject = ?"
        rows = await self._database.read(query, name, subject)
        return rows[0][0] if rows else None

    async def write_note(self, name: str, subject: str, note: bytes) -> None:
        await self._database.write([(_SAVE_NOTE, (name, subject, note))])

    async def summaries(self, subjects: Sequence[str]) -> list[tuple[str, int, int, dict[str, bytes]]]:
        """Each session's name, its next numbers in and out, and its notes that have these subjects."""
        rows = await self._database.read(
            "SELECT s.name, next_in, next_out, subject, note FROM fix_session s LEFT JOIN fix_note n"
            f" ON n.name = s.name AND subject IN ({', '.join('?' * len(subjects))}) ORDER BY s.name",
            *subjects,
        )
        found: dict[tuple[str, int, int], dict[str, bytes]] = {}
        for name, next_in, next_out, subject, note in rows:
            found.setdefault((name, next_in, next_out), {}).update({subject: note} if subject else {})
        return [(*numbers, notes) for numbers, notes in found.items()]

    async def names(self, name: str) -> list[str]:
        """The stored sessions that are called `name`, alone or with a suffix after `#`."""
        query = "SELECT name FROM fix_session WHERE name = ? OR SUBSTR(name, 1, ?) = ?"
        return [found for (found,) in await self._database.read(query, name, len(name) + 1, f"{name}#")]

    async def log_refusal(self, name: str, logon: str, problem: str) -> None:
        line = log.insert(name, "in", "A", logon, problem, logged_on=False)
        await self._database.write([line, log.trim_refusals(name)])

    async def _load(self, name: str) -> SessionState:
        read = self._database.read
        rows = await read("SELECT next_in, next_out, position FROM fix_session WHERE name = ?", name)
        query = "SELECT subject, note FROM fix_note WHERE name = ? AND subject > ? ORDER BY subject LIMIT ?"
        notes: dict[str, bytes] = {}
        after = ""
        # A page at a time, since a busy day leaves many and other sessions must not wait.
        while page := await read(query, name, after, _NOTES_PER_PAGE):
            notes.update(page)
            after = page[-1][0]
            await asyncio.sleep(0)
        state = SessionState(self._database, name, rows[0] if rows else (1, 1, None), notes)
        state.log_lines = await log.count(self._database, name)
        return state
