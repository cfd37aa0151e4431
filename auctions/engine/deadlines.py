"""Deadlines take effect earliest first, and ties in the order they were set."""

from heapq import heapify, heappop, heappush
from typing import NamedTuple

from auctions.engine.records.base import DeadlineKind

Kind = DeadlineKind  # The name in 1.0.0.
# What is due, for which symbol, account or product, and in which auction.
Key = tuple[DeadlineKind, str, int]

_SPARE_ENTRIES = 1000


class Due(NamedTuple):
    """A deadline that has fallen due. The venue itself was out of reach until `outage_ns`."""

    name: str
    number: int
    due_ns: int
    outage_ns: int


class Deadlines:
    def __init__(self) -> None:
        self.next_ns: int | None = None
        self._live: dict[Key, tuple[int, int, Key]] = {}
        self._heap: list[tuple[int, int, Key]] = []
        self._count = 0

    def set(self, key: Key, due_ns: int) -> None:
        self._count += 1
        self._live[key] = entry = (due_ns, self._count, key)
        heappush(self._heap, entry)
        self._drop_stale()

    def clear(self, key: Key) -> None:
        if self._live.pop(key, None) is not None:
            self._drop_stale()

    def pop(self) -> tuple[int, Key]:
        due_ns, _, key = self._heap[0]
        self.clear(key)
        return due_ns, key

    def in_order(self) -> list[tuple[int, Key]]:
        return [(due_ns, key) for due_ns, _, key in sorted(self._live.values())]

    def _drop_stale(self) -> None:
        if len(self._heap) > 2 * len(self._live) + _SPARE_ENTRIES:
            self._heap = list(self._live.values())
            heapify(self._heap)
        heap = self._heap
        while heap and self._live.get(heap[0][2]) is not heap[0]:
            heappop(heap)
        self.next_ns = heap[0][0] if heap else None
