"""One process of the venue, from start-up to a graceful stop."""

import asyncio
import gc
import logging
import signal
import socket
import ssl
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Literal

from django.conf import settings
from django.db import DatabaseError
from django.urls import reverse

from auctions.api.ws.protocol import Wire
from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.gateway import install
from auctions.sequencer.node import Node
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores import open_journal
from participants import notifications, revocation
from participants.outbox import OutboxRow
from venue import health
from venue.server import home, listening, loops, pooling, services
from venue.server.asgi_types import Application
from venue.server.web_worker import CAN_FORK, WebWorker

logger = logging.getLogger(__name__)

Role = Literal["web", "fix", "sequencer", "worker", "beat"]
ROLES: tuple[Role, ...] = ("web", "fix", "sequencer", "worker", "beat")

LEADER_WAIT_S = 2
REFERENCE_WAIT_S = 30
FIX_WAIT_S = 10
# Long enough for a process to stop, and for its members to connect to another.
RECONNECTING_MS = 10_000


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
        replica = _recover(with_site="web" in roles)

        def announce_address() -> None:
            assert listener is not None
            notifications.remember_address(address := listening.address_of(listener))
            announce(address)

        web_worker = None
        if settings.EMBEDDED and listener is not None and CAN_FORK:
            web_worker = WebWorker(replica, listener, announce_address)
            stack.callback(web_worker.end)
        loops.run(Process(roles, listener, fix, web_worker, announce_address).run(replica))


def _site() -> Application:
    """Imported only by the processes that serve it."""
    from venue.asgi import application

    return application


def _recover(*, with_site: bool) -> Replica:
    def import_site() -> None:
        # Every view, now, so that no first visitor makes the market wait for it.
        _site()
        reverse("admin:index")

    replica = Replica(open_journal())
    gc.disable()
    replica.start(meanwhile=import_site if with_site else lambda: None)
    # What exists now lives as long as the process; collections that skip it are much shorter.
    gc.freeze()
    gc.enable()
    return replica


class Process:
    def __init__(
        self,
        roles: Collection[Role],
        listener: socket.socket | None,
        fix: FixPort | None,
        companion: WebWorker | None,
        announce: Callable[[], object],
    ) -> None:
        self._roles = roles
        self._listener = listener
        self._fix = fix
        self._web_worker = companion
        self._announce = announce
        self._stop = asyncio.Event()
        self._servers: list[listening.HttpServer] = []
        self._services: list[asyncio.Task[None]] = []

    async def run(self, replica: Replica) -> None:
        loop = asyncio.get_running_loop()
        gateway = self._gateway(replica)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(self._stop.set))
        install(gateway)
        market = asyncio.create_task(gateway.run())
        serving = asyncio.create_task(self._start_serving(gateway))
        stop = asyncio.create_task(self._stop.wait())
        try:
            done, _ = await asyncio.wait([market, serving, stop], return_when=asyncio.FIRST_COMPLETED)
            for task in done:
                task.result()
        finally:
            await self._shut_down(gateway, market, serving)

    def _gateway(self, replica: Replica) -> Node:
        if settings.EMBEDDED:
            return EmbeddedGateway(replica)
        from auctions.sequencer.cluster.gateway import ClusterGateway

        return ClusterGateway(replica, settings.REDIS_URL, may_lead="sequencer" in self._roles)

    def _new_server(self) -> listening.HttpServer:
        if "web" in self._roles:
            server = listening.HttpServer(_site(), sockets=Wire)
        else:
            server = listening.HttpServer(health.application, sockets=None)
        self._servers.append(server)
        return server

    async def _start_serving(self, gateway: Node) -> None:
        if self._web_worker:
            adopter = self._new_server()
            await adopter.start(None, lambda: None)
            await self._web_worker.connect(adopter)
        if "sequencer" in self._roles:
            back_office = {} if self._web_worker else services.back_office(gateway)
            self._begin(services.while_leading(gateway, services.traders(gateway) | back_office))
        await _reference_data_published(gateway)
        await self._begin_own_services(gateway)
        if self._web_worker:
            await self._web_worker.open()
            assert isinstance(gateway, EmbeddedGateway)
            gateway.note_web_worker(listening=False)
            gateway.excuse(RECONNECTING_MS)
            self._begin(services.while_leading(gateway, services.back_office(gateway)))
        if self._listener is None:
            await self._stop.wait()
        else:
            await asyncio.shield(await self._new_server().start(self._listener, self._announce))

    async def _begin_own_services(self, gateway: Node) -> None:
        own = {} if settings.EMBEDDED else services.production_services(gateway, self._roles)
        if "web" in self._roles or self._fix:
            own |= services.named(revocation.run)
        fix_open = asyncio.Event()
        if fix := self._fix:
            from auctions.fix import acceptor

            own |= services.named(acceptor.run, gateway, fix.host, fix.port, fix.tls, fix_open)
        self._begin(services.keep_running(own))
        if fix:
            # Whoever finds /healthz ready may connect at once.
            with suppress(TimeoutError):
                async with asyncio.timeout(FIX_WAIT_S):
                    await fix_open.wait()

    def _begin(self, work: loops.Work) -> None:
        self._services.append(asyncio.create_task(work))

    async def _shut_down(
        self, gateway: Node, market: asyncio.Task[None], serving: asyncio.Task[None]
    ) -> None:
        """Answer all that was taken in, then close the ports, and only then let go of the journal."""
        logger.info("Stopping")
        for number in (signal.SIGINT, signal.SIGTERM):
            # A second signal ends the process at once, which loses nothing either.
            signal.signal(number, signal.SIG_DFL)
        gateway.excuse(RECONNECTING_MS)
        await services.cancel(serving)
        await gateway.drain()
        closing = [each.stop() for each in (*self._servers, self._web_worker) if each]
        await asyncio.gather(*closing, services.cancel(*self._services))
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
