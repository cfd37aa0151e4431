"""A side of the book keeps some emptied levels, and must never show one."""

import random
from collections import Counter
from decimal import Decimal

import pytest

from auctions.engine import book
from auctions.engine.state import Working


@pytest.mark.parametrize("side", ["buy", "sell"])
def test_depth_and_priority_hold_however_levels_empty_and_fill(side, monkeypatch):
    monkeypatch.setattr(book, "SPARE_LEVELS", 3)
    chance, levels, resting = random.Random(0), book.BookSide(side), []
    for number in range(3000):
        if chance.random() < len(resting) / 20:
            order = resting.pop(chance.randrange(len(resting)))
            levels.reduce(order, order.leaves)
        else:
            price, lots = Decimal(chance.randint(-15, 15)), chance.randint(1, 9)
            resting.append(Working("M1", "M1A", str(number), "A", "SEP", "order", side, price, lots, lots))
            levels.add(resting[-1])
        in_turn = sorted(resting, key=lambda order: -order.price if side == "buy" else order.price)
        depth = Counter()
        for order in in_turn:
            depth[order.price] += order.leaves
        assert list(levels) == in_turn
        assert list(levels.depth()) == list(depth.items())
        assert levels.best == next(iter(depth), None)
        assert len(levels._levels) <= len(depth) + book.SPARE_LEVELS
