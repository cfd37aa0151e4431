"""The gateway of an embedded venue's web worker, which forwards commands to the main process.

It reads the journal for itself, so however far behind it falls, the sequencer keeps nothing for it.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from msgspec.structs import replace

from auctions.engine.answers import Answer
from auctions.engine.core import Engine
from auctions.engine.inputs import Input
from auctions.sequencer import refusals
from auctions.sequencer.clock import Clock
from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.gateway import Gateway, Health, Reply, current
from auctions.sequencer.link import Link
from auctions.sequencer.pacing import Pacing
from auctions.sequencer.replica import Replica

T = TypeVar("T")

POLL_S = 0.025
ENTRIES_PER_READ = 200


class WebWorkerGateway(Gateway):
    def __init__(self, replica: Replica, link: Link) -> None:
        self.loop = asyncio.get_running_loop()
        self.hub = replica.hub
        self.pacing = Pacing()
        self._replica = replica
        self._link = link
        self._clock = Clock()
        self._health = Health(False, False, replica.sequence, 0, "Starting.")
        self._calls: set[asyncio.Task[None]] = set()

    @property
    def engine(self) -> Engine:
        return self._replica.engine

    def now_ns(self) -> int:
        return max(self._clock(), self._replica.time_ns)

    def health(self) -> Health:
        return replace(self._health, clock_step_ms=self._clock.step_ms())

    async def in_main_process(self, work: Callable[[], Awaitable[T]]) -> T:
        return await self._link.call(work)

    async def ask(self, item: Input) -> Answer:
        answer = await self._link.call(_ask, item)
        await self.catch_up()
        return answer

    def submit(self, item: Input, reply: Reply) -> None:
        """Unlike at other gateways, the feeds here may publish its events before `reply` is called."""

        async def answer() -> None:
            refusals.send(reply, await self.ask(item))

        self._start(answer())

    def keep_alive(self, session: str, ttl_ms: int, holder: str = "") -> None:
        self._start(self._link.call(_keep_alive, session, ttl_ms))

    async def catch_up(self) -> None:
        replica = self._replica
        # The market as it last was is all that anyone can be shown while the journal is unreadable.
        with suppress(JournalUnavailable):
            head = replica.journal.head()
            while replica.sequence < head:
                for entry in replica.follow(replica.journal.page(replica.sequence, ENTRIES_PER_READ)):
                    replica.publish(entry)
                replica.settle()
                await asyncio.sleep(0)

    async def run(self) -> None:
        while True:
            health = await self._link.call(_report, len(self.hub) > 0)
            if health.sequence > self._replica.sequence:
                await self.catch_up()
            self._health = health
            await asyncio.sleep(POLL_S)

    def _start(self, call: Awaitable[None]) -> None:
        task = asyncio.ensure_future(call)
        self._calls.add(task)
        task.add_done_callback(self._calls.discard)


# These run in the main process.


async def _ask(item: Input) -> Answer:
    return await current().ask(item)


async def _keep_alive(session: str, ttl_ms: int) -> None:
    current().keep_alive(session, ttl_ms, "web worker")


async def _report(listening: bool) -> Health:
    gateway = current()
    assert isinstance(gateway, EmbeddedGateway)
    gateway.note_web_worker(listening)
    return gateway.health()
