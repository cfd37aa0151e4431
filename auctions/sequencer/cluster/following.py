"""A follower's side of the bus: it passes commands to the leader, and keeps the replica up to date."""

import asyncio
import itertools
import logging
import secrets
import time
from collections.abc import Callable

from auctions.engine.inputs import Input
from auctions.sequencer import refusals
from auctions.sequencer.cluster.bus import (
    LISTEN_MS,
    Answered,
    Bus,
    BusDown,
    CommandBatch,
    EventBatch,
    Lease,
    Request,
)
from auctions.sequencer.cluster.mending import mend
from auctions.sequencer.entries import Record, decode_input, encode_input
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.gateway import Reply
from auctions.sequencer.replica import Replica

logger = logging.getLogger(__name__)

LEADER_SILENCE_MS = 1000
# Only for a loss that nothing else showed, such as a stream emptied under a live connection.
ANSWER_WAIT_S = 5
RETRY_S = 0.1
MAX_PENDING = 64_000
BATCH_ITEMS = 256
LETTER_ITEMS = BATCH_ITEMS  # The name in 1.0.0.
STARTING = "Starting."
NO_LEADER = "No sequencer is leading."


class Following:
    def __init__(
        self, bus: Bus, replica: Replica, outage_ns: Callable[[], int], excuse: Callable[[], None]
    ) -> None:
        self.problem: str | None = STARTING
        self._bus = bus
        self._replica = replica
        self._outage_ns = outage_ns
        self._excuse = excuse
        self._name = secrets.token_hex(8)
        self._term = 0
        self._last_number = 0
        self._checked_term = 0
        self._reported: set[str] = set()
        self._numbers = itertools.count(1)
        self._pending: dict[int, tuple[Input, Reply, float]] = {}
        self._items: list[Request | Lease] = []
        self._waiting = asyncio.Event()
        self._last_status = (False, 0)

    @property
    def queued(self) -> int:
        return len(self._pending)

    def submit(self, item: Input, reply: Reply) -> None:
        if self.problem is not None or len(self._pending) >= MAX_PENDING:
            refusals.send(
                reply, refusals.unavailable(item, refusals.NO_LEADER if self.problem else refusals.BUSY)
            )
            return
        try:
            encoded = encode_input(item)
            decode_input(encoded)
        except (OverflowError, TypeError, ValueError):
            logger.exception("Could not encode %.500r", item)
            refusals.send(reply, refusals.unavailable(item, refusals.FAULT))
            return
        token = next(self._numbers)
        self._pending[token] = (item, reply, time.monotonic())
        self._post(Request(token, encoded))

    def keep_alive(self, session: str, ttl_ms: int) -> None:
        if self.problem is None:
            self._post(Lease(session, ttl_ms))

    def pulse(self) -> None:
        """Let the leader know that members here can still be reached."""
        if self.problem is None and (self._last_status[0] or self._last_status != self._status()):
            self._waiting.set()
        oldest = next(iter(self._pending.values()), None)
        if oldest and time.monotonic() - oldest[2] > ANSWER_WAIT_S:
            self._give_up()

    async def finish(self) -> None:
        """Wait for the answers that are still to come."""
        while self._pending:
            await asyncio.sleep(RETRY_S)
            self.pulse()

    def stop(self, problem: str) -> None:
        if problem not in self._reported:
            self._reported.add(problem)
            logger.warning("Not taking commands. %s", problem)
        self.problem = problem
        self._excuse()
        self._give_up()

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._receive())
            group.create_task(self._transmit())

    async def _receive(self) -> None:
        while True:
            try:
                silent_ms = 0
                async for batches in self._bus.events.listen(await self._bus.events.end()):
                    # Counted in reads, not by the clock, so that our own stall is not taken for theirs.
                    silent_ms += LISTEN_MS
                    for batch in batches:
                        if (batch.term, batch.number) > (self._term, self._last_number):
                            silent_ms = 0
                            await self._read(batch)
                    if silent_ms >= LEADER_SILENCE_MS:
                        if self.problem in (None, STARTING):
                            self.stop(NO_LEADER)
                        # A database that has lost commits counts its terms again from an earlier one.
                        self._term = self._checked_term = 0
                        await self._refill()
            except BusDown as error:
                self.stop(f"Redis is unavailable: {error}")
                await self._refill()
                await asyncio.sleep(RETRY_S)

    async def _transmit(self) -> None:
        while True:
            await self._waiting.wait()
            items, self._items = self._items[:BATCH_ITEMS], self._items[BATCH_ITEMS:]
            if not self._items:
                self._waiting.clear()
            self._last_status = listening, outage_ns = self._status()
            batch = CommandBatch(self._term, self._name, next(self._numbers), listening, outage_ns, items)
            try:
                await self._bus.commands.send(batch)
            except BusDown as error:
                self.stop(f"Redis is unavailable: {error}")

    async def _read(self, batch: EventBatch) -> None:
        if (batch.term, batch.number) != (self._term, self._last_number + 1):
            self._excuse()
            self._give_up()
        self._term, self._last_number = batch.term, batch.number
        if (
            batch.after > self._replica.sequence
            or not self._replica.sound
            or batch.term != self._checked_term
        ):
            self._give_up()
            if not await self._refill(batch.after):
                return
            self._checked_term = batch.term
        self._deliver(batch)
        if batch.resigned:
            self.stop(NO_LEADER)
        elif self.problem is not None:
            logger.info("Following the leader of term %d from entry %d", self._term, self._replica.sequence)
            self.problem = None
            self._reported.clear()

    def _deliver(self, batch: EventBatch) -> None:
        replica = self._replica
        records = [
            Record(item.sequence, item.body, item.digest)
            for item in batch.items
            if not isinstance(item, Answered) and item.sequence > replica.sequence
        ]
        entries = {entry.sequence: entry for entry in replica.follow(records)}
        for item in batch.items:
            if not isinstance(item, Answered):
                if item.sequence in entries:
                    replica.publish(entries[item.sequence])
            elif item.door == self._name and item.token in self._pending:
                refusals.send(self._pending.pop(item.token)[1], item.answer)
        replica.settle()

    async def _refill(self, upto: int | None = None) -> bool:
        """Go no further than `upto`: later entries may have answers that must be delivered first."""
        try:
            await mend(self._replica)
            # On a thread first, so that a database that is away does not hold up the loop.
            journal = self._replica.journal
            head = await asyncio.to_thread(journal.head)
            wanted = head if upto is None else min(head, upto)
            if wanted > self._replica.sequence or not self._replica.sound:
                await asyncio.to_thread(journal.confirm, wanted)
                self._replica.catch_up(wanted)
        except JournalUnavailable as error:
            self.stop(str(error))
            return False
        return True

    def _status(self) -> tuple[bool, int]:
        return len(self._replica.hub) > 0, self._outage_ns()

    def _post(self, item: Request | Lease) -> None:
        self._items.append(item)
        self._waiting.set()

    def _give_up(self) -> None:
        """Answer all that is pending: what never left certainly did nothing; the rest may have."""
        unsent = {item.token for item in self._items if isinstance(item, Request)}
        pending, self._pending = self._pending, {}
        self._items = [item for item in self._items if isinstance(item, Lease)]
        for token, (item, reply, _) in pending.items():
            unknown = token not in unsent
            answer = (
                refusals.outcome_unknown(item) if unknown else refusals.unavailable(item, refusals.NO_LEADER)
            )
            refusals.send(reply, answer)
