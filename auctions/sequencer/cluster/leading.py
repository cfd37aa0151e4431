"""The leader's side of the bus, for one term: it takes the followers' commands and publishes events."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from auctions.engine.answers import Answer
from auctions.sequencer.cluster.bus import Answered, Bus, BusDown, CommandBatch, Committed, EventBatch, Lease
from auctions.sequencer.entries import Record, decode_input
from auctions.sequencer.gateway import Gateway

logger = logging.getLogger(__name__)

HEARTBEAT_S = 0.2
RETRY_S = 0.1
# A follower with members on it writes at every pulse. Once it misses two, they may be cut off.
FOLLOWER_SILENCE_S = 0.125
# By now its members have found another.
FOLLOWER_FORGOTTEN_S = 30
DOOR_SILENCE_S = FOLLOWER_SILENCE_S  # The name in 1.0.0.
DOOR_FORGOTTEN_S = FOLLOWER_FORGOTTEN_S  # The name in 1.0.0.


class Leading:
    def __init__(self, bus: Bus, term: int, gateway: Gateway, on_outage: Callable[[int], None]) -> None:
        self.term = term
        self.sequence = 0
        self._bus = bus
        self._gateway = gateway
        self._on_outage = on_outage
        self._items: list[Answered | Committed] = []
        self._number = 0
        self._handed_over_ns = 0
        self._sending = asyncio.Lock()
        self._waiting = asyncio.Event()
        self._receiving = asyncio.Event()
        self._last_numbers: dict[str, int] = {}
        self._heard_at: dict[str, float] = {}
        self._outages_ns: dict[str, int] = {}

    def outage_ns(self) -> int:
        """The latest that a follower reports. It takes a brief stall back once that no longer matters."""
        return max(self._outages_ns.values(), default=0)

    def committed(self, record: Record) -> None:
        self.sequence = record.sequence
        self._queue(Committed(*record))

    def a_follower_is_cut_off(self) -> bool:
        now = time.monotonic()
        if self._receiving.is_set():
            self._heard_at = {
                follower: at for follower, at in self._heard_at.items() if now - at < FOLLOWER_FORGOTTEN_S
            }
        return any(now - at > FOLLOWER_SILENCE_S for at in self._heard_at.values())

    a_door_is_cut_off = a_follower_is_cut_off  # The name in 1.0.0.

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            group.create_task(self._receive())
            group.create_task(self._transmit())

    async def offer_hand_over(self) -> None:
        """Let a successor that comes promptly keep the auctions running."""
        self._handed_over_ns = self._gateway.now_ns()
        await self._send(resigned=False)

    async def resign(self) -> None:
        await self._send(resigned=True)

    async def _receive(self) -> None:
        reported = False
        while True:
            try:
                place = await self._bus.commands.end()
                self._receiving.set()
                reported = False
                async for batches in self._bus.commands.listen(place):
                    for batch in batches:
                        self._read(batch)
            except BusDown as error:
                if not reported:
                    logger.error("Redis is unavailable, so other processes cannot trade: %s", error)
                    reported = True
                self._receiving.clear()
                # The gap in the numbers tells the followers that their batches may have been lost.
                self._number += 1
                await asyncio.sleep(RETRY_S)

    async def _transmit(self) -> None:
        while True:
            if self._receiving.is_set():
                await self._send(resigned=False)
            else:
                # Silence stops followers sending what would be lost. They read the journal meanwhile.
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
        batch = EventBatch(self.term, self._number, after, resigned, items, self._handed_over_ns)
        with suppress(BusDown):
            # In order, since a follower ignores a batch whose number it has passed.
            async with self._sending:
                await self._bus.events.send(batch)

    def _read(self, batch: CommandBatch) -> None:
        if batch.term != self.term or batch.number <= self._last_numbers.get(batch.door, 0):
            return
        self._last_numbers[batch.door] = batch.number
        now = time.monotonic()
        was_silent = now - self._heard_at.pop(batch.door, now) > FOLLOWER_SILENCE_S
        if was_silent:
            self._on_outage(self._gateway.now_ns())
        self._outages_ns[batch.door] = batch.outage_ns
        if batch.listening:
            self._heard_at[batch.door] = now
        for item in batch.items:
            if isinstance(item, Lease):
                self._gateway.keep_alive(item.session, item.ttl_ms, batch.door)
            else:
                self._gateway.submit(decode_input(item.input), partial(self._answer, batch.door, item.token))

    def _answer(self, follower: str, token: int, answer: Answer) -> None:
        self._queue(Answered(follower, token, answer))

    def _queue(self, item: Answered | Committed) -> None:
        self._items.append(item)
        self._waiting.set()
