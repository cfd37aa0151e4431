"""Each ITM's limits on commands in any one second."""

import time
from collections import Counter, defaultdict, deque
from collections.abc import Container

from msgspec.structs import replace

from auctions.engine import commands as c
from auctions.engine.answers import Answer, Reject
from auctions.engine.inputs import Refused
from auctions.engine.state import MS
from auctions.sequencer.hours import SECOND_NS

# A throttled firm must still be able to get out, and to learn an outcome. These are counted apart, each
# group against the ITM's limit plus the spare, so that a flood of one group cannot block another.
SPARE_PER_SECOND = 50
COUNTED_APART: dict[type, str] = {
    c.Cancel: "cancels",
    c.RfsQuoteCancel: "cancels",
    c.RfsClose: "cancels",
    c.MassCancel: "mass cancels",
    c.RfsConfirm: "answers to last looks",
    c.RfsDecline: "answers to last looks",
}
RESENDS = "resends"
# More of an ITM's throttled commands than this are counted, and left out of the journal.
RECORDED_PER_SECOND = 10
# A connection is closed once this many of its commands have been throttled within the time.
MOST_THROTTLED = 10_000
OFFENCE_WINDOW_S = 10
OFFENDER = f"More than {MOST_THROTTLED:,} commands were throttled within {OFFENCE_WINDOW_S} seconds."


class Throttle:
    def __init__(self) -> None:
        # By ITM; or by ITM and group, for what is counted apart.
        self._admitted_ns: defaultdict[str | tuple[str, str], deque[int]] = defaultdict(deque)
        self._unrecorded: Counter[str] = Counter()

    def check(
        self, itm: str, per_second: int, command: c.Command, used_ids: Container[str], now_ns: int
    ) -> Reject | None:
        """Count `command`, or refuse it. `used_ids` are those of the ITM's accepted commands."""
        group = RESENDS if command.id in used_ids else COUNTED_APART.get(type(command))
        key, limit = ((itm, group), per_second + SPARE_PER_SECOND) if group else (itm, per_second)
        if self.admit(key, limit, now_ns):
            return None
        wait_ms = -((now_ns - SECOND_NS - self._admitted_ns[key][-limit]) // MS) if limit else 1000
        message = f"{itm} may send {limit} {group or 'commands'} a second. Send it again in {wait_ms} ms."
        return Reject(command.id, "throttled", message)

    def record_of(self, refused: Refused, per_second: int, now_ns: int) -> Refused | None:
        """What to journal for a refusal: nothing during a flood, and afterwards how many were left out."""
        itm, reject = refused.itm, refused.reject
        throttled = reject.reason == "throttled"
        key = (itm, "throttled" if throttled else "unreadable")
        if not self.admit(key, RECORDED_PER_SECOND if throttled else per_second + SPARE_PER_SECOND, now_ns):
            self._unrecorded[itm] += 1
            return None
        if left_out := self._unrecorded.pop(itm, 0):
            message = f"{reject.message} Refusals since the last one on record: {left_out:,}."
            return replace(refused, reject=replace(reject, message=message))
        return refused

    def admit(self, itm: str | tuple[str, str], per_second: int, now_ns: int) -> bool:
        """Refused commands do not count, so a client that keeps trying is not locked out."""
        admitted_ns = self._admitted_ns[itm]
        while admitted_ns and admitted_ns[0] <= now_ns - SECOND_NS:
            admitted_ns.popleft()
        if len(admitted_ns) >= per_second:
            return False
        admitted_ns.append(now_ns)
        return True


class Offences:
    """Counts one connection's throttled commands."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._count = 0

    def is_one_too_many(self, answer: Answer) -> bool:
        if not isinstance(answer, Reject) or answer.reason != "throttled":
            return False
        if (now := time.monotonic()) - self._since > OFFENCE_WINDOW_S:
            self._since, self._count = now, 0
        self._count += 1
        return self._count > MOST_THROTTLED
