"""The market as one process knows it: an engine kept level with the journal, and the feeds from it."""

import logging
from collections import deque
from collections.abc import Callable, Iterable

from auctions.engine.core import Engine
from auctions.feeds.hub import Hub
from auctions.sequencer.entries import GENESIS, Checkpoint, Entry, Record, check_link, replay, unseal
from auctions.sequencer.errors import JournalDamaged
from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.stores import Journal

logger = logging.getLogger(__name__)

RECENT_BYTES = 32 * 1024 * 1024
UNSEEN_KEPT = 50_000


class Replica:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.hub = Hub(lambda: self.engine.market)
        self.sequence = 0
        self.time_ns = 0
        self.digest = GENESIS
        self.checkpointed = 0
        # The entries that it applied last, in case the database loses them.
        self.recent: deque[Record] = deque()
        self._recent_bytes = 0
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
        unseen: deque[Record] = deque(maxlen=UNSEEN_KEPT)
        for record in self.journal.records(after=sequence):
            check_link(record, sequence, digest)
            entry = unseal(record)
            replay(engine, entry)
            sequence, time_ns, digest = record.sequence, entry.time_ns, record.digest
            if sequence > self.sequence:
                unseen.append(record)
        if sequence < self.sequence:
            raise JournalDamaged(sequence + 1, "was committed, and is now missing")
        self.journal.confirm(sequence)
        self._engine = engine
        self.remember(unseen)
        self.reach(sequence, time_ns, digest)
        if self._published is None:
            self._published = self.hub.sequence = sequence

    def catch_up(self, upto: int | None = None) -> None:
        """Apply what the journal has gained, and publish every entry that the feeds have not had."""
        if self.sound:
            head = self.journal.head() if upto is None else min(upto, self.journal.head())
            if head > self.sequence:
                self.journal.confirm(head)
                self.follow(self.journal.records(self.sequence, head - self.sequence))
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
            self.remember([record])
            entries.append(entry)
        return entries

    def remember(self, records: Iterable[Record]) -> None:
        """Add to `recent`, if the journal is of a kind that can lose its end."""
        if not self.journal.can_fail_over:
            return
        for record in records:
            if self.recent and self.recent[-1].sequence + 1 != record.sequence:
                # A snapshot has been loaded, which skipped some.
                self.recent.clear()
                self._recent_bytes = 0
            self.recent.append(record)
            self._recent_bytes += len(record.body)
        while self._recent_bytes > RECENT_BYTES:
            self._recent_bytes -= len(self.recent.popleft().body)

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
