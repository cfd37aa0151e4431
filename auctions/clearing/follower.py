"""Reads new journal entries into the registers. A stored cursor says how far it has got."""

import asyncio
import threading
import time
from contextlib import nullcontext

from django.apps import apps
from django.db import close_old_connections, connection, transaction
from django.db.models import Model

from auctions.clearing.models import Cursor, Position, TradingDay, Turnover
from auctions.clearing.models.base import Recorded
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.entries import enter
from auctions.clearing.terms import Terms
from auctions.sequencer.errors import JournalError
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.stores import open_journal

BATCH_ENTRIES = 500
# Whoever needs the very latest calls `catch_up`, and fewer, larger batches cost less.
POLL_S = 0.5
MIN_SAMPLE_S = 0.001
# The follower's share of the process's time falls as entries arrive faster, to its least at this rate.
BURST_PER_S = 3000
LEAST_SHARE = 0.03
MAX_REST_S = 3.0

# Saves threads from duplicating work. Correctness comes from the cursor, not from this lock.
_one_at_a_time = threading.Lock()
# The last batch's cache of reference data, keyed by the sequence and time of its last entry.
_terms_at: dict[tuple[int, int], Terms] = {}


class OtherJournal(JournalError):
    def __init__(self, sequence: int) -> None:
        super().__init__(
            f"The registers were built from a journal whose entry {sequence} is not in this one. "
            "Put that journal back, or run `crosshall rebuild` to build them from this one."
        )


def cursor() -> Cursor:
    return Cursor.objects.get_or_create(pk=1)[0]


def catch_up() -> Cursor:
    """Register every entry now in the journal, and return the cursor. Safe from any thread or process."""
    reached = cursor()
    head = open_journal().head()
    if reached.sequence > head:
        raise OtherJournal(reached.sequence)
    while reached.sequence < head:
        reached = _advance(head)
    return reached


def rebuild() -> Cursor:
    """Empty the registers and build them again."""
    registers: list[type[Model]] = [Position, Turnover, TradingDay]
    registers += [each for each in apps.get_app_config("clearing").get_models() if issubclass(each, Recorded)]
    with transaction.atomic(), connection.cursor() as sql:
        Cursor.objects.update(sequence=0, time_ns=0, day=None, numbers={})
        for model in registers:
            sql.execute(f"DELETE FROM {model._meta.db_table}")
    return catch_up()


async def run(gateway: Gateway) -> None:
    held, seen, seen_at = 0, gateway.health().sequence, time.monotonic()
    while True:
        started, head = time.monotonic(), gateway.health().sequence
        arriving_per_s = (head - seen) / max(started - seen_at, MIN_SAMPLE_S)
        seen, seen_at = head, started
        if held < head:
            held = await asyncio.to_thread(_step, head)
        rest = rest_s(time.monotonic() - started, arriving_per_s)
        await asyncio.sleep(rest if held < head else max(rest, POLL_S))


def rest_s(worked_s: float, arriving_per_s: float) -> float:
    """How long to pause after a batch. The busier the market, the longer, so that trading is not slowed."""
    share = max(1 - arriving_per_s / BURST_PER_S, LEAST_SHARE)
    return min(worked_s / share - worked_s, MAX_REST_S)


def _step(head: int) -> int:
    close_old_connections()
    return _advance(head).sequence


def _advance(head: int) -> Cursor:
    """Enter one batch, unless someone else has reached `head` meanwhile."""
    # A caller inside a transaction may hold the database's lock, for which the thread ahead is waiting.
    with nullcontext() if connection.in_atomic_block else _one_at_a_time:
        before = cursor()
        if before.sequence >= head:
            return before
        entries = open_journal().entries(after=max(before.sequence - 1, 0), limit=BATCH_ENTRIES + 1)
        if before.sequence and next(entries).time_ns != before.time_ns:
            raise OtherJournal(before.sequence)
        batch = Batch(before, _terms_at.pop((before.sequence, before.time_ns), None))
        for entry in entries:
            enter(batch, entry)
        batch.commit()
        _terms_at.clear()
        _terms_at[batch.sequence, batch.time_ns] = batch.terms
        return cursor()
