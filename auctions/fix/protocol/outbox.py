"""The sending half of a session. Nothing reaches the wire before the store has its number."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from auctions.fix.protocol import standard
from auctions.fix.protocol.codec import encode
from auctions.fix.protocol.connection import Connection
from auctions.fix.protocol.dictionary import Dictionary, Message
from auctions.fix.protocol.store import Sent, SessionState
from auctions.fix.protocol.wire import SOH, enclose, format_time, to_bytes

_RESEND_PAGE = 200


class Route(NamedTuple):
    """A session's CompIDs, as the acceptor sees them."""

    venue: str
    client: str

    @property
    def name(self) -> str:
        return f"{self.client}>{self.venue}"


def now_ms() -> int:
    return time.time_ns() // 1_000_000


def frame(route: Route, sent: Sent, again: bool = False) -> bytes:
    times = f"52={format_time(sent.sent_ms)}"
    if again:
        times = f"43=Y{SOH}52={format_time(now_ms())}{SOH}122={format_time(sent.sent_ms)}"
    header = (
        f"35={sent.type}{SOH}34={sent.number}{SOH}49={route.venue}{SOH}56={route.client}{SOH}{times}{SOH}"
    )
    return enclose(to_bytes(header) + sent.body)


class Outbox:
    def __init__(
        self,
        connection: Connection,
        ledger: SessionState,
        dictionary: Dictionary,
        route: Route,
        mask: Callable[[str], str] = str,
    ) -> None:
        # While false, messages are numbered and stored but not written: the client will ask for them.
        self.live = False
        self.last_sent = time.monotonic()
        self._connection = connection
        self._state = ledger
        self._dictionary = dictionary
        self._route = route
        self._mask = mask
        self._unsent: list[bytes] = []
        self._due = asyncio.Event()
        self._writing = asyncio.Lock()
        self._stopping = False

    def send(self, message: Message, keep: bool = True, log_entry: str | None = "") -> None:
        """Without `keep`, a resend skips the message with a gap fill. See `Conversation.log_entry`."""
        sent = Sent(self._state.next_out, message.type, now_ms(), encode(message.fields, self._dictionary))
        self._state.next_out += 1
        if keep:
            self._state.keep(sent)
        if log_entry is not None:
            text = f"35={sent.type}{SOH}34={sent.number}{SOH}{sent.body.decode(errors='replace')}"
            self._state.add_to_log("out", sent.type, self._mask(text), self._mask(log_entry))
        if self.live:
            self._unsent.append(frame(self._route, sent))
            self.last_sent = time.monotonic()
        self._due.set()

    def flush_soon(self) -> None:
        self._due.set()

    async def flush(self) -> None:
        async with self._writing:
            await self._flush()

    async def run(self) -> None:
        """Store and write, in one go, whatever has gathered since the last time."""
        while not self._stopping:
            await self._due.wait()
            self._due.clear()
            await self.flush()

    def stop(self) -> None:
        self._stopping = True
        self._due.set()

    async def resend(self, first: int, last: int) -> None:
        """`last` is 0 for everything. No gap fill reaches past it, and new messages wait until it is done."""
        async with self._writing:
            newest = self._state.next_out - 1
            last = min(last or newest, newest)
            self._state.add_to_log("out", "", f"Sent {first} to {last} again, with gap fills.")
            await self._flush()
            gap_from = first
            for start in range(first, last + 1, _RESEND_PAGE):
                frames = []
                for sent in await self._state.sent(start, min(last, start + _RESEND_PAGE - 1)):
                    frames += [self._gap_fill(gap_from, sent.number), frame(self._route, sent, again=True)]
                    gap_from = sent.number + 1
                self._connection.write(b"".join(frames))
                await self._connection.drain()
            self._connection.write(self._gap_fill(gap_from, last + 1))

    async def _flush(self) -> None:
        frames, self._unsent = self._unsent, []
        await self._state.save()
        if frames:
            self._connection.write(b"".join(frames))

    def _gap_fill(self, first: int, following: int) -> bytes:
        if following <= first:
            return b""
        reset = standard.SEQUENCE_RESET(NewSeqNo=following, GapFillFlag=True)
        body = encode(reset.fields, self._dictionary)
        return frame(self._route, Sent(first, reset.type, now_ms(), body), again=True)
