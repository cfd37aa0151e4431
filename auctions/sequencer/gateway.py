"""How the rest of a process reaches the market, wherever the leading sequencer runs."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any, TypeVar

from msgspec import Struct

from auctions.engine.answers import Answer
from auctions.engine.core import Engine
from auctions.engine.inputs import Input, Submission
from auctions.feeds.hub import Hub
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.pacing import Pacing

T = TypeVar("T")
Reply = Callable[[Answer], None]

THREAD_WAIT_S = 30


class VenueDown(Exception):
    """This process has no market to talk to."""


class Health(Struct, frozen=True):
    ready: bool
    leading: bool
    sequence: int
    queued: int
    problem: str | None = None
    # How far the machine's clock has jumped from the venue's time. Unless it is 0, scheduled work waits.
    clock_step_ms: int = 0


class Gateway(ABC):
    """Lives on one event loop. Other threads use `ask_sync`, `read` and `view`.

    `engine` is never ahead of the journal when other code runs, so all that is read from it is durable.
    """

    loop: asyncio.AbstractEventLoop
    hub: Hub
    pacing: Pacing

    @property
    @abstractmethod
    def engine(self) -> Engine: ...

    @abstractmethod
    def submit(self, item: Input, reply: Reply) -> None:
        """Call `reply` once: when the input is durable, and before the hub publishes its events."""

    @abstractmethod
    def keep_alive(self, session: str, ttl_ms: int, holder: str = "") -> None:
        """Cancel what `session` has working unless this is called again within `ttl_ms`.

        `holder` names the process that asked, when its request is passed on.
        """

    @abstractmethod
    def now_ns(self) -> int: ...

    @abstractmethod
    def health(self) -> Health: ...

    async def catch_up(self) -> None:  # noqa: B027
        """Bring `engine` up to date with all that the main process has answered."""

    async def come_level(self) -> None:
        """The name of `catch_up` in 1.0.0."""
        await self.catch_up()

    async def in_main_process(self, work: Callable[[], Awaitable[T]]) -> T:
        """Run a module's function in the process that `serve` began as, which has the programs' sockets."""
        return await work()

    async def ask(self, item: Input) -> Answer:
        if isinstance(item, Submission) and (itm := self.engine.market.itms.get(item.itm)):
            # Its sender waits for each answer, so there is nothing to slow; but floods give way to it.
            self.pacing.count(itm.member)
        answered: asyncio.Future[Answer] = self.loop.create_future()
        self.submit(item, lambda answer: None if answered.done() else answered.set_result(answer))
        return await answered

    def ask_sync(self, item: Input) -> Answer:
        return self._wait_for(self.ask(item))

    def read(self, reader: Callable[[Engine], T]) -> T:
        """Run `reader` between commits. It must be brief, and return nothing that the engine mutates."""

        async def run() -> T:
            await self.catch_up()
            return reader(self.engine)

        return self._wait_for(run())

    def view(self, viewer: Viewer, reader: Callable[[View], T]) -> T:
        """As `read`, but through what one member may see."""
        return self.read(lambda engine: reader(View(engine.market, viewer, self.now_ns())))

    def _wait_for(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self.loop).result(THREAD_WAIT_S)


_current: Gateway | None = None


def install(gateway: Gateway | None) -> None:
    global _current
    _current = gateway


def current() -> Gateway:
    if _current is None:
        raise VenueDown("The venue is not running in this process.")
    return _current
