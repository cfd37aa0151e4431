"""Passes a program's WebSocket, at its handshake, from the process that accepted it to the sequencer's."""

import asyncio
import socket
from contextlib import suppress
from typing import ClassVar

from auctions.api.ws.protocol import Wire
from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.link import Link
from venue.server.listening import HttpServer

STAYS = b"GET /ws/portal/"
# These follow the registers, so they have no business with the sequencer either.
FOLLOWERS = (b"GET /ws/tape", b"GET /ws/operator/")
# Few enough that the descriptors in transit never fill their socket.
AT_ONCE = 8


class Giver:
    """Sends accepted sockets to the main process. `chute` is the socket pair that carries descriptors."""

    def __init__(self, link: Link, chute: socket.socket) -> None:
        self._link = link
        self._chute = chute
        self._slots = asyncio.Semaphore(AT_ONCE)

    def protocol(self) -> type[Wire]:
        return type("GivingWire", (_GivingWire,), {"giver": self})

    async def give(self, transport: asyncio.Transport, request: bytes) -> None:
        async with self._slots:
            if not transport.is_closing():
                with suppress(OSError, VenueDown):
                    socket.send_fds(self._chute, [b"."], [transport.get_extra_info("socket").fileno()])
                    await self._link.call(_take, request)
        # This closes only our descriptor: the connection lives on in the other process.
        transport.abort()


class _GivingWire(Wire):
    giver: ClassVar[Giver]
    _giving: asyncio.Task[None] | None = None

    def data_received(self, data: bytes) -> None:
        if self.handshake_initiated or data.startswith((STAYS, *FOLLOWERS)):
            super().data_received(data)
        else:
            self.transport.pause_reading()
            self._giving = self.loop.create_task(self.giver.give(self.transport, data))

    def shutdown(self) -> None:
        if self._giving is None:
            super().shutdown()


# In the sequencer's process: where sockets arrive, and who serves them.
_taker: tuple[socket.socket, HttpServer] | None = None


def take_into(server: HttpServer, chute: socket.socket) -> None:
    global _taker
    _taker = (chute, server)


async def _take(request: bytes) -> None:
    assert _taker is not None
    chute, server = _taker
    _, descriptors, _, _ = socket.recv_fds(chute, 1, 1)
    # There is none if this process has too many files open; the client then finds its connection closed.
    for descriptor in descriptors:
        await server.adopt(socket.socket(fileno=descriptor), request)
