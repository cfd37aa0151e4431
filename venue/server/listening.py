"""Ports, and the HTTP server that answers on one."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import uvicorn
from django.conf import settings
from django.core.management import CommandError

from auctions.api.ws.protocol import Wire
from venue.server.asgi_types import Application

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
    def __init__(self, application: Application, *, sockets: bool) -> None:
        config = uvicorn.Config(
            application,
            interface="asgi3",
            lifespan="off",
            ws=Wire if sockets else "none",
            ws_max_size=MAX_FRAME_BYTES,
            # Compression would cost every recipient of a broadcast its own turn of the processor.
            ws_per_message_deflate=False,
            log_config=None,
            # Addresses hold secrets, such as the token in a link to reset a password.
            access_log=False,
            server_header=False,
            forwarded_allow_ips=settings.TRUSTED_PROXIES,
            timeout_graceful_shutdown=DRAIN_S,
        )
        super().__init__(config)

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The process stops its parts in an order of its own."""
        yield
