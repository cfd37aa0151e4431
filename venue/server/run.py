"""One process of the venue, from start-up to a graceful stop."""

import asyncio
import gc
import logging
import signal
import socket
import ssl
import sys
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from django.conf import settings
from django.db import DatabaseError
from django.urls import reverse

from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.gateway import install
from auctions.sequencer.node import Node
from auctions.sequencer.stores import open_journal
from participants.outbox import OutboxRow
from venue import health
from venue.server import home, listening, pooling, services

logger = logging.getLogger(__name__)

Role = Literal["web", "fix", "sequencer", "worker", "beat"]
ROLES: tuple[Role, ...] = ("web", "fix", "sequencer", "worker", "beat")

THREADS = 32
# How long a thread that renders a page may keep the loop waiting for the GIL. Python's default is 5 ms.
SWITCH_INTERVAL_S = 0.0005
LEADER_WAIT_S = 2
REFERENCE_WAIT_S = 30
FIX_WAIT_S = 10
# Long enough for this process to stop, and for its members to connect to another.
STOPPING_MS = 10_000


@dataclass(frozen=True)
class FixPort:
    host: str
    port: int
    tls: ssl.SSLContext | None = None


def serve(
    *,
    host: str = "127.0.0.1",
    port: int | None = 8000,
    fix_port: int | None = None,
    fix_host: str | None = None,
    fix_tls: ssl.SSLContext | None = None,
    roles: Collection[Role] = ROLES,
    announce: Callable[[str], object] = print,
) -> None:
    """Run until SIGINT or SIGTERM. `announce` is given the address once it answers."""
    with ExitStack() as stack:
        if settings.EMBEDDED:
            stack.enter_context(home.exclusive())
        else:
            pooling.use_pool()
        listener = None if port is None else stack.enter_context(listening.bind(host, port))
        listening.allow_own_names(host)
        fix = None
        if fix_port is not None and "fix" in roles:
            fix = FixPort(fix_host or host, fix_port, fix_tls)
            listening.bind(fix.host, fix.port, "--fix-port").close()
        with asyncio.Runner(loop_factory=_new_loop) as runner:
            runner.run(Process(roles, listener, fix, announce).run())


def _new_loop() -> asyncio.AbstractEventLoop:
    with suppress(ImportError):
        import uvloop

        return uvloop.new_event_loop()
    return asyncio.new_event_loop()


class Process:
    def __init__(
        self,
        roles: Collection[Role],
        listener: socket.socket | None,
        fix: FixPort | None,
        announce: Callable[[str], object],
    ) -> None:
        self._roles = roles
        self._listener = listener
        self._fix = fix
        self._announce = announce
        self._stop = asyncio.Event()
        self._serving: asyncio.Task[None] | None = None
        self._services: list[asyncio.Task[None]] = []

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        loop.set_default_executor(services.OrmThreads(THREADS))
        gateway = self._recover()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._stop.set))
        install(gateway)
        market = asyncio.create_task(gateway.run())
        doors = asyncio.create_task(self._open_doors(gateway))
        stop = asyncio.create_task(self._stop.wait())
        try:
            done, _ = await asyncio.wait([market, doors, stop], return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        finally:
            await self._shut_down(gateway, market, doors)

    @cached_property
    def _http(self) -> listening.HttpServer:
        if "web" not in self._roles:
            return listening.HttpServer(health.application, sockets=False)
        from venue.asgi import application

        # Imports every view now, so that no first visitor makes the market wait for it.
        reverse("admin:index")
        return listening.HttpServer(application, sockets=True)

    def _recover(self) -> Node:
        journal = open_journal()
        gateway: Node
        if settings.EMBEDDED:
            gateway = EmbeddedGateway(journal)
        else:
            from auctions.sequencer.cluster.gateway import ClusterGateway
            from auctions.sequencer.stores.postgresql import PostgresJournal

            assert isinstance(journal, PostgresJournal)
            gateway = ClusterGateway(journal, settings.REDIS_URL, may_lead="sequencer" in self._roles)
        gc.disable()
        gateway.replica.start(meanwhile=lambda: self._http)
        # What exists now lives as long as the process; collections that skip it are much shorter.
        gc.freeze()
        gc.enable()
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        return gateway

    async def _open_doors(self, gateway: Node) -> None:
        if "sequencer" in self._roles:
            leading = services.while_leading(gateway, services.leader_services(gateway))
            self._services.append(asyncio.create_task(leading))
        await _reference_data_published(gateway)
        own = {} if settings.EMBEDDED else services.production_services(gateway, self._roles)
        if "web" in self._roles or self._fix:
            own |= services.load(["participants.revocation.run"], gateway)
        fix_open = asyncio.Event()
        if fix := self._fix:
            own |= services.load(
                ["auctions.fix.acceptor.run"], gateway, fix.host, fix.port, fix.tls, fix_open
            )
        self._services.append(asyncio.create_task(services.keep_running(own)))
        if fix:
            # Whoever finds /healthz ready may connect at once.
            with suppress(TimeoutError):
                async with asyncio.timeout(FIX_WAIT_S):
                    await fix_open.wait()
        if self._listener is None:
            await self._stop.wait()
            return
        serving = self._serving = asyncio.create_task(self._http.serve([self._listener]))
        await services.until(lambda: self._http.started or serving.done())
        if self._http.started:
            self._announce(listening.address_of(self._listener))
        await asyncio.shield(serving)

    async def _shut_down(self, gateway: Node, market: asyncio.Task[None], doors: asyncio.Task[None]) -> None:
        """Answer all that was taken in, then close the doors, and only then let go of the journal."""
        logger.info("Stopping")
        for number in (signal.SIGINT, signal.SIGTERM):
            # A second signal ends the process at once, which loses nothing either.
            signal.signal(number, signal.SIG_DFL)
        gateway.excuse(STOPPING_MS)
        await services.cancel(doors)
        await gateway.drain()
        self._http.should_exit = True
        await services.cancel(*self._services)
        if self._serving is not None:
            await asyncio.wait([self._serving])
        await services.cancel(market)
        await gateway.close()


async def _reference_data_published(gateway: Node) -> None:
    """What was loaded while the venue was down must reach the engine before the first command does."""
    with suppress(TimeoutError):
        async with asyncio.timeout(LEADER_WAIT_S):
            await services.until(lambda: gateway.health().ready)
    with suppress(DatabaseError):
        last = await asyncio.to_thread(OutboxRow.objects.order_by("pk").last)
        waiting = OutboxRow.objects.filter(pk__lte=last.pk if last else 0)
        deadline = time.monotonic() + REFERENCE_WAIT_S
        while (
            gateway.health().ready and time.monotonic() < deadline and await asyncio.to_thread(waiting.exists)
        ):
            await asyncio.sleep(services.LEAD_POLL_S)
