"""The one writer. It has no loop, thread or timer of its own: its owner calls `step` by `wake_ns`."""

import logging
import secrets
from collections import defaultdict, deque
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

from msgspec.structs import replace

from auctions.engine import editions
from auctions.engine.answers import Reject
from auctions.engine.inputs import Define, Disconnect, Input, Refused, Restart, Submission, Tick
from auctions.sequencer import hours, metrics, refusals
from auctions.sequencer.entries import Entry, Record, as_stored, seal
from auctions.sequencer.errors import JournalError, JournalUnavailable
from auctions.sequencer.gateway import Reply
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.base import Writer
from auctions.sequencer.throttle import Throttle

logger = logging.getLogger(__name__)

MS_NS = 1_000_000
MAX_QUEUED = 256_000
# Large enough to share one sync of the disk widely; small enough to keep deadlines on time.
MAX_BATCH = 128
# For a session whose process died before it could say how long to wait.
DEFAULT_LEASE_MS = 30_000
HARMLESS_DELAY_MS = 25


class _Waiting(NamedTuple):
    item: Input
    reply: Reply | None
    queued_at: float
    arrived_ns: int


class EngineFault(Exception):
    pass


def secret_draw() -> int:
    return secrets.randbits(63)


class Sequencer:
    """One term of leadership: from its `Restart` until the journal fails it, which sets `problem`."""

    def __init__(
        self,
        replica: Replica,
        writer: Writer,
        clock: Callable[[], int],
        *,
        draw: Callable[[], int] = secret_draw,
        outage_ns: Callable[[], int] = lambda: 0,
        on_commit: Callable[[Record], None] | None = None,
        unread_since_ns: Callable[[], int | None] = lambda: None,
    ) -> None:
        """`unread_since_ns` says, just after a stall, since when input may have been waiting to be read."""
        self.problem: str | None = None
        self.writer = writer
        self._replica = replica
        self._clock = clock
        self._draw = draw
        self._outage_ns = outage_ns
        self._on_commit = on_commit
        self._unread_since_ns = unread_since_ns
        self._queue: deque[_Waiting] = deque()
        self._batch: list[tuple[Record, Entry, Reply | None, float]] = []
        # Answers that have no entry, under the number of the batch's entries that come before them.
        self._unrecorded: defaultdict[int, list[tuple[Reply | None, Reject]]] = defaultdict(list)
        self._throttle = Throttle()
        self._backdated_at_ns = 0
        self._leases_ns: dict[str, int] = {}
        self._holders_ns: dict[str, dict[str, int]] = {}
        self._time_ns = replica.time_ns
        self._skew_ns = 0
        self._review_hours_ns = 0
        self._must_restart = True

    @property
    def queued(self) -> int:
        return len(self._queue)

    @property
    def wake_ns(self) -> int:
        """When `step` next has work to do."""
        if self._queue or self._must_restart:
            return 0
        deadline_ns = self._replica.engine.next_deadline_ns
        wake_ns = min(self._leases_ns.values(), default=self._review_hours_ns)
        return min(wake_ns, self._review_hours_ns, wake_ns if deadline_ns is None else deadline_ns)

    def now_ns(self) -> int:
        """If the clock is set back, time runs on from where it was, so that deadlines still fall due."""
        now_ns = self._clock() + self._skew_ns
        if now_ns < self._time_ns:
            self._skew_ns += self._time_ns - now_ns
            return self._time_ns
        self._time_ns = now_ns
        return now_ns

    def carry_on(self, lease_ms: int) -> None:
        """Continue the last leader's auctions instead of cancelling them. Call it before the first step."""
        self._must_restart = False
        for session in self._replica.engine.market.sessions:
            self._leases_ns[session] = self.now_ns() + lease_ms * MS_NS

    def submit(self, item: Input, reply: Reply) -> None:
        if self.problem is not None:
            refusals.send(reply, refusals.unavailable(item, refusals.NO_JOURNAL))
        elif len(self._queue) >= MAX_QUEUED and isinstance(item, Submission | Refused):
            refusals.send(reply, refusals.unavailable(item, refusals.BUSY))
        else:
            self._queue.append(_Waiting(item, reply, perf_counter(), self._read_until_ns()))

    def keep_alive(self, session: str, ttl_ms: int, holder: str = "") -> None:
        """Each process is a `holder` of its own, so one that lets go cannot cut short another's lease."""
        holders = self._holders_ns.setdefault(session, {})
        holders[holder] = self.now_ns() + ttl_ms * MS_NS
        self._leases_ns[session] = max(holders.values())

    def step(self) -> None:
        """Apply one batch, commit it, and only then answer and publish."""
        if self.problem is not None:
            return
        try:
            self._fill_batch()
        except EngineFault:
            self._replica.discard()
        except Exception as error:
            logger.exception("The sequencer failed")
            self._abandon_batch(repr(error), uncertain=False)
            return
        if self._commit():
            self._deliver()

    def resign(self, problem: str) -> None:
        self.problem = problem
        self.writer.close()
        while self._queue:
            item, reply, *_ = self._queue.popleft()
            refusals.send(reply, refusals.unavailable(item, refusals.NO_JOURNAL))

    def _fill_batch(self) -> None:
        if self._must_restart:
            self._apply(self.now_ns(), Restart(editions.CURRENT))
            self._must_restart = False
        self._end_lapsed_leases(self._read_until_ns())
        for _ in range(min(len(self._queue), MAX_BATCH)):
            self._keep_time(self._queue[0].arrived_ns)
            item, reply, queued_at, _ = self._queue.popleft()
            self._apply(self._stamp_ns(), item, reply, queued_at)
        self._keep_time(self._queue[0].arrived_ns if self._queue else self._read_until_ns())

    def _read_until_ns(self) -> int:
        """All input that arrived before this time has been queued."""
        return self._unread_since_ns() or self.now_ns()

    def _stamp_ns(self) -> int:
        """Now; but a command that arrived before something fell due goes just ahead of it."""
        deadline_ns = self._replica.engine.next_deadline_ns
        due_ns = self._review_hours_ns if deadline_ns is None else min(deadline_ns, self._review_hours_ns)
        now_ns = self.now_ns()
        if now_ns - due_ns > HARMLESS_DELAY_MS * MS_NS:
            # A last look that this command starts will have lost some of its time already.
            self._backdated_at_ns = now_ns
        return max(self._last_stamp_ns(), min(now_ns, due_ns - 1))

    def _last_stamp_ns(self) -> int:
        return self._batch[-1][1].time_ns if self._batch else self._replica.time_ns

    def _keep_time(self, until_ns: int) -> None:
        """Journal what fell due by then, in entries of its own, so that no command's events hold it."""
        until_ns = max(until_ns, self._last_stamp_ns())
        engine = self._replica.engine
        deadline_ns = engine.next_deadline_ns
        if deadline_ns is not None and deadline_ns <= until_ns:
            metrics.DEADLINE_LATENESS.observe((self.now_ns() - deadline_ns) / hours.SECOND_NS)
            # Should a deadline fail, it would fail for ever; a restart cancels the auction that set it.
            self._must_restart = True
            self._apply(until_ns, Tick(max(self._outage_ns(), self._backdated_at_ns)))
            self._must_restart = False
        if until_ns >= self._review_hours_ns:
            changes, self._review_hours_ns = hours.changes(engine, until_ns)
            for change in changes:
                self._apply(until_ns, change)

    def _end_lapsed_leases(self, now_ns: int) -> None:
        for session in [session for session, ends_ns in self._leases_ns.items() if ends_ns <= now_ns]:
            del self._leases_ns[session]
            self._holders_ns.pop(session, None)
            # Behind whatever the session sent last, which may be its first command.
            if self._queue or session in self._replica.engine.market.sessions:
                self._queue.append(_Waiting(Disconnect(session), None, 0, now_ns))

    def _apply(self, now_ns: int, item: Input, reply: Reply | None = None, queued_at: float = 0) -> None:
        last = self._batch[-1][0] if self._batch else self._replica
        try:
            stamped = self._admit(item, now_ns) if isinstance(item, Submission) else self._check(item)
            if isinstance(stamped, Refused):
                recorded = self._record_of(stamped, now_ns)
                if recorded is None:
                    metrics.UNRECORDED_REFUSALS.inc()
                    self._unrecorded[len(self._batch)].append((reply, stamped.reject))
                    return
                stamped = recorded
            answer, events = self._replica.engine.apply(now_ns, stamped)
            entry = Entry(last.sequence + 1, now_ns, stamped, answer, events)
            self._batch.append((seal(entry, last.digest), entry, reply, queued_at))
        except Exception as error:
            logger.exception("The engine could not apply %.500r", item)
            metrics.ENGINE_FAULTS.inc()
            if reply is None and not isinstance(item, Tick):
                # The sequencer's own input, which cannot be skipped: stop, rather than spin on it.
                raise
            self._replica.discard()
            refusals.send(reply, refusals.unavailable(item, refusals.FAULT))
            raise EngineFault from error

    def _admit(self, submission: Submission, now_ns: int) -> Input:
        market = self._replica.engine.market
        itm = market.itms.get(submission.itm)
        if itm is not None and (limit := itm.throttle_per_second) is not None:
            used_ids = market.used_ids.get(itm.code, ())
            if reject := self._throttle.check(itm.code, limit, submission.command, used_ids, now_ns):
                return Refused(itm.code, reject, submission.door)
        if submission.session is not None:
            self._leases_ns.setdefault(submission.session, now_ns + DEFAULT_LEASE_MS * MS_NS)
        if submission.command.needs_draw:
            return replace(submission, draw=self._draw())
        return submission

    def _record_of(self, refused: Refused, now_ns: int) -> Refused | None:
        itm = self._replica.engine.market.itms.get(refused.itm)
        if itm is None or itm.throttle_per_second is None:
            return refused
        return self._throttle.record_of(refused, itm.throttle_per_second, now_ns)

    def _check(self, item: Input) -> Input:
        item = as_stored(item)
        if isinstance(item, Define):
            hours.check_zones(item.definitions)
            self._review_hours_ns = 0
        return item

    def _commit(self) -> bool:
        if self._batch:
            started = perf_counter()
            records = [record for record, *_ in self._batch]
            try:
                self.writer.append(records)
            except JournalUnavailable as error:
                metrics.WRITE_FAILURES.inc()
                self._abandon_batch(str(error), uncertain=error.uncertain)
                return False
            metrics.COMMIT_DURATION.observe(perf_counter() - started)
            record, entry, *_ = self._batch[-1]
            self._replica.remember(records)
            self._replica.reach(record.sequence, entry.time_ns, record.digest)
        if not self._replica.sound:
            try:
                self._replica.recover()
            except JournalError as error:
                self._abandon_batch(str(error), uncertain=True)
                return False
        return True

    def _deliver(self) -> None:
        batch, self._batch = self._batch, []
        durable_at = perf_counter()
        for place, (record, entry, reply, queued_at) in enumerate(batch):
            self._answer_unrecorded(place)
            if reply is not None:
                metrics.COMMAND_LATENCY.observe(durable_at - queued_at)
                refusals.send(reply, entry.answer)
            if self._on_commit is not None:
                self._on_commit(record)
            self._replica.publish(entry)
        self._answer_unrecorded(len(batch))
        if batch:
            self._replica.settle()

    def _answer_unrecorded(self, place: int) -> None:
        for reply, reject in self._unrecorded.pop(place, ()):
            refusals.send(reply, reject)

    def _abandon_batch(self, problem: str, *, uncertain: bool) -> None:
        logger.error("Trading has stopped. %s", problem)
        self.problem = problem
        self._replica.discard()
        batch, self._batch = self._batch, []
        for place, (_, entry, reply, _) in enumerate(batch):
            self._answer_unrecorded(place)
            item = entry.input
            answer = (
                refusals.outcome_unknown(item)
                if uncertain
                else refusals.unavailable(item, refusals.NO_JOURNAL)
            )
            refusals.send(reply, answer)
        self._answer_unrecorded(len(batch))
        self.resign(problem)
