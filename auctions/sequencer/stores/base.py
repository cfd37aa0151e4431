"""What every store of the journal does."""

import logging
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

from auctions.sequencer.entries import (
    GENESIS,
    Checkpoint,
    Entry,
    Record,
    check_link,
    pack_checkpoint,
    unpack_checkpoint,
    unseal,
)
from auctions.sequencer.errors import FormatUnknown, JournalDamaged

logger = logging.getLogger(__name__)

PAGE_RECORDS = 2000
AUDIT_ASIDE_RECORDS = 50_000
CHECKPOINTS_KEPT = 2
HEAD_MOVED = "it no longer ends where this sequencer left it"


class Writer(Protocol):
    """The right to extend the journal, which one sequencer holds at a time."""

    def append(self, records: Sequence[Record]) -> None:
        """Store all of them durably, or raise `JournalUnavailable`. The first must follow the stored head."""

    def close(self) -> None: ...


class Journal(ABC):
    can_fail_over = False

    @abstractmethod
    def head(self) -> int:
        """The last entry's sequence, or 0."""

    @abstractmethod
    def page(self, after: int, limit: int) -> list[Record]: ...

    @abstractmethod
    def writer(self) -> Writer:
        """Raises `JournalUnavailable` if the journal could not be written now."""

    @abstractmethod
    def _checkpoint_sequences(self) -> list[int]: ...

    @abstractmethod
    def _read_checkpoint(self, sequence: int) -> bytes | None: ...

    @abstractmethod
    def _write_checkpoint(self, sequence: int, pieces: Iterable[bytes]) -> None: ...

    @abstractmethod
    def _delete_checkpoint(self, sequence: int) -> None: ...

    def confirm(self, upto: int) -> None:  # noqa: B027
        """Raise `JournalUnavailable` unless the entries up to this one are safe to publish."""

    def put_back(self, records: Sequence[Record]) -> bool:
        """Store again entries that were committed once, if they follow the head. It needs no lead."""
        return False

    def records(self, after: int = 0, limit: int | None = None) -> Iterator[Record]:
        """A page at a time, so that a slow reader holds no transaction open."""
        while limit is None or limit > 0:
            size = PAGE_RECORDS if limit is None else min(limit, PAGE_RECORDS)
            page = self.page(after, size)
            yield from page
            if len(page) < size:
                return
            after = page[-1].sequence
            limit = None if limit is None else limit - size

    def entries(self, after: int = 0, limit: int | None = None) -> Iterator[Entry]:
        return map(unseal, self.records(after, limit))

    def checked_records(self, upto: int | None = None) -> Iterator[Record]:
        """From the first entry on; `JournalDamaged` names the first that breaks the hash chain."""
        sequence, digest = 0, GENESIS
        for record in self.records(limit=upto):
            check_link(record, sequence, digest)
            sequence, _, digest = record
            yield record

    def audit(self, upto: int | None = None) -> None:
        deque(self.checked_records(upto), maxlen=0)

    def begin_audit(self) -> Callable[[], None]:
        """As `audit`, which the function returned finishes. A long journal is checked on another core."""
        head = self.head()
        is_whole = self._check_aside(head) if head > AUDIT_ASIDE_RECORDS else lambda: False
        return lambda: None if is_whole() else self.audit(head)

    def _check_aside(self, upto: int) -> Callable[[], bool]:
        """Start a quick check of the chain. False means only that it could not vouch for it."""
        return lambda: False

    def checkpoints(self) -> Iterator[Checkpoint]:
        """The usable snapshots, latest first. Each also vouches for the entry that it was taken after."""
        for sequence in sorted(self._checkpoint_sequences(), reverse=True):
            packed = self._read_checkpoint(sequence)
            if packed is None:
                continue
            try:
                checkpoint = unpack_checkpoint(packed)
            except (ValueError, FormatUnknown) as error:
                logger.warning("Passing over the snapshot at entry %d: %s", sequence, error)
                continue
            stored = self.page(checkpoint.sequence - 1, 1)
            if not stored:
                raise JournalDamaged(self.head() + 1, f"is missing, yet a snapshot was taken at {sequence}")
            if stored[0].digest != checkpoint.digest:
                self.audit()
                raise JournalDamaged(sequence, "or an earlier one has been rewritten since its snapshot")
            yield checkpoint

    def checkpoint(self) -> Checkpoint | None:
        return next(self.checkpoints(), None)

    def save_checkpoint(self, checkpoint: Checkpoint) -> None:
        self.save_packed_checkpoint(checkpoint.sequence, [pack_checkpoint(checkpoint)])

    def save_packed_checkpoint(self, sequence: int, pieces: Iterable[bytes]) -> None:
        """Nothing is stored unless `pieces` runs to its end."""
        self._write_checkpoint(sequence, pieces)
        for older in sorted(self._checkpoint_sequences())[:-CHECKPOINTS_KEPT]:
            self._delete_checkpoint(older)
