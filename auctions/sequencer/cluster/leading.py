"""The leader's side of the bus, for one term: take the doors' commands, and tell everyone what happened."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from auctions.engine.answers import Answer
from auctions.sequencer.cluster.bus import Answered, Bulletin, Bus, BusDown, Committed, Lease, Letter
from auctions.sequencer.entries import Record, decode_input
from auctions.sequencer.gateway import Gateway

logger = logging.getLogger(__name__)

HEARTBEAT_S = 0.2
RETRY_S = 0.1
# A door with members on it writes at every pulse. Once it misses two, they may be cut off.
DOOR_SILENCE_S = 0.125
# By now its members have found another.
DOOR_FORGOTTEN_S = 30


class Leading:
    def __init__(self, bus: Bus, term: int, gateway: Gateway, on_outage: Callable[[int], None]) -> None:
        self.term = term
        self.sequence = 0
        self._bus = bus
        self._gateway = gateway
        self._on_outage = on_outage
        self._items: list[Answered | Committed] = []
        self._number = 0
        self._waiting = asyncio.Event()
        self._hearing = asyncio.Event()
        self._last_letters: dict[str, int] = {}
        self._heard_at: dict[str, float] = {}

    def committed(self, record: Record) -> None:
        self.sequence = record.sequence
        self._tell(Committed(*record))

    def a_door_is_cut_off(self) -> bool:
        now = time.monotonic()
        if self._hearing.is_set():
            self._heard_at = {door: at for door, at in self._heard_at.items() if now - at < DOOR_FORGOTTEN_S}
        return any(now - at > DOOR_SILENCE_S for at in self._heard_at.values())

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._hear())
            group.create_task(self._speak())

    async def resign(self) -> None:
        await self._send(resigned=True)

    async def _hear(self) -> None:
        reported = False
        while True:
            try:
                place = await self._bus.letters.end()
                self._hearing.set()
                reported = False
                async for letters in self._bus.letters.listen(place):
                    for letter in letters:
                        self._read(letter)
            except BusDown as error:
                if not reported:
                    logger.error("Redis is unavailable, so other processes cannot trade: %s", error)
                    reported = True
                self._hearing.clear()
                # The gap in the numbers tells the doors that their letters may have been lost.
                self._number += 1
                await asyncio.sleep(RETRY_S)

    async def _speak(self) -> None:
        while True:
            if self._hearing.is_set():
                await self._send(resigned=False)
            else:
                # Silence keeps doors from sending what would not be heard. They follow the journal meanwhile.
                self._items.clear()
                self._waiting.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(HEARTBEAT_S):
                    await self._waiting.wait()

    async def _send(self, *, resigned: bool) -> None:
        items, self._items = self._items, []
        self._waiting.clear()
        self._number += 1
        after = next((item.sequence - 1 for item in items if isinstance(item, Committed)), self.sequence)
        with suppress(BusDown):
            await self._bus.bulletins.send(Bulletin(self.term, self._number, after, resigned, items))

    def _read(self, letter: Letter) -> None:
        if letter.term != self.term or letter.number <= self._last_letters.get(letter.door, 0):
            return
        self._last_letters[letter.door] = letter.number
        now = time.monotonic()
        was_silent = now - self._heard_at.pop(letter.door, now) > DOOR_SILENCE_S
        self._on_outage(max(letter.outage_ns, self._gateway.now_ns() if was_silent else 0))
        if letter.listening:
            self._heard_at[letter.door] = now
        for item in letter.items:
            if isinstance(item, Lease):
                self._gateway.keep_alive(item.session, item.ttl_ms)
            else:
                self._gateway.submit(decode_input(item.input), partial(self._answer, letter.door, item.token))

    def _answer(self, door: str, token: int, answer: Answer) -> None:
        self._tell(Answered(door, token, answer))

    def _tell(self, item: Answered | Committed) -> None:
        self._items.append(item)
        self._waiting.set()
