"""A failover to a lagging standby loses the journal's end. A process that has it puts it back."""

import asyncio
import logging
from collections.abc import Sequence
from pathlib import Path

import msgspec
from django.conf import settings

from auctions.sequencer import metrics
from auctions.sequencer.entries import Record, unseal
from auctions.sequencer.errors import JournalBehind, JournalForked
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores import Journal

logger = logging.getLogger(__name__)


async def mend(replica: Replica) -> None:
    """Afterwards the journal holds all that `replica` has applied. Raises `JournalUnavailable` if not yet."""
    journal, sequence, digest = replica.journal, replica.sequence, replica.digest
    if sequence and await asyncio.to_thread(_digest_at, journal, sequence) != digest:
        await asyncio.to_thread(_put_back, journal, list(replica.recent), replica.sequence)


def _digest_at(journal: Journal, sequence: int) -> bytes | None:
    return next((record.digest for record in journal.page(sequence - 1, 1)), None)


def _put_back(journal: Journal, recent: Sequence[Record], applied: int) -> None:
    head = journal.head()
    stored = (
        {each.sequence: each.digest for each in journal.records(recent[0].sequence - 1, len(recent))}
        if recent
        else {}
    )
    lost = [record for record in recent if stored.get(record.sequence) != record.digest]
    if lost and lost[0].sequence in stored:
        raise JournalForked(lost[0].sequence, _saved(lost))
    if head >= applied:
        if not recent:
            raise JournalForked(applied, None)
        return
    if not lost or not journal.put_back(lost):
        # Either this process's memory does not reach back so far, or another has just written.
        raise JournalBehind(head, applied)
    metrics.ENTRIES_PUT_BACK.inc(len(lost))
    logger.error(
        "The database had lost journal entries %d to %d, which have been written again. Changes to users, "
        "keys and reference data from that time may be missing from its tables.",
        head + 1,
        applied,
    )


def _saved(lost: Sequence[Record]) -> Path | None:
    path = settings.HOME / f"lost-entries-{lost[0].sequence}-{lost[-1].sequence}.jsonl"
    try:
        path.write_bytes(msgspec.json.Encoder().encode_lines(map(unseal, lost)))
    except OSError as error:
        logger.error("The lost entries could not be saved: %s", error)
        return None
    return path
