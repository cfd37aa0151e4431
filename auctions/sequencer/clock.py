"""The venue's time: the wall clock at start-up plus a monotonic clock, so a step changes no duration."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from auctions.sequencer import metrics
from auctions.sequencer.hours import SECOND_NS

logger = logging.getLogger(__name__)

MS_NS = 1_000_000
# A smaller disagreement between the two clocks is not a step.
TOLERANCE_NS = 100 * MS_NS
# A step no larger than this is followed once it has lasted this long. A larger one waits for a restart.
SMALL_STEP_NS = SETTLE_NS = 60 * SECOND_NS
# While it follows a step, the venue's time runs fast or slow by one part in this many.
SLEW_RATIO = 100
COMPARE_EVERY_NS = 10 * MS_NS


def _elapsed_clock() -> Callable[[], int]:
    """One that counts the time for which the machine slept, or every laptop's waking would be a step."""
    for name in ("CLOCK_BOOTTIME", "CLOCK_MONOTONIC"):
        if hasattr(time, name):
            return partial(time.clock_gettime_ns, getattr(time, name))
    return time.monotonic_ns


class Clock:
    """Call it for the time, in nanoseconds since the epoch. Any thread may."""

    def __init__(
        self, wall_ns: Callable[[], int] | None = None, elapsed_ns: Callable[[], int] | None = None
    ) -> None:
        self._wall_ns = wall_ns or time.time_ns
        self._elapsed_ns = elapsed_ns or _elapsed_clock()
        self._guard = threading.Lock()
        self._compared_ns = self._elapsed_ns()
        self._offset_ns = self._wall_ns() - self._compared_ns
        # What is still to be gained or lost by slewing; and, apart from that, how far off the wall clock is.
        self._owed_ns = 0
        self._step_ns = 0
        self._stepped_at_ns = 0
        self._latest_ns = 0

    def __call__(self) -> int:
        if self._elapsed_ns() - self._compared_ns >= COMPARE_EVERY_NS:
            self._compare()
        # Slewing slow takes time back in small pieces, and nobody may see it go backwards.
        self._latest_ns = now_ns = max(self._latest_ns, self._elapsed_ns() + self._offset_ns)
        return now_ns

    def step_ms(self) -> int:
        """How far the wall clock has jumped from the venue's time; 0 once it is back, or being followed."""
        self._compare()
        return self._step_ns // MS_NS

    def not_before(self, time_ns: int) -> None:
        """The journal has reached this time. If that is ahead, start there and slew back."""
        with self._guard:
            if (ahead_ns := time_ns - self._elapsed_ns() - self._offset_ns) > 0:
                self._offset_ns += ahead_ns
                self._owed_ns -= ahead_ns
        if ahead_ns > SECOND_NS:
            logger.warning("The journal is %.1f s ahead of this machine's clock.", ahead_ns / SECOND_NS)

    def _compare(self) -> None:
        with self._guard:
            before_ns, wall_ns, elapsed_ns = self._elapsed_ns(), self._wall_ns(), self._elapsed_ns()
            most_ns = (elapsed_ns - self._compared_ns) // SLEW_RATIO
            slewed_ns = max(-most_ns, min(most_ns, self._owed_ns))
            self._offset_ns += slewed_ns
            self._owed_ns -= slewed_ns
            self._compared_ns = elapsed_ns
            # Otherwise this thread was interrupted between the readings, which would look like a step.
            if elapsed_ns - before_ns < MS_NS:
                self._judge(wall_ns - elapsed_ns - self._offset_ns - self._owed_ns, elapsed_ns)

    def _judge(self, step_ns: int, elapsed_ns: int) -> None:
        if abs(step_ns) <= TOLERANCE_NS:
            if self._step_ns:
                logger.warning("The machine's clock is back in step.")
            self._owed_ns += step_ns
            self._step_ns = 0
        elif abs(step_ns - self._step_ns) > TOLERANCE_NS:
            self._step_ns, self._stepped_at_ns = step_ns, elapsed_ns
            metrics.CLOCK_STEPS.inc()
            logger.error(
                "The machine's clock has jumped by %+.1f s. The venue keeps its own time; jobs wait.",
                step_ns / SECOND_NS,
            )
        elif abs(step_ns) <= SMALL_STEP_NS and elapsed_ns - self._stepped_at_ns >= SETTLE_NS:
            logger.warning(
                "The jump of %+.1f s has lasted, so the venue slews towards it.", step_ns / SECOND_NS
            )
            self._owed_ns += step_ns
            self._step_ns = 0
