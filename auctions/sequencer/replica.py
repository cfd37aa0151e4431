"""The market as one process knows it: an engine kept level with the journal, and the feeds from it."""

import logging
from collections.abc import Callable, Iterable

from auctions.engine.core import Engine
from auctions.feeds.hub import Hub
from auctions.sequencer.entries import GENESIS, Checkpoint, Entry, Record, check_link, replay, unseal
from auctions.sequencer.errors import JournalDamaged
from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.stores import Journal

logger = logging.getLogger(__name__)


class Replica:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.hub = Hub(lambda: self.engine.market)
        self.sequence = 0
        self.time_ns = 0
        self.digest = GENESIS
        self.checkpointed = 0
        self._engine: Engine | None = None
        self._published: int | None = None

    @property
    def engine(self) -> Engine:
        if self._engine is None:
            raise VenueDown("The market cannot be shown until the journal can be read again.")
        return self._engine

    @property
    def sound(self) -> bool:
        return self._engine is not None

    def discard(self) -> None:
        """The engine has done something that the journal does not hold, so no one may look at it."""
        self._engine = None

    def start(self, meanwhile: Callable[[], object] = lambda: None) -> None:
        """Recover, and check the whole journal. That takes longest, so other work may overlap it."""
        finish_audit = self.journal.begin_audit()
        meanwhile()
        self.recover()
        finish_audit()

    def recover(self) -> None:
        """Build the engine afresh, from the latest snapshot and the entries after it."""
        self._engine = None
        engine, (sequence, time_ns, digest) = self._latest_snapshot()
        self.checkpointed = sequence
        for record in self.journal.records(after=sequence):
            check_link(record, sequence, digest)
            entry = unseal(record)
            replay(engine, entry)
            sequence, time_ns, digest = record.sequence, entry.time_ns, record.digest
        if sequence < self.sequence:
            raise JournalDamaged(sequence + 1, "was committed, and is now missing")
        self._engine = engine
        self.reach(sequence, time_ns, digest)
        if self._published is None:
            self._published = self.hub.sequence = sequence

    def catch_up(self, upto: int | None = None) -> None:
        """Come level with the journal, and tell the feeds of every entry that they have not had."""
        if self.sound:
            self.follow(self.journal.records(self.sequence, None if upto is None else upto - self.sequence))
        else:
            self.recover()
        assert self._published is not None
        if self._published < self.sequence:
            for entry in self.journal.entries(self._published, self.sequence - self._published):
                self.publish(entry)
            self.settle()

    def follow(self, records: Iterable[Record]) -> list[Entry]:
        """Apply what another sequencer committed. The caller publishes the entries."""
        entries = []
        for record in records:
            check_link(record, self.sequence, self.digest)
            entry = unseal(record)
            engine, self._engine = self.engine, None
            replay(engine, entry)
            self._engine = engine
            self.reach(record.sequence, entry.time_ns, record.digest)
            entries.append(entry)
        return entries

    def reach(self, sequence: int, time_ns: int, digest: bytes) -> None:
        self.sequence, self.time_ns, self.digest = sequence, time_ns, digest

    def publish(self, entry: Entry) -> None:
        self._published = entry.sequence
        try:
            self.hub.publish(entry.sequence, entry.events)
        except Exception:
            logger.exception("Entry %d could not be published", entry.sequence)

    def settle(self) -> None:
        try:
            self.hub.settle()
        except Exception:
            logger.exception("The feeds could not be settled")

    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.sequence, self.time_ns, self.digest, self.engine.dump())

    def _latest_snapshot(self) -> tuple[Engine, tuple[int, int, bytes]]:
        for checkpoint in self.journal.checkpoints():
            try:
                engine = Engine.load(checkpoint.state)
            except ValueError as error:
                logger.warning("Passing over the snapshot at entry %d: %s", checkpoint.sequence, error)
            else:
                return engine, (checkpoint.sequence, checkpoint.time_ns, checkpoint.digest)
        return Engine(), (0, 0, GENESIS)
