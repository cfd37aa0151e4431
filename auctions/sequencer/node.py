"""A gateway with a replica of its own, which drives a sequencer on its loop whenever it has the lead."""

import asyncio
import logging
import time
from abc import abstractmethod
from collections.abc import Callable, Iterable

from auctions.engine import editions
from auctions.engine.core import Engine
from auctions.sequencer import stalls
from auctions.sequencer.clock import Clock
from auctions.sequencer.core import MS_NS, Sequencer, secret_draw
from auctions.sequencer.entries import Record, pack_checkpoint
from auctions.sequencer.errors import JournalError
from auctions.sequencer.forking import in_pieces
from auctions.sequencer.gateway import Gateway, Health
from auctions.sequencer.hours import SECOND_NS
from auctions.sequencer.pacing import Pacing
from auctions.sequencer.replica import Replica
from auctions.sequencer.stalls import PULSE_S, Stalls
from auctions.sequencer.stores.base import Writer

logger = logging.getLogger(__name__)

# Bounds what a restart must replay.
CHECKPOINT_EVERY = 20_000
# After a stall, how long the sockets are read before any deadline fires.
INTAKE_S = 0.015
STALL_S = stalls.STALL_S  # Its place in 1.0.0.
# After a longer gap between leaders, members have lost too much of any running auction.
LONGEST_HAND_OVER_MS = 1000
# After a hand-over, how long members have to renew their leases or reconnect.
SETTLING_MS = 3000
# Timers do not follow the wall clock when it is set, so look at it at least this often.
LONGEST_SLEEP_S = 1


class Node(Gateway):
    def __init__(
        self, replica: Replica, clock: Callable[[], int] = time.time_ns, draw: Callable[[], int] = secret_draw
    ) -> None:
        self.loop = asyncio.get_running_loop()
        self.replica = replica
        self.hub = self.replica.hub
        self.pacing = Pacing()
        self.sequencer: Sequencer | None = None
        self.problem: str | None = "Starting."
        self.closing = False
        # The machine's own clock is never used bare, since it can be set.
        self._clock = Clock() if clock is time.time_ns else clock
        self._steady = self._clock if isinstance(self._clock, Clock) else None
        self._draw = draw
        self._outage_ns = 0
        self._stalls = Stalls(self.now_ns)
        self._intake_since_ns: int | None = None
        self._step_due = False
        self._timer: asyncio.TimerHandle | None = None
        self._timer_ns = 0
        self._checkpointing: asyncio.Task[None] | None = None

    @abstractmethod
    async def run(self) -> None:
        """Keep the market available until cancelled. Raises `JournalError` if the journal is damaged."""

    @property
    def engine(self) -> Engine:
        return self.replica.engine

    def now_ns(self) -> int:
        return self.sequencer.now_ns() if self.sequencer else max(self._clock(), self.replica.time_ns)

    def health(self) -> Health:
        problem = "Stopping." if self.closing else self.problem
        queued = self.sequencer.queued if self.sequencer else 0
        step_ms = self._steady.step_ms() if self._steady else 0
        leading = self.sequencer is not None
        return Health(problem is None, leading, self.replica.sequence, queued, problem, step_ms)

    def excuse(self, for_ms: int = 0) -> None:
        """The venue has been at fault: no last look begun so far, or within `for_ms`, may cost a point."""
        self._excuse_until(self.now_ns() + for_ms * MS_NS)

    def step(self) -> None:
        self._step_due = False
        sequencer = self.sequencer
        if sequencer is None:
            return
        sequencer.step()
        if sequencer.problem is not None:
            self.resign(sequencer.problem)
            return
        self._wake_at(sequencer.wake_ns)
        if self.replica.sequence - self.replica.checkpointed >= CHECKPOINT_EVERY and not self._checkpointing:
            self._checkpointing = self.loop.create_task(self._checkpoint_in_background())

    async def drain(self) -> None:
        """Take no more commands, and answer those already taken."""
        self.closing = True
        while self.sequencer is not None and self.sequencer.queued:
            self.step()

    async def close(self) -> None:
        await self.drain()
        await self._hand_over()

    async def _hand_over(self) -> None:
        """Give up the lead, leaving a snapshot so that the next start has nothing to replay."""
        if self.sequencer is None:
            return
        self.resign("Stopping.")
        if self._checkpointing:
            await self._checkpointing
        if self.replica.sound and self.replica.sequence > self.replica.checkpointed:
            await self._save(self.replica.sequence, [self._packed_checkpoint()])

    def _lead(
        self, writer: Writer, on_commit: Callable[[Record], None] | None = None, handed_over_ns: int = 0
    ) -> None:
        try:
            self.replica.catch_up()
        except JournalError:
            writer.close()
            raise
        if self._steady:
            self._steady.not_before(self.replica.time_ns)
        self.problem = None
        self.sequencer = Sequencer(
            self.replica,
            writer,
            self._clock,
            draw=self._draw,
            outage_ns=self._last_outage_ns,
            on_commit=on_commit,
            unread_since_ns=self._unread_since_ns,
        )
        prompt = self.now_ns() - handed_over_ns <= LONGEST_HAND_OVER_MS * MS_NS
        # A new edition of the rules begins only with a restart.
        if prompt and self.engine.market.edition == editions.CURRENT:
            logger.info("The last leader handed over, so its auctions go on")
            self.sequencer.carry_on(SETTLING_MS)
            self.excuse(SETTLING_MS)
        self.step()

    def resign(self, problem: str) -> None:
        sequencer, self.sequencer = self.sequencer, None
        self.problem = problem
        self._cancel_timer()
        if sequencer is not None and sequencer.problem is None:
            sequencer.resign(problem)

    def _excuse_until(self, outage_ns: int) -> None:
        self._outage_ns = max(self._outage_ns, outage_ns)

    def _last_outage_ns(self) -> int:
        return max(self._outage_ns, self._stalls.outage_ns())

    def _unread_since_ns(self) -> int | None:
        return self._intake_since_ns or self._stalls.began_ns()

    async def _pulse(self) -> None:
        """Called in a loop by `run`, so that a stall shows as a gap between pulses."""
        self._intake_since_ns = self._stalls.began_ns()
        self._stalls.pulse()
        try:
            await asyncio.sleep(PULSE_S if self._intake_since_ns is None else INTAKE_S)
        finally:
            self._intake_since_ns = None

    def _step_soon(self) -> None:
        """Not at once: whatever else this turn of the loop brings shares the commit."""
        if not self._step_due:
            self._step_due = True
            self.loop.call_soon(self.step)

    def _wake_at(self, wake_ns: int) -> None:
        delay_s = (wake_ns - self.now_ns()) / SECOND_NS
        if delay_s <= 0:
            self._step_soon()
        elif self._timer is None or wake_ns < self._timer_ns:
            self._cancel_timer()
            self._timer_ns = wake_ns
            self._timer = self.loop.call_later(min(delay_s, LONGEST_SLEEP_S), self._on_timer)

    def _on_timer(self) -> None:
        self._timer = None
        self.step()

    def _cancel_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None

    async def _checkpoint_in_background(self) -> None:
        replica = self.replica
        try:
            if replica.sound:
                # Even if this one fails: the next try comes after another interval, not at once.
                replica.checkpointed = replica.sequence
                # Copying it whole would stall the loop, and the allocator would keep the room.
                pieces = in_pieces(self._packed_checkpoint)
                await self._save(replica.sequence, pieces)
                # If the save failed, the child is still at work, and closing waits for it.
                await asyncio.to_thread(pieces.close)
        except OSError as error:
            logger.error("No snapshot was taken: %s", error)
        finally:
            self._checkpointing = None

    def _packed_checkpoint(self) -> bytes:
        return pack_checkpoint(self.replica.checkpoint())

    async def _save(self, sequence: int, pieces: Iterable[bytes]) -> None:
        try:
            await asyncio.to_thread(self.replica.journal.save_packed_checkpoint, sequence, pieces)
        except JournalError as error:
            logger.error("A snapshot could not be saved, so the next start will take longer. %s", error)
