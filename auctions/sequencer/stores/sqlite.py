"""The embedded journal: a SQLite file of its own, so that no other write can hold it up."""

import os
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from hashlib import sha256
from itertools import chain
from pathlib import Path

from auctions.sequencer.entries import GENESIS, JOURNAL_FORMAT, Record, follows
from auctions.sequencer.errors import JournalDamaged, JournalError, JournalUnavailable, check_format
from auctions.sequencer.forking import in_background
from auctions.sequencer.stores.base import HEAD_MOVED, Journal, Writer

FILE_NAME = "journal.sqlite3"
SCHEMA = f"""
    BEGIN IMMEDIATE;
    CREATE TABLE IF NOT EXISTS entries (
        sequence INTEGER PRIMARY KEY, body BLOB NOT NULL, digest BLOB NOT NULL
    );
    CREATE TABLE IF NOT EXISTS probe (padding BLOB);
    PRAGMA user_version = {JOURNAL_FORMAT};
    COMMIT;
"""
LAST_ROW = "FROM entries ORDER BY sequence DESC LIMIT 1"
# Trading resumes only once this much can be written, or a nearly full disk would start and stop it for ever.
PROBE_BYTES = 256 * 1024
# The commit that fills SQLite's log also copies it into the file. Few, large pages keep that pause short.
PAGE_BYTES = 16 * 1024
LOG_PAGES = 200
ROWS_PER_STATEMENT = 200
READ_WAIT_S = 10
WRITE_WAIT_S = 0.5
# After any other failure, the commit may have reached the disk.
NOTHING_STORED = {"SQLITE_FULL", "SQLITE_BUSY", "SQLITE_READONLY", "SQLITE_IOERR_WRITE"}


class SqliteJournal(Journal):
    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._snapshots = folder / "snapshots"
        with self._reading() as connection:
            (found,) = connection.execute("PRAGMA user_version").fetchone()
            if found == 0:
                connection.executescript(f"PRAGMA page_size={PAGE_BYTES}; PRAGMA journal_mode=WAL")
                connection.executescript(SCHEMA)
            else:
                check_format("journal", found, JOURNAL_FORMAT)

    def head(self) -> int:
        with self._reading() as connection:
            return connection.execute("SELECT max(sequence) FROM entries").fetchone()[0] or 0

    def page(self, after: int, limit: int) -> list[Record]:
        query = "SELECT sequence, body, digest FROM entries WHERE sequence > ? ORDER BY sequence LIMIT ?"
        records: list[Record] = []
        with self._reading() as connection:
            try:
                records.extend(map(Record._make, connection.execute(query, (after, limit))))
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_CORRUPT:
                    raise
                raise JournalDamaged(after + len(records) + 1, "or the next is on a damaged page") from None
        return records

    def writer(self) -> Writer:
        return SqliteWriter(self.path)

    def _check_aside(self, upto: int) -> Callable[[], bool]:
        result = in_background(lambda: b"whole" * self._is_whole(upto))

        def is_whole() -> bool:
            with suppress(OSError):
                return bool(result())
            return False

        return is_whole

    def _is_whole(self, upto: int) -> bool:
        count, previous = 0, GENESIS
        query = "SELECT body, digest FROM entries WHERE sequence BETWEEN 1 AND ? ORDER BY sequence"
        with self._reading() as connection:
            connection.execute(f"PRAGMA mmap_size = {self.path.stat().st_size}")
            for body, digest in connection.execute(query, [upto]):
                if sha256(previous + body).digest() != digest:
                    return False
                count, previous = count + 1, digest
        return count == upto

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.path, READ_WAIT_S, isolation_level=None)) as connection:
                yield connection
        except sqlite3.OperationalError as error:
            raise JournalUnavailable(error) from None
        except sqlite3.DatabaseError as error:
            raise JournalError(f"The journal {self.path} is damaged ({error}). Restore a backup.") from None

    def _checkpoint_path(self, sequence: int) -> Path:
        return self._snapshots / f"{sequence:012}.snapshot"

    def _checkpoint_sequences(self) -> list[int]:
        return [int(path.stem) for path in self._snapshots.glob("*.snapshot") if path.stem.isdecimal()]

    def _read_checkpoint(self, sequence: int) -> bytes | None:
        with suppress(FileNotFoundError):
            return self._checkpoint_path(sequence).read_bytes()
        return None

    def _write_checkpoint(self, sequence: int, pieces: Iterable[bytes]) -> None:
        draft = self._snapshots / "draft"
        try:
            self._snapshots.mkdir(exist_ok=True)
            with draft.open("wb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self._checkpoint_path(sequence))
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise JournalUnavailable(error) from None

    def _delete_checkpoint(self, sequence: int) -> None:
        self._checkpoint_path(sequence).unlink(missing_ok=True)


class SqliteWriter:
    def __init__(self, path: Path) -> None:
        try:
            self._connection = sqlite3.connect(
                path, WRITE_WAIT_S, isolation_level=None, check_same_thread=False
            )
        except sqlite3.Error as error:
            raise JournalUnavailable(error) from None
        try:
            self._connection.executescript(
                f"PRAGMA synchronous=FULL; PRAGMA fullfsync=ON; PRAGMA wal_autocheckpoint={LOG_PAGES}"
            )
            self._connection.execute("INSERT INTO probe VALUES (?)", [os.urandom(PROBE_BYTES)])
            self._connection.execute("DELETE FROM probe")
            last = self._connection.execute(f"SELECT sequence, body, digest {LAST_ROW}").fetchone()
            self._head = Record._make(last) if last else None
        except sqlite3.Error as error:
            self.close()
            raise JournalUnavailable(error) from None

    def append(self, records: Sequence[Record]) -> None:
        if not follows(records[0], self._head):
            raise JournalUnavailable(HEAD_MOVED)
        try:
            if len(records) <= ROWS_PER_STATEMENT:
                self._insert(records)
            else:
                with self._connection:
                    self._connection.execute("BEGIN IMMEDIATE")
                    for start in range(0, len(records), ROWS_PER_STATEMENT):
                        self._insert(records[start : start + ROWS_PER_STATEMENT])
        except sqlite3.Error as error:
            certain = getattr(error, "sqlite_errorname", None) in NOTHING_STORED
            raise JournalUnavailable(error, uncertain=not certain) from None

    def _insert(self, records: Sequence[Record]) -> None:
        """One statement: each call into SQLite gives up the GIL, and a busy thread is slow to return it."""
        rows = ",".join(["(?,?,?)"] * len(records))
        statement = f"INSERT INTO entries SELECT * FROM (VALUES {rows}) WHERE (SELECT digest {LAST_ROW}) IS ?"
        values = [*chain.from_iterable(records), self._head and self._head.digest]
        if self._connection.execute(statement, values).rowcount != len(records):
            raise JournalUnavailable(HEAD_MOVED)
        self._head = records[-1]

    def close(self) -> None:
        self._connection.close()
