"""The production journal, and the lead: an advisory lock on the one connection that writes."""

import logging
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg_pool import ConnectionPool

from auctions.sequencer.entries import GENESIS, JOURNAL_FORMAT, Record
from auctions.sequencer.errors import JournalUnavailable, check_format
from auctions.sequencer.stores.base import HEAD_MOVED, Journal
from auctions.sequencer.stores.replication import DURABLE_COMMITS, HEAD, Replication

logger = logging.getLogger(__name__)

LOCK_CLASS = 0x4348
LEAD_LOCK, SCHEMA_LOCK, MIGRATION_LOCK, BEAT_LOCK = 1, 2, 3, 4
# A holder that has not used its connection for this long is frozen or cut off, and loses the lock.
SILENCE_S = 5
WRITE_WAIT_S = 3
READ_WAIT_S = 30
CONNECT_WAIT_S = 2
# For a connection that waits without limit: this notices a server that has vanished.
KEEPALIVES: dict[str, Any] = {
    "keepalives_idle": 5,
    "keepalives_interval": 1,
    "keepalives_count": 5,
    "tcp_user_timeout": 10_000,
}

SCHEMA = """
    CREATE TABLE IF NOT EXISTS journal_meta (
        format integer NOT NULL, term bigint NOT NULL, venue text NOT NULL, bus_key bytea NOT NULL
    );
    CREATE TABLE IF NOT EXISTS journal_entries (
        sequence bigint PRIMARY KEY, body bytea NOT NULL, digest bytea NOT NULL
    );
    CREATE TABLE IF NOT EXISTS journal_snapshots (sequence bigint PRIMARY KEY, packed bytea NOT NULL);
    ALTER TABLE journal_snapshots ALTER packed SET STORAGE EXTERNAL;
"""
# The first new entry's hash proves that it follows the stored head.
EXTEND = """
    INSERT INTO journal_entries
    SELECT * FROM unnest(%b::bigint[], %b::bytea[], %b::bytea[])
    WHERE sha256(coalesce((SELECT digest FROM journal_entries ORDER BY sequence DESC LIMIT 1), %b) || %b) = %b
"""
# One statement, so that a leader cannot freeze with a transaction open. The term is the fence.
APPEND = EXTEND + "AND (SELECT term FROM journal_meta) = %s"
SOUND_LINKS = """
    SELECT count(*) FROM (
        SELECT sequence, body, digest, lag(digest, 1, %b) OVER (ORDER BY sequence) AS previous
        FROM journal_entries WHERE sequence BETWEEN %s AND %s
    ) AS links WHERE sequence > %s AND sha256(previous || body) = digest
"""
LINKS_PER_QUERY = 100_000
# Ending a backend that waits for the standby would make its commit visible, though no standby has it.
DEPOSE = """
    SELECT pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND classid = %s AND objid = %s AND objsubid = 2 AND granted
      AND datname = current_database() AND state_change < clock_timestamp() - make_interval(secs => %s)
      AND wait_event IS DISTINCT FROM 'SyncRep'
"""


class Connection(psycopg.Connection[Any]):
    """Gives up on a server that has stopped answering, which no timeout on the server's side can do."""

    patience_s: float | None = READ_WAIT_S

    def wait(self, gen: Any, *arguments: Any, **options: Any) -> Any:
        options["timeout"] = self.patience_s
        try:
            return super().wait(gen, *arguments, **options)
        except psycopg.Error:
            if self.pgconn.transaction_status != psycopg.pq.TransactionStatus.ACTIVE:
                raise
            self.pgconn.finish()
            raise psycopg.OperationalError("PostgreSQL has stopped answering") from None


def connect(url: str) -> Connection:
    return Connection.connect(
        url, autocommit=True, connect_timeout=CONNECT_WAIT_S, application_name="crosshall"
    )


def _connect_patiently(url: str) -> Connection:
    connection = connect(make_conninfo(url, **KEEPALIVES))
    connection.patience_s = None
    return connection


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise JournalUnavailable(error) from None


class Lock:
    """One of a venue's advisory locks, on a connection of its own. Its holder must `renew` it."""

    def __init__(self, url: str, number: int) -> None:
        self._url = url
        self._key = (LOCK_CLASS, number)
        self._connection: Connection | None = None

    def take(self) -> bool:
        if self.execute("SELECT pg_try_advisory_lock(%s, %s)", self._key, connecting=True).fetchall()[0][0]:
            return True
        if self.execute(DEPOSE, (*self._key, SILENCE_S)).fetchall():
            logger.warning("Deposed a process that had been silent for %d s", SILENCE_S)
        return False

    def renew(self) -> None:
        self.execute("SELECT 1")

    def release(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None

    def execute(
        self, query: str, values: Sequence[object] = (), connecting: bool = False
    ) -> psycopg.Cursor[Any]:
        """Any failure gives the lock up. Only `take` connects, so nothing is ever run without it."""
        try:
            if self._connection is None:
                if not connecting:
                    raise JournalUnavailable("this process has lost the lead")
                self._connection = connect(self._url)
                self._connection.patience_s = WRITE_WAIT_S
            return self._connection.execute(query, values)
        except psycopg.Error as error:
            # A server that is still there to report an error has rolled the statement back.
            uncertain = self._connection is not None and self._connection.closed
            self.release()
            raise JournalUnavailable(error, uncertain=uncertain) from None


class PostgresWriter:
    def __init__(self, lock: Lock) -> None:
        self.lock = lock
        lock.execute(DURABLE_COMMITS)
        [(term,)] = lock.execute("UPDATE journal_meta SET term = term + 1 RETURNING term").fetchall()
        self.term: int = term

    def append(self, records: Sequence[Record]) -> None:
        if self.lock.execute(APPEND, [*_extension(records), self.term]).rowcount != len(records):
            self.close()
            raise JournalUnavailable(f"another sequencer has taken the lead, or {HEAD_MOVED}")

    def close(self) -> None:
        self.lock.release()


def _extension(records: Sequence[Record]) -> list[object]:
    """The values for `EXTEND`."""
    columns = [list(column) for column in zip(*records, strict=True)]
    return [*columns, GENESIS, records[0].body, records[0].digest]


class PostgresJournal(Journal):
    can_fail_over = True

    def __init__(self, url: str) -> None:
        self._url = url
        self._candidacy = Lock(url, LEAD_LOCK)
        self._replication = Replication(partial(_connect_patiently, url))
        with _reported(), connect(url) as connection:
            found, self.venue, self.bus_key = _meta(connection)
        check_format("journal", found, JOURNAL_FORMAT)
        self._pool: ConnectionPool[Connection] = ConnectionPool(
            url,
            connection_class=Connection,
            kwargs={"autocommit": True, "connect_timeout": CONNECT_WAIT_S},
            min_size=0,
            max_size=4,
            timeout=CONNECT_WAIT_S,
            reconnect_timeout=0,
            num_workers=1,
            open=True,
        )

    def close(self) -> None:
        self._candidacy.release()
        self._pool.close()

    def head(self) -> int:
        return self._query(HEAD)[0][0]

    def page(self, after: int, limit: int) -> list[Record]:
        query = "SELECT sequence, body, digest FROM journal_entries WHERE sequence > %s ORDER BY 1 LIMIT %s"
        return list(map(Record._make, self._query(query, after, limit)))

    def confirm(self, upto: int) -> None:
        self._replication.confirm(upto)

    def put_back(self, records: Sequence[Record]) -> bool:
        return bool(self._query(f"{EXTEND} ON CONFLICT DO NOTHING RETURNING sequence", *_extension(records)))

    def claim(self) -> PostgresWriter | None:
        """Take the lead, unless a live process has it."""
        if not self._candidacy.take():
            return None
        lock, self._candidacy = self._candidacy, Lock(self._url, LEAD_LOCK)
        return PostgresWriter(lock)

    def writer(self) -> PostgresWriter:
        writer = self.claim()
        if writer is None:
            raise JournalUnavailable("a sequencer is running on this database")
        return writer

    def _check_aside(self, upto: int) -> Callable[[], bool]:
        """The server does the hashing, so the journal never crosses the network."""

        def is_whole() -> bool:
            spans = ((after, min(after + LINKS_PER_QUERY, upto)) for after in range(0, upto, LINKS_PER_QUERY))
            return all(
                self._query(SOUND_LINKS, GENESIS, after, last, after) == [(last - after,)]
                for after, last in spans
            )

        thread = ThreadPoolExecutor(1, "audit")
        whole = thread.submit(is_whole)
        thread.shutdown(wait=False)
        return whole.result

    def _query(self, query: str, *values: object) -> list[Any]:
        with _reported():
            try:
                return self._run(query, values)
            except psycopg.OperationalError:
                # After a restart of the server, every pooled connection is dead.
                self._pool.drain()
                return self._run(query, values)

    def _run(self, query: str, values: Sequence[object]) -> list[Any]:
        with self._pool.connection() as connection:
            cursor = connection.execute(query, values, binary=True)
            return cursor.fetchall() if cursor.description else []

    def _checkpoint_sequences(self) -> list[int]:
        return [sequence for (sequence,) in self._query("SELECT sequence FROM journal_snapshots")]

    def _read_checkpoint(self, sequence: int) -> bytes | None:
        rows = self._query("SELECT packed FROM journal_snapshots WHERE sequence = %s", sequence)
        return rows[0][0] if rows else None

    def _write_checkpoint(self, sequence: int, pieces: Iterable[bytes]) -> None:
        packed = b"".join(pieces)
        replacing = "ON CONFLICT (sequence) DO UPDATE SET packed = excluded.packed"
        self._query(f"INSERT INTO journal_snapshots VALUES (%s, %b) {replacing}", sequence, packed)

    def _delete_checkpoint(self, sequence: int) -> None:
        self._query("DELETE FROM journal_snapshots WHERE sequence = %s", sequence)


def _meta(connection: Connection) -> tuple[int, str, bytes]:
    """The format, and the name and key that this venue's processes use on Redis; made on first use."""
    with connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(%s, %s)", (LOCK_CLASS, SCHEMA_LOCK))
        if connection.execute("SELECT to_regclass('journal_meta')").fetchall()[0][0] is None:
            connection.execute(SCHEMA)
            first = (JOURNAL_FORMAT, secrets.token_hex(8), secrets.token_bytes(32))
            connection.execute("INSERT INTO journal_meta VALUES (%s, 0, %s, %s)", first)
        return connection.execute("SELECT format, venue, bus_key FROM journal_meta").fetchall()[0]
