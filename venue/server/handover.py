"""Passes a program's WebSocket, at its handshake, from the process that accepted it to the sequencer's."""

import asyncio
import socket
from contextlib import suppress
from typing import Any, ClassVar

from auctions.api.ws.protocol import Wire
from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.link import Link
from venue.server.listening import HttpServer

STAYS = b"GET /ws/portal/"
# Few enough that the descriptors in transit never fill their socket.
AT_ONCE = 8


class Giver:
    def __init__(self, link: Link, chute: socket.socket) -> None:
        self._link = link
        self._chute = chute
        self._turns = asyncio.Semaphore(AT_ONCE)

    def protocol(self) -> type[Wire]:
        return type("GivingWire", (_GivingWire,), {"giver": self})

    async def give(self, transport: asyncio.Transport, request: bytes) -> None:
        async with self._turns:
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
        if self.handshake_initiated or data.startswith(STAYS):
            super().data_received(data)
        else:
            self.transport.pause_reading()
            self._giving = self.loop.create_task(self.giver.give(self.transport, data))

    def shutdown(self) -> None:
        if self._giving is None:
            super().shutdown()


_taker: dict[str, Any] = {}


def take_into(server: HttpServer, chute: socket.socket) -> None:
    _taker.update(server=server, chute=chute)


async def _take(request: bytes) -> None:
    _, descriptors, _, _ = socket.recv_fds(_taker["chute"], 1, 1)
    # There is none if this process has too many files open; the client then finds its connection closed.
    for descriptor in descriptors:
        await _taker["server"].adopt(socket.socket(fileno=descriptor), request)
