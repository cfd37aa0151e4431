"""The FIX acceptor, as a background service."""

import asyncio
import logging
import ssl
from contextlib import aclosing

from django.conf import settings

from auctions.fix.application import Venue
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.server import Server
from auctions.fix.protocol.store import Store
from auctions.fix.storage import STORE_FILE, Listener, open_database, record_listener
from auctions.sequencer.gateway import Gateway

log = logging.getLogger(__name__)

__all__ = ["STORE_FILE", "run"]

_CHECK_S = 2


async def run(
    gateway: Gateway, host: str, port: int, tls: ssl.SSLContext | None, listening: asyncio.Event
) -> None:
    """Serve until cancelled. It fails if it loses its database, whose locks are its claim to its sessions."""
    async with aclosing(await open_database()) as database:
        application, store = Venue(gateway), Store(database)
        server = Server(application, store, Limits(proxies=settings.FIX_PROXIES))
        async with server.listening(host, port, tls) as bound:
            log.info("FIX on %s:%d%s", host, bound, " with TLS" if tls else "")
            await record_listener(store, Listener(bound, tls is not None))
            listening.set()
            while True:
                await asyncio.sleep(_CHECK_S)
                await database.read("SELECT 1")
                await application.obey_resets()
