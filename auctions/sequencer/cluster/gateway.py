"""The production gateway. It follows the leader and, if it may, takes over when there is none."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any

from msgspec.structs import replace

from auctions.engine.inputs import Input
from auctions.sequencer import refusals
from auctions.sequencer.cluster.bus import Bus, BusDown, EventBatch
from auctions.sequencer.cluster.following import Following
from auctions.sequencer.cluster.leading import Leading
from auctions.sequencer.cluster.mending import mend
from auctions.sequencer.errors import JournalBehind, JournalUnavailable
from auctions.sequencer.gateway import Health, Reply
from auctions.sequencer.node import Node
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.postgresql import PostgresJournal, PostgresWriter

logger = logging.getLogger(__name__)

CAMPAIGN_S = 0.1
RENEW_S = 0.5
# After a term that failed, so that a healthier process gets its turn.
STAND_BACK_S = 0.5


class ClusterGateway(Node):
    def __init__(self, replica: Replica, redis_url: str, *, may_lead: bool) -> None:
        super().__init__(replica)
        assert isinstance(replica.journal, PostgresJournal)
        self._journal = journal = replica.journal
        self._may_lead = may_lead
        self._bus = Bus(redis_url, journal.venue, journal.bus_key)
        self._following = Following(self._bus, self.replica, self._last_outage_ns, self.excuse)
        self._leading: Leading | None = None
        self._handed_over_ns = 0

    def submit(self, item: Input, reply: Reply) -> None:
        if self.closing:
            refusals.send(reply, refusals.unavailable(item, refusals.NO_LEADER))
        elif self.sequencer is None:
            self._following.submit(item, reply)
        else:
            self.sequencer.submit(item, reply)
            self._step_soon()

    def keep_alive(self, session: str, ttl_ms: int, holder: str = "") -> None:
        if self.sequencer is None:
            self._following.keep_alive(session, ttl_ms)
        else:
            self.sequencer.keep_alive(session, ttl_ms, holder)
            self._step_soon()

    def health(self) -> Health:
        health = super().health()
        if health.leading or self.closing:
            return health
        problem = self._following.problem
        return replace(health, ready=problem is None, queued=self._following.queued, problem=problem)

    async def run(self) -> None:
        while True:
            async with _alongside(self._following.run()):
                writer = await self._wait_for_the_lead()
            self._following.stop("Taking the lead.")
            await self._hold_the_lead(writer)
            self._following.stop(self.problem or "The lead was lost.")

    async def drain(self) -> None:
        """A leader hands over at once, so that the market does not wait for its sockets to close."""
        if self._leading is not None and self.sequencer is not None and not self.closing:
            await self._leading.offer_hand_over()
        await super().drain()
        await self._following.finish()
        await self._hand_over()

    async def close(self) -> None:
        await super().close()
        await self._bus.close()

    async def _wait_for_the_lead(self) -> PostgresWriter:
        async with _alongside(self._keep_pulse()):
            if self._leading is not None:
                self._leading = None
                await asyncio.sleep(STAND_BACK_S)
            reported = None
            while True:
                if self._may_lead and not self.closing:
                    try:
                        if writer := await self._claim():
                            return writer
                    except JournalUnavailable as error:
                        if reported is not type(error):
                            logger.error("Cannot stand for the lead. %s", error)
                        reported = type(error)
                        if isinstance(error, JournalBehind):
                            self._following.stop(str(error))
                            await asyncio.sleep(STAND_BACK_S)
                await asyncio.sleep(CAMPAIGN_S)

    async def _claim(self) -> PostgresWriter | None:
        """Take the lead, but only over a journal that holds all that is known to have been published."""
        writer = await asyncio.to_thread(self._journal.claim)
        if writer is None:
            return None
        try:
            await mend(self.replica)
            last = await self._last_batch()
            published = last.last_sequence if last else 0
            if (head := await asyncio.to_thread(self._journal.head)) < published:
                raise JournalBehind(head, published)
        except BaseException:
            writer.close()
            raise
        self._handed_over_ns = last.handed_over_ns if last and last.term == writer.term - 1 else 0
        return writer

    async def _last_batch(self) -> EventBatch | None:
        """If Redis remembers it. A process that has just started has no other word from the last leader."""
        with suppress(BusDown):
            return await self._bus.events.last()
        return None

    async def _keep_pulse(self) -> None:
        while True:
            await self._pulse()
            self._following.pulse()

    async def _hold_the_lead(self, writer: PostgresWriter) -> None:
        leading = self._leading = Leading(self._bus, writer.term, self, self._excuse_until)
        leading.sequence = self.replica.sequence
        try:
            self._lead(writer, leading.committed, self._handed_over_ns)
            leading.sequence = self.replica.sequence
            logger.info("Leading in term %d from entry %d", writer.term, self.replica.sequence)
            async with _alongside(leading.run()):
                await self._renew_while_leading(writer)
        except JournalUnavailable as error:
            logger.error("Lost the lead. %s", error)
            self.resign(str(error))
        finally:
            await leading.resign()

    async def _renew_while_leading(self, writer: PostgresWriter) -> None:
        renewed_at = time.monotonic()
        while self.sequencer is not None:
            if time.monotonic() - renewed_at > RENEW_S:
                # From the loop, so that the lead is kept only by a process that can use it.
                writer.lock.renew()
                renewed_at = time.monotonic()
            # A follower's silence must be noted as it happens.
            self._last_outage_ns()
            await self._pulse()

    def _last_outage_ns(self) -> int:
        if self._leading is None:
            return super()._last_outage_ns()
        if self._leading.a_follower_is_cut_off():
            self.excuse()
        return max(super()._last_outage_ns(), self._leading.outage_ns())


@asynccontextmanager
async def _alongside(work: Coroutine[Any, Any, None]) -> AsyncIterator[None]:
    """Run `work` for as long as the block does. If it fails, so does the block, with the same error."""
    try:
        async with asyncio.TaskGroup() as group:
            task = group.create_task(work)
            yield
            task.cancel()
    except ExceptionGroup as errors:
        first: Exception = errors
        while isinstance(first, ExceptionGroup):
            first = first.exceptions[0]
        raise first from None
