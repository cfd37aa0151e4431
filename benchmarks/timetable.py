"""The commands of the mixed day: a steady rate, of which auctions take their share and the book the rest."""

import heapq
import random
from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import Any

from benchmarks import market

PER_SECOND = 500
RFCS, CROSSES, STREAMS = 5, 2, 4  # begun each second
RESPONSES, QUOTES = 5, 10  # in each
RESTING = 2000
RFC_SYMBOLS, CROSS_SYMBOLS = market.OPTIONS[:15], market.OPTIONS[15:]

Sent = tuple[str, dict[str, Any]]
# Each command of one auction, with the milliseconds since its first.
Play = Iterator[tuple[int, str, dict[str, Any]]]


class Timetable:
    def __init__(self, members: list[str]) -> None:
        self._members = members
        self._chance = random.Random(0)
        self._ids = map(str, count())
        self._resting: deque[tuple[str, str]] = deque()

    def __iter__(self) -> Iterator[Sent]:
        due: list[tuple[int, str, Sent]] = []
        for slot in count():
            for play, each_second in ((self._rfc, RFCS), (self._cross, CROSSES), (self._stream, STREAMS)):
                number, late = divmod(slot, PER_SECOND // each_second)
                for after_ms, member, command in () if late else play(number):
                    heapq.heappush(
                        due, (slot + after_ms * PER_SECOND // 1000, command["id"], (member, command))
                    )
            yield heapq.heappop(due)[2] if due and due[0][0] <= slot else self._book()

    def _book(self) -> Sent:
        id_ = next(self._ids)
        if len(self._resting) > RESTING:
            member, target = self._resting.popleft()
            return member, {"type": "cancel", "id": id_, "target": target}
        member = self._chance.choice(self._members)
        order = market.order(member, id_, self._chance.randrange(20), self._chance.choice(market.OPTIONS))
        if order["tif"] == "day":
            self._resting.append((member, id_))
        return member, order

    def _rfc(self, number: int) -> Play:
        broker, *responders = self._chance.sample(self._members, 1 + RESPONSES)
        symbol = RFC_SYMBOLS[number % len(RFC_SYMBOLS)]
        sides = {"buy_account": market.client(broker), "sell_account": market.house(broker)}
        yield 0, broker, self._command("rfc", symbol=symbol, price="10.00", quantity=100, **sides)
        for turn, member in enumerate(responders, 1):
            terms = {"side": "sell", "price": market.price(1000 - turn % 2), "quantity": 20}
            yield (
                100 * turn,
                member,
                self._command("rfc_response", symbol=symbol, account=market.house(member), **terms),
            )

    def _cross(self, number: int) -> Play:
        broker, symbol = self._chance.choice(self._members), CROSS_SYMBOLS[number % len(CROSS_SYMBOLS)]
        buy, sell = (
            {"id": next(self._ids), "account": account, "quantity": 100, "tif": "fak"}
            for account in (market.client(broker), market.house(broker))
        )
        yield 0, broker, self._command("rfq", symbol=symbol, side="cross")
        cross = self._command("rcross", symbol=symbol, price="10.00", buy=buy, sell=sell)
        yield 2 * market.RFQ_WAIT_MS, broker, cross

    def _stream(self, number: int) -> Play:
        consumer, *providers = self._chance.sample(self._members, 1 + QUOTES)
        symbol, stream = market.FUTURES[number % len(market.FUTURES)], number + 1
        yield 0, consumer, market.stream(consumer, next(self._ids), symbol)
        for turn, member in enumerate(providers, 1):
            yield 300 * turn, member, market.quote(member, next(self._ids), stream, 1000 - turn)
        accept_ms, best = 300 * (QUOTES + 1), providers[-1]
        yield accept_ms, consumer, self._command("rfs_accept", stream=stream, side="buy", price="10.00")
        yield accept_ms + 100, best, self._command("rfs_confirm", stream=stream, account=market.house(best))

    def _command(self, kind: str, **fields: Any) -> dict[str, Any]:
        return {"type": kind, "id": next(self._ids), **fields}
