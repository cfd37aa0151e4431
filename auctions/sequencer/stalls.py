"""Notices when a process stood still, so that members do not pay for the time that the venue used."""

import time
from collections.abc import Callable

from auctions.sequencer.hours import SECOND_NS

PULSE_S = 0.05
# A pulse this late is a stall.
BRIEF_STALL_S = 0.025
# One this late excuses every last look that it touched.
STALL_S = 0.25
# A shorter one excuses those that end within this many times its length: in the rest it was no large part.
BRIEF_STALL_REACH = 4
# After a longer stall than this, nobody can say whether what is waiting was sent in time.
LONGEST_INTAKE_STALL_S = 1


class Stalls:
    """Measures the gaps between the pulses of one loop."""

    def __init__(self, now_ns: Callable[[], int], monotonic: Callable[[], float] = time.monotonic) -> None:
        self._now_ns = now_ns
        self._monotonic = monotonic
        self._pulsed_at: float | None = None
        self._outage_ns = 0
        # When each brief stall ended, and when it stops mattering.
        self._brief: list[tuple[int, float]] = []

    def pulse(self) -> None:
        self._outage_ns, self._brief = self._so_far()
        self._pulsed_at = self._monotonic()

    def pause(self) -> None:
        """No more pulses are expected until the next."""
        self.pulse()
        self._pulsed_at = None

    def outage_ns(self) -> int:
        """A last look that began before this time, and ends now, costs no point."""
        outage_ns, brief = self._so_far()
        return max([outage_ns, *(ended_ns for ended_ns, _ in brief)])

    def began_ns(self) -> int | None:
        """If the pulse is overdue: since when input may have been waiting unread."""
        gap_s = self._gap_s()
        if PULSE_S + BRIEF_STALL_S < gap_s <= LONGEST_INTAKE_STALL_S:
            return self._now_ns() - int(gap_s * SECOND_NS)
        return None

    def _gap_s(self) -> float:
        return 0 if self._pulsed_at is None else self._monotonic() - self._pulsed_at

    def _so_far(self) -> tuple[int, list[tuple[int, float]]]:
        gap_s, now = self._gap_s(), self._monotonic()
        brief = [each for each in self._brief if each[1] > now]
        if gap_s > PULSE_S + STALL_S:
            return self._now_ns(), []
        if gap_s > PULSE_S + BRIEF_STALL_S:
            brief.append((self._now_ns(), now + gap_s * BRIEF_STALL_REACH))
        return self._outage_ns, brief
