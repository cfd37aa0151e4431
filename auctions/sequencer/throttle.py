"""Each ITM's limit on commands in any one second."""

from collections import defaultdict, deque

from auctions.sequencer.hours import SECOND_NS


class Throttle:
    def __init__(self) -> None:
        self._admitted_ns: defaultdict[str, deque[int]] = defaultdict(deque)

    def admit(self, itm: str, per_second: int, now_ns: int) -> bool:
        """Refused commands do not count, so a client that keeps trying is not locked out."""
        admitted_ns = self._admitted_ns[itm]
        while admitted_ns and admitted_ns[0] <= now_ns - SECOND_NS:
            admitted_ns.popleft()
        if len(admitted_ns) >= per_second:
            return False
        admitted_ns.append(now_ns)
        return True
