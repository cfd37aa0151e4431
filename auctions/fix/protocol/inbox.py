"""Incoming messages: those held behind a sequence gap, and the rate limit on all but commands."""

import time

from auctions.fix.protocol.dictionary import Message
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.store import SessionState

_ASK_AGAIN_S = 5


class Gap:
    """Holds messages that arrived ahead of their turn. None stands for one that was acted on at once."""

    def __init__(self, ledger: SessionState, capacity: int) -> None:
        self._state = ledger
        self._capacity = capacity
        self._early: dict[int, Message | None] = {}
        self._asked_before = 0
        self._progress = (0, 0.0)

    def hold(self, number: int, message: Message | None) -> bool:
        """True if a resend should be asked for: none is under way, or the one that is has stalled."""
        if len(self._early) < self._capacity:
            self._early.setdefault(number, message)
        expected, now = self._state.next_in, time.monotonic()
        if self._progress[0] != expected:
            self._progress = (expected, now)
        if expected < self._asked_before and now - self._progress[1] < _ASK_AGAIN_S:
            return False
        self._asked_before = number
        self._progress = (expected, now)
        return True

    def next_due(self) -> Message | None:
        state = self._state
        while state.next_in in self._early:
            if (message := self._early.pop(state.next_in)) is not None:
                return message
            state.next_in += 1
        if self._early:
            # A gap fill may have passed over some.
            self._early = {number: held for number, held in self._early.items() if number > state.next_in}
        return None

    def clear(self) -> None:
        self._early.clear()
        self._asked_before = 0


class Allowance:
    """A token bucket."""

    def __init__(self, limits: Limits) -> None:
        self._rate = limits.chatter_per_second
        self._burst = limits.chatter_burst
        self._tokens = float(self._burst)
        self._at = time.monotonic()

    def spend(self) -> bool:
        now = time.monotonic()
        self._tokens = min(self._burst, self._tokens + (now - self._at) * self._rate) - 1
        self._at = now
        return self._tokens >= 0

    def refund(self) -> None:
        self._tokens += 1
