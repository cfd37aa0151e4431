"""One socket's unanswered commands."""

import asyncio
from collections import Counter
from functools import partial

from msgspec import json

from auctions.api.ws import limits
from auctions.api.ws.outbox import Outbox
from auctions.engine.answers import Answer
from auctions.engine.inputs import Input
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.throttle import OFFENDER, Offences

POLICY_VIOLATION = 1008

_encode = json.Encoder().encode
_in_flight: Counter[str] = Counter()


class Pipeline:
    """Answers go out in the order of the commands, even if the gateway turns a later one away first."""

    def __init__(self, gateway: Gateway, outbox: Outbox, member: str) -> None:
        self._member = member
        self._gateway = gateway
        self._outbox = outbox
        self._submitted = 0
        self._answered = 0
        self._early: dict[int, Answer] = {}
        self._progress = asyncio.Event()
        self._offences = Offences()

    @property
    def full(self) -> bool:
        """A member's sockets share one allowance, but each may always have one command under way."""
        return self._submitted > self._answered and _in_flight[self._member] >= limits.COMMANDS_IN_FLIGHT

    async def wait_for_room(self) -> None:
        while self.full:
            self._progress.clear()
            await self._progress.wait()

    def submit(self, item: Input) -> None:
        number = self._submitted
        self._submitted += 1
        _in_flight[self._member] += 1
        self._gateway.submit(item, partial(self._answer, number))

    def _answer(self, number: int, answer: Answer) -> None:
        _in_flight[self._member] -= 1
        self._early[number] = answer
        while (due := self._early.pop(self._answered, None)) is not None:
            self._answered += 1
            self._outbox.put((_encode(due),))
        if self._offences.is_one_too_many(answer):
            self._outbox.close(POLICY_VIOLATION, OFFENDER)
        self._progress.set()
