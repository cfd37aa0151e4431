"""Keeps the registers level with the journal, behind a stored cursor."""

import asyncio
import threading
import time

from django.db import close_old_connections

from auctions.clearing.models import Cursor
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.entries import enter
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.stores import open_journal

BATCH_ENTRIES = 500
POLL_S = 0.2
# While commands arrive faster than this, the follower takes only a small share of the process's time.
BURST_PER_S = 1000
BURST_SHARE = 0.05
MAX_REST_S = 2.0

# Only spares threads from doing the same work at once; it is the cursor that makes each entry count once.
_one_at_a_time = threading.Lock()


def cursor() -> Cursor:
    return Cursor.objects.get_or_create(pk=1)[0]


def advance(through: int) -> Cursor:
    """Enter one batch, unless the registers already hold entry `through`. Returns the cursor as it was."""
    with _one_at_a_time:
        before = cursor()
        if before.sequence < through:
            batch = Batch(before)
            for entry in open_journal().entries(after=before.sequence, limit=BATCH_ENTRIES):
                enter(batch, entry)
            batch.commit()
        return before


def catch_up() -> Cursor:
    """Bring in all that the journal holds now, from any thread or process, and return the cursor."""
    head = open_journal().head()
    reached = cursor()
    while reached.sequence < head:
        reached = advance(head)
    return reached


async def run(gateway: Gateway) -> None:
    held = seen = 0
    while True:
        started = time.monotonic()
        head = gateway.health().sequence
        if held < head:
            held = await asyncio.to_thread(_step, head)
        worked_s = time.monotonic() - started
        seen = gateway.health().sequence
        if held >= head:
            await asyncio.sleep(POLL_S)
        elif seen - head > BURST_PER_S * worked_s:
            await asyncio.sleep(min(worked_s / BURST_SHARE, MAX_REST_S))


def _step(head: int) -> int:
    close_old_connections()
    advance(head)
    return cursor().sequence
