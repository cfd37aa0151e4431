"""One socket's unsent frames: bounded, in order, and never skipped."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence

from auctions.api.ws import limits
from auctions.api.ws.frames import TOO_SLOW
from auctions.api.ws.numbering import Run
from auctions.api.ws.protocol import Wire

FRAMES_PER_WRITE = 256


class Outbox:
    """Frames go straight to the wire, and wait here only while the client is behind."""

    def __init__(self, wire: Wire, on_closing: Callable[[int, str], None]) -> None:
        self.closing = False
        self._wire = wire
        self._on_closing = on_closing
        self._frames: deque[bytes] = deque()
        self._held = True
        self._room = asyncio.Event()
        self._stalled_s = 0.0

    @property
    def crowded(self) -> bool:
        return len(self._frames) >= limits.BACKLOG_PAUSE_FRAMES

    async def wait_for_room(self) -> None:
        while self.crowded:
            self._room.clear()
            await self._room.wait()

    def start(self) -> None:
        """The handshake is over."""
        self._wire.on_room = self._drain
        self._drain()

    def put(self, frames: Sequence[bytes]) -> None:
        if self.closing:
            return
        if not (self._held or self._wire.full):
            self._wire.write(frames)
            return
        self._held = True
        self._frames.extend(frames)
        if len(self._frames) > limits.BACKLOG_DROP_FRAMES:
            self.close(TOO_SLOW, f"More than {limits.BACKLOG_DROP_FRAMES} frames were waiting to be read.")

    def put_run(self, run: Run, first: int) -> None:
        if self.closing or self._held or self._wire.full:
            self.put(run.texts(first))
        else:
            self._wire.write_framed(run.framed(first))

    def check_progress(self, elapsed_s: float) -> None:
        if self._stalled_s >= limits.STALL_S:
            self.close(TOO_SLOW, f"Nothing was read for {limits.STALL_S} seconds.")
        elif self._wire.full:
            self._stalled_s += elapsed_s

    def close(self, code: int, reason: str) -> None:
        """Drop what is unsent. The client has a gapless prefix of its events, and can resume from there."""
        if not self.closing:
            self.closing = True
            self._frames.clear()
            self._room.set()
            self._on_closing(code, reason)

    def _drain(self) -> None:
        frames, wire = self._frames, self._wire
        self._stalled_s = 0
        if frames and not wire.full:
            wire.write([frames.popleft() for _ in range(min(len(frames), FRAMES_PER_WRITE))])
            self._room.set()
        self._held = bool(frames)
        if frames and not wire.full:
            wire.loop.call_soon(self._drain)
