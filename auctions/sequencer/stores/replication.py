"""Keeps an entry unpublished until PostgreSQL's synchronous standby has it."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import psycopg

from auctions.sequencer.errors import JournalUnavailable

HEAD = "SELECT coalesce(max(sequence), 0) FROM journal_entries"
DURABLE_COMMITS = """
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') IN ('off', 'local')
"""
# A commit that writes to the log returns only once the synchronous standby has all that came before it.
REPLICATION_BARRIER = """
    SELECT pg_logical_emit_message(true, 'crosshall', '')
    WHERE current_setting('synchronous_standby_names') <> ''
"""
STANDBY_WAIT_S = 2


class Replication:
    """Learns how far the synchronous standby has the journal, if there is such a standby.

    An entry can be visible without being replicated: the backend that waited for the standby was ended, or
    the server restarted. At most one barrier is outstanding, since the server keeps each until it is passed.
    """

    def __init__(self, connect: Callable[[], psycopg.Connection[Any]]) -> None:
        self._connect = connect
        self._confirmed = 0
        self._barrier: Future[int] | None = None
        self._guard = threading.Lock()

    def confirm(self, upto: int) -> None:
        # A barrier that was already outstanding may have begun before this entry.
        for _ in range(2):
            if upto <= self._confirmed:
                return
            with self._guard:
                if self._barrier is None or self._barrier.done():
                    self._barrier = Future()
                    threading.Thread(target=self._pass_barrier, args=[self._barrier], daemon=True).start()
                barrier = self._barrier
            try:
                self._confirmed = barrier.result(STANDBY_WAIT_S)
            except psycopg.Error as error:
                raise JournalUnavailable(error) from None
            except TimeoutError:
                break
        if upto > self._confirmed:
            raise JournalUnavailable("the synchronous standby has not confirmed its last entries")

    def _pass_barrier(self, barrier: Future[int]) -> None:
        try:
            with self._connect() as connection:
                connection.execute(DURABLE_COMMITS)
                [(head,)] = connection.execute(HEAD).fetchall()
                connection.execute(REPLICATION_BARRIER)
            barrier.set_result(head)
        except Exception as error:
            barrier.set_exception(error)
