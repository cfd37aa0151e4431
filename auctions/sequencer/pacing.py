"""Slows the reading of a member's flood of commands, but only while another member is trading.

Nothing is refused or reordered: the interface just reads the flooding member's sockets more slowly.
"""

import time
from asyncio import sleep
from collections.abc import Callable

# More than a program that waits for each answer sends, and a fraction of what the sequencer takes.
PER_SECOND = 2_000
BURST = 256
# A FIX command costs the venue more than twice the work, since its reports are stored for resending.
FIX_WEIGHT = 2
# How long a member counts as trading after a command, or as flooding after passing the rate.
MEMORY_S = 1

_NEVER = float("-inf")


class Pacing:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        # When each member's commands so far would all have been read, at the steady rate.
        self._due_at: dict[str, float] = {}
        self._flooded_at: dict[str, float] = {}
        # Members that are not flooding, the latest to send a command last.
        self._traded_at: dict[str, float] = {}

    async def give_way(self, member: str, weight: int = 1) -> None:
        """An interface awaits this for each command that it reads."""
        if wait_s := self.count(member, weight):
            await sleep(wait_s)

    def count(self, member: str, weight: int = 1) -> float:
        """Count one command. Returns the seconds for which its socket should not be read."""
        now = self._clock()
        due_at = self._due_at[member] = max(self._due_at.get(member, now), now) + weight / PER_SECOND
        wait_s = due_at - now - BURST / PER_SECOND
        self._traded_at.pop(member, None)
        if wait_s <= 0:
            if now - self._flooded_at.get(member, _NEVER) > MEMORY_S:
                self._traded_at[member] = now
            return 0
        self._flooded_at[member] = now
        if now - next(reversed(self._traded_at.values()), _NEVER) <= MEMORY_S:
            return wait_s
        # It held up nobody, so it owes nothing.
        self._due_at[member] -= wait_s
        return 0
