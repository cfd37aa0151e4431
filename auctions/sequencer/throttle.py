"""Each ITM's limits on commands in any one second."""

from collections import defaultdict, deque
from collections.abc import Container

from auctions.engine import commands as c
from auctions.engine.answers import Reject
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


class Throttle:
    def __init__(self) -> None:
        # By ITM; or by ITM and group, for what is counted apart.
        self._admitted_ns: defaultdict[str | tuple[str, str], deque[int]] = defaultdict(deque)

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

    def admit(self, itm: str | tuple[str, str], per_second: int, now_ns: int) -> bool:
        """Refused commands do not count, so a client that keeps trying is not locked out."""
        admitted_ns = self._admitted_ns[itm]
        while admitted_ns and admitted_ns[0] <= now_ns - SECOND_NS:
            admitted_ns.popleft()
        if len(admitted_ns) >= per_second:
            return False
        admitted_ns.append(now_ns)
        return True
