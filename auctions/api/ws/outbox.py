"""One socket's unsent frames: bounded, in order, and never skipped."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from typing import Any

from auctions.api.ws import limits
from auctions.api.ws.frames import TOO_SLOW

Send = Callable[[dict[str, Any]], Awaitable[None]]

FRAMES_PER_TURN = 4096


class Outbox:
    def __init__(self, on_closing: Callable[[], None]) -> None:
        self.closing = False
        self._on_closing = on_closing
        self._frames: deque[str] = deque()
        self._close_frame: dict[str, Any] | None = None
        self._waiting = asyncio.Event()
        self._room = asyncio.Event()
        self._sent = 0
        self._sent_at_check = -1
        self._stalled_s = 0.0

    @property
    def crowded(self) -> bool:
        return len(self._frames) >= limits.BACKLOG_PAUSE_FRAMES

    async def wait_for_room(self) -> None:
        while self.crowded:
            self._room.clear()
            await self._room.wait()

    def put(self, frames: Iterable[str]) -> None:
        if self.closing:
            return
        self._frames.extend(frames)
        self._waiting.set()
        if len(self._frames) > limits.BACKLOG_DROP_FRAMES:
            self.close(TOO_SLOW, f"More than {limits.BACKLOG_DROP_FRAMES} frames were waiting to be read.")

    def check_progress(self, elapsed_s: float) -> None:
        stalled = self._frames and self._sent == self._sent_at_check
        self._stalled_s = self._stalled_s + elapsed_s if stalled else 0
        self._sent_at_check = self._sent
        if self._stalled_s >= limits.STALL_S:
            self.close(TOO_SLOW, f"Nothing was read for {limits.STALL_S} seconds.")

    def close(self, code: int, reason: str) -> None:
        """Drop what is unsent. The client has a gapless prefix of its events, and can resume from there."""
        if self.closing:
            return
        self.closing = True
        self._frames.clear()
        self._close_frame = {"type": "websocket.close", "code": code, "reason": reason}
        self._waiting.set()
        self._room.set()
        self._on_closing()

    async def write_to(self, send: Send) -> None:
        frames = self._frames
        try:
            while not self._close_frame:
                await self._waiting.wait()
                self._waiting.clear()
                while frames:
                    # This suspends only while the client is not reading.
                    await send({"type": "websocket.send", "text": frames.popleft()})
                    self._sent += 1
                    if self._sent % FRAMES_PER_TURN == 0:
                        self._room.set()
                        await asyncio.sleep(0)
                self._room.set()
            await send(self._close_frame)
        except OSError:
            # The client has gone. Commands that it sent first are still to be read, so only stop writing.
            await self._discard()

    async def _discard(self) -> None:
        while True:
            self._frames.clear()
            self._room.set()
            self._waiting.clear()
            await self._waiting.wait()
