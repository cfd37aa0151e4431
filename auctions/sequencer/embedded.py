"""The gateway of the embedded set-up: this process always leads, unless its journal cannot be written."""

import asyncio
import logging
from functools import cached_property

from auctions.engine.inputs import Input
from auctions.sequencer import refusals
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.gateway import Reply
from auctions.sequencer.node import Node
from auctions.sequencer.stalls import Stalls

logger = logging.getLogger(__name__)

RETRY_S = 0.25


class EmbeddedGateway(Node):
    @cached_property
    def _web_worker(self) -> Stalls:
        return Stalls(self.now_ns)

    def submit(self, item: Input, reply: Reply) -> None:
        if self.sequencer is None or self.closing:
            why = refusals.NO_LEADER if self.closing else refusals.NO_JOURNAL
            refusals.send(reply, refusals.unavailable(item, why))
        else:
            self.sequencer.submit(item, reply)
            self._step_soon()

    def keep_alive(self, session: str, ttl_ms: int, holder: str = "") -> None:
        if self.sequencer is not None:
            self.sequencer.keep_alive(session, ttl_ms, holder)
            self._step_soon()

    def lead(self) -> None:
        self._lead(self.replica.journal.writer())

    def note_web_worker(self, listening: bool) -> None:
        """Record the web worker's heartbeat. `listening` is whether members are connected to it."""
        if listening:
            self._web_worker.pulse()
        else:
            self._web_worker.pause()

    hear_companion = note_web_worker  # The name in 1.0.0.

    async def run(self) -> None:
        while True:
            if self.sequencer is None:
                await self._resume()
            await self._pulse()

    def _last_outage_ns(self) -> int:
        return max(super()._last_outage_ns(), self._web_worker.outage_ns())

    async def _resume(self) -> None:
        try:
            # First, so that members can see the market while it is stopped.
            self.replica.catch_up()
            self.lead()
        except JournalUnavailable as error:
            if self.problem != str(error):
                logger.error("Waiting to trade. %s", error)
            self.problem = str(error)
        if self.sequencer is None:
            await asyncio.sleep(RETRY_S)
        else:
            logger.info("Trading from entry %d", self.replica.sequence)
