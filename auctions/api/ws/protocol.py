"""uvicorn's WebSocket protocol, changed to read in slices and to let an application write without a task."""

import asyncio
import struct
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.frames import CloseCode, Frame
from websockets.protocol import State

from auctions.api.ws import limits

# The ASGI extension under which an application finds its `Wire`.
EXTENSION = "crosshall.wire"

_TEXT = 0x81


@lru_cache(maxsize=4096)
def frame_head(length: int) -> bytes:
    """What goes before a text frame of this many bytes (RFC 6455, section 5.2)."""
    if length < 126:
        return struct.pack("!BB", _TEXT, length)
    return (
        struct.pack("!BBH", _TEXT, 126, length) if length < 65536 else struct.pack("!BBQ", _TEXT, 127, length)
    )


class Wire(WebSocketsSansIOProtocol):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.full = False
        self.on_room: Callable[[], None] | None = None
        self._unsent: list[bytes] = []
        self._unread = bytearray()
        self._turn: asyncio.Handle | None = None
        self._heard_at = 0.0
        self._extras = 0
        self._extras_since = 0.0
        # So that uvicorn leaves pausing to `_read_on`, rather than doing it for every message.
        self.read_paused = True

    def write(self, texts: Iterable[bytes]) -> None:
        """Send each as a text frame. While `full`, the caller should wait for `on_room` instead."""
        for text in texts:
            self.write_framed(frame_head(len(text)) + text)

    def write_framed(self, frames: bytes) -> None:
        if not self._unsent:
            # All that this turn of the loop has to say then costs one system call.
            self.loop.call_soon(self._flush)
        self._unsent.append(frames)

    async def send(self, message: Any) -> None:
        self._flush()
        await super().send(message)

    def shutdown(self) -> None:
        self._flush()
        super().shutdown()

    def pause_writing(self) -> None:
        super().pause_writing()
        self.full = True

    def resume_writing(self) -> None:
        super().resume_writing()
        self._make_room()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._make_room()

    def data_received(self, data: bytes) -> None:
        self._heard_at = self.loop.time()
        if self._unread or len(data) > limits.READ_BYTES_PER_TURN or not self.queue.empty():
            self._unread += data
            self.transport.pause_reading()
            self._read_soon()
        else:
            super().data_received(data)

    async def receive(self) -> Any:
        if self._unread and self.queue.empty():
            self._read_soon()
        return await self.queue.get()

    async def run_asgi(self) -> None:
        self.scope["extensions"][EXTENSION] = {"wire": self}
        await super().run_asgi()
        # Whatever the client has not read by now, it never will.
        if self.full:
            self.transport.abort()

    def keepalive_timeout(self) -> None:
        """A client that is still sending is alive: its pong may be waiting behind its own commands."""
        if self._heard_at < self.ping_sent_at:
            super().keepalive_timeout()
        else:
            self.pong_timer = None
            self.send_keepalive_ping()

    def handle_ping(self) -> None:
        if self._allow_extra():
            super().handle_ping()

    def handle_pong(self, event: Frame) -> None:
        if self._allow_extra():
            super().handle_pong(event)

    def handle_cont(self, event: Frame) -> None:
        if self._allow_extra():
            super().handle_cont(event)

    def _flush(self) -> None:
        unsent, self._unsent = self._unsent, []
        if unsent and self.conn.state is State.OPEN and not self.transport.is_closing():
            self.transport.write(b"".join(unsent))

    def _make_room(self) -> None:
        self.full = False
        if self.on_room is not None:
            self.loop.call_soon(self.on_room)

    def _read_soon(self) -> None:
        self._turn = self._turn or self.loop.call_soon(self._read_on)

    def _read_on(self) -> None:
        """One slice a turn, once the application has taken the last: a flood waits at its sender."""
        self._turn = None
        if self.transport.is_closing() or not (self.queue.empty() or self.close_sent):
            return
        piece = bytes(self._unread[: limits.READ_BYTES_PER_TURN])
        del self._unread[: limits.READ_BYTES_PER_TURN]
        super().data_received(piece)
        if self._unread:
            self._read_soon()
        elif not self.transport.is_closing():
            self.transport.resume_reading()

    def _allow_extra(self) -> bool:
        """These frames never reach the application, so nothing else slows a flood of them."""
        if self.transport.is_closing():
            return False
        # The count runs on for as long as a message is unfinished, so that none is endless.
        if not self.frames and self.loop.time() - self._extras_since >= 1:
            self._extras, self._extras_since = 0, self.loop.time()
        self._extras += 1
        if self._extras > limits.EXTRA_FRAMES:
            self.conn.fail(CloseCode.POLICY_VIOLATION, f"More than {limits.EXTRA_FRAMES} pings or fragments.")
            self.transport.write(b"".join(self.conn.data_to_send()))
            self.close_sent = True
            self.transport.close()
        return not self.close_sent
