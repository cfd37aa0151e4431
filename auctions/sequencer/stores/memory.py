"""A journal in memory, for tests and simulations."""

from collections.abc import Iterable, Sequence

from auctions.sequencer.entries import Record, follows
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.stores.base import HEAD_MOVED, Journal, Writer


class MemoryJournal(Journal):
    def __init__(self) -> None:
        self.stored: list[Record] = []
        self.snapshots: dict[int, bytes] = {}

    def head(self) -> int:
        return len(self.stored)

    def page(self, after: int, limit: int) -> list[Record]:
        return self.stored[after : after + limit]

    def writer(self) -> Writer:
        return self

    def append(self, records: Sequence[Record]) -> None:
        if not follows(records[0], self.stored[-1] if self.stored else None):
            raise JournalUnavailable(HEAD_MOVED)
        self.stored.extend(records)

    def close(self) -> None:
        pass

    def _checkpoint_sequences(self) -> list[int]:
        return list(self.snapshots)

    def _read_checkpoint(self, sequence: int) -> bytes | None:
        return self.snapshots.get(sequence)

    def _write_checkpoint(self, sequence: int, pieces: Iterable[bytes]) -> None:
        self.snapshots[sequence] = b"".join(pieces)

    def _delete_checkpoint(self, sequence: int) -> None:
        del self.snapshots[sequence]
