"""`/ws/tape/`. One task reads the tape for all of a process's sockets, however many there are."""

import asyncio
from collections import Counter, deque
from itertools import islice

from msgspec import Raw

from auctions.api.ws import numbered
from auctions.api.ws.frames import TOO_SLOW
from auctions.api.ws.numbered import NumberedConsumer
from auctions.feeds.encoding import encode_json
from auctions.tape import limits, lines
from participants.errors import NotAllowed

LINES_A_FRAME = 1000
LINES_KEPT = 10_000
SWITCHED_OFF = 4404


class Ticker:
    """The latest lines, each encoded once. It reads for as long as anyone listens."""

    def __init__(self) -> None:
        self.last = 0
        self.listeners: Counter[str] = Counter()
        self._lines: deque[Raw] = deque(maxlen=LINES_KEPT)
        self._read = asyncio.get_running_loop().create_future()
        self._task = asyncio.create_task(self._run())

    @property
    def running(self) -> bool:
        return not (self._task.done() or self._task.cancelling())

    @property
    def forgotten(self) -> int:
        """The last line that it no longer holds."""
        return self.last - len(self._lines)

    def after(self, number: int) -> list[Raw]:
        return list(islice(self._lines, number - self.forgotten, number - self.forgotten + LINES_A_FRAME))

    async def next_reading(self) -> None:
        """Raises whatever stopped the reading."""
        await asyncio.wait([self._read, self._task], return_when=asyncio.FIRST_COMPLETED)
        if self._task.done():
            self._task.result()

    def leave(self, reader: str) -> None:
        self.listeners -= Counter([reader])
        if not self.listeners:
            self._task.cancel()

    async def _run(self) -> None:
        after = None
        while True:
            self.last, new = await asyncio.to_thread(_read, after)
            after = self.last
            self._lines += new
            read, self._read = self._read, asyncio.get_running_loop().create_future()
            read.set_result(None)
            await asyncio.sleep(numbered.POLL_S)


def _read(after: int | None) -> tuple[int, list[Raw]]:
    tape = lines.now()
    after = max(tape.last - LINES_A_FRAME, 0) if after is None else after
    new = tape.lines(tape.rows().filter(number__gt=after)[:LINES_A_FRAME])
    return after + len(new), [Raw(encode_json(line)) for line in new]


class TapeConsumer(NumberedConsumer):
    _shared: Ticker | None = None

    async def admit(self, after: int | None) -> None:
        address = (self.scope.get("client") or [""])[0]
        limits.spend(address, limits.SOCKET_COST)
        if TapeConsumer._shared is None or not TapeConsumer._shared.running:
            TapeConsumer._shared = Ticker()
        self._ticker = ticker = TapeConsumer._shared
        reader = limits.reader_at(address)
        if (
            ticker.listeners[reader] >= limits.SOCKETS_PER_ADDRESS
            or ticker.listeners.total() >= limits.SOCKETS
        ):
            raise NotAllowed(
                "throttled", "The tape has as many sockets as it takes, in all or from this address."
            )
        ticker.listeners[reader] += 1
        self.held.callback(ticker.leave, reader)
        await ticker.next_reading()
        self._sent = ticker.last if after is None else after
        if self._sent < ticker.forgotten:
            message = (
                f"The socket resumes after line {ticker.forgotten} at the earliest. Read older ones by REST."
            )
            raise NotAllowed("too_old", message)

    async def follow(self) -> None:
        ticker = self._ticker
        await self.send_frame("welcome", after=self._sent)
        try:
            while self._sent >= ticker.forgotten:
                if new := ticker.after(min(self._sent, ticker.last)):
                    self._sent += len(new)
                    await self.send_frame("tape", lines=new)
                else:
                    await ticker.next_reading()
        except NotAllowed as refusal:
            await self.close(SWITCHED_OFF, refusal.message)
        else:
            await self.close(TOO_SLOW, "This socket fell too far behind.")

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        """Nothing is expected, so a client that talks is slowed."""
        await asyncio.sleep(numbered.POLL_S)
