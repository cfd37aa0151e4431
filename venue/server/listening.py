"""Ports, and the HTTP server that answers on one."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import uvicorn
from django.conf import settings
from django.core.management import CommandError

from auctions.api.ws.protocol import Wire
from venue.server.asgi_types import Application
from venue.server.services import until

EVERY_INTERFACE = ("0.0.0.0", "::", "")
# Far above the limit on a command, so that an oversized one gets a rejection on an open socket.
MAX_FRAME_BYTES = 16 * 1024 * 1024
DRAIN_S = 3


def bind(host: str, port: int, option: str = "--port") -> socket.socket:
    """Claim the port at once, for a clear error, but take no connection until the server starts."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, proto=socket.IPPROTO_TCP)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        cause = getattr(error, "strerror", None) or error
        raise CommandError(
            f"Cannot listen on {host}, port {port}: {cause}. Choose another with {option}."
        ) from None
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if host in EVERY_INTERFACE:
        host = "127.0.0.1"
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def allow_own_names(host: str) -> None:
    """Whoever asks for an interface means it to be reached, under that name or this machine's."""
    names = [host]
    if host in EVERY_INTERFACE:
        names = [socket.gethostname()]
        with suppress(OSError):
            names += socket.gethostbyname_ex(names[0])[2]
    settings.ALLOWED_HOSTS = [*settings.ALLOWED_HOSTS, *(f"[{n}]" if ":" in n else n for n in names)]


class HttpServer(uvicorn.Server):
    def __init__(self, application: Application, *, sockets: type[Wire] | None) -> None:
        config = uvicorn.Config(
            application,
            interface="asgi3",
            lifespan="off",
            ws=sockets or "none",
            ws_max_size=MAX_FRAME_BYTES,
            # Compression would be done again for every recipient of a broadcast.
            ws_per_message_deflate=False,
            log_config=None,
            # Addresses hold secrets, such as the token in a link to reset a password.
            access_log=False,
            server_header=False,
            forwarded_allow_ips=settings.TRUSTED_PROXIES,
            timeout_graceful_shutdown=DRAIN_S,
        )
        super().__init__(config)
        self._serving: asyncio.Task[None] | None = None

    async def start(
        self, listener: socket.socket | None, announce: Callable[[], object]
    ) -> asyncio.Task[None]:
        """Returns the task that serves. With no listener, it has only the sockets that it adopts."""
        serving = self._serving = asyncio.create_task(self.serve([listener] if listener else []))
        await until(lambda: self.started or serving.done())
        if self.started:
            announce()
        return serving

    async def stop(self) -> None:
        self.should_exit = True
        if self._serving is not None:
            await asyncio.wait([self._serving])

    async def adopt(self, connection: socket.socket, handshake: bytes) -> None:
        """Serve a WebSocket that another process accepted, and whose first bytes it has read."""
        if self.should_exit:
            connection.close()
            return
        wire = Wire(config=self.config, server_state=self.server_state, app_state={})
        await asyncio.get_running_loop().connect_accepted_socket(lambda: wire, connection)
        wire.data_received(handshake)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The process stops its parts in an order of its own."""
        yield
