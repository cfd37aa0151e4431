"""Calls between two processes of one embedded venue, over a socket pair that nobody else can reach."""

import asyncio
import itertools
import pickle
import socket
import struct
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Self, TypeVar, cast

from auctions.sequencer.gateway import VenueDown

T = TypeVar("T")

_LENGTH = struct.Struct("!I")
GONE = "The venue's other process has ended."


class Link(asyncio.Protocol):
    """Work begins at the other end in the order in which it was called."""

    def __init__(self) -> None:
        self.closed = asyncio.Event()
        self._unread = bytearray()
        self._numbers = itertools.count()
        self._waiting: dict[int, asyncio.Future[Any]] = {}
        self._working: set[asyncio.Task[None]] = set()

    @classmethod
    async def over(cls, end: socket.socket) -> Self:
        _, link = await asyncio.get_running_loop().create_unix_connection(cls, sock=end)
        return link

    async def call(self, work: Callable[..., Awaitable[T]], *arguments: object) -> T:
        """`work` must be a module's own function. What it raises there is raised here."""
        if self.closed.is_set():
            raise VenueDown(GONE)
        number = next(self._numbers)
        self._send(number, work, arguments)
        result: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting[number] = result
        return await result

    async def call_if_alive(self, work: Callable[[], Awaitable[None]]) -> None:
        """As `call`, where it does not matter if the other process has gone."""
        with suppress(VenueDown):
            await self.call(work)

    tell = call_if_alive  # The name in 1.0.0.

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self.closed.set()
        for number in list(self._waiting):
            self._settle(number, VenueDown(GONE))

    def data_received(self, data: bytes) -> None:
        unread = self._unread
        unread += data
        while len(unread) >= _LENGTH.size:
            end = _LENGTH.size + _LENGTH.unpack_from(unread)[0]
            if len(unread) < end:
                return
            number, work, value = pickle.loads(unread[_LENGTH.size : end])
            del unread[:end]
            if work is None:
                self._settle(number, value)
            else:
                task = asyncio.create_task(self._work(number, work, value))
                self._working.add(task)
                task.add_done_callback(self._working.discard)

    async def _work(self, number: int, work: Callable[..., Awaitable[object]], arguments: Any) -> None:
        try:
            self._send(number, None, await work(*arguments))
        except Exception as error:
            self._send(number, None, error if isinstance(error, VenueDown) else RuntimeError(repr(error)))

    def _settle(self, number: int, outcome: object) -> None:
        result = self._waiting.pop(number)
        if result.cancelled():
            return
        if isinstance(outcome, Exception):
            result.set_exception(outcome)
        else:
            result.set_result(outcome)

    def _send(self, *message: object) -> None:
        body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        if not self._transport.is_closing():
            self._transport.write(_LENGTH.pack(len(body)) + body)
