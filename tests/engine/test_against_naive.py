import os
from collections import Counter

import pytest

from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import ExitDeferred, Trade
from auctions.engine.inputs import Define, Submission, Tick
from auctions.engine.parsing import parse_command
from auctions.engine.state import MS
from tests.engine.naive_blocks import NaiveVenueWithBlocks
from tests.support.blocks import BlockFlow
from tests.support.flow import Flow
from tests.support.hostile import HostileFlow

SEEDS = int(os.environ.get("CROSSHALL_TEST_SEEDS", "60"))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_the_engine_agrees_with_a_naive_reading_of_the_rules(seed):
    play(Flow(seed, published_only=True), kill_switches=0)


def test_the_engine_agrees_with_a_naive_reading_of_the_controls():
    seen = set().union(
        *(play(HostileFlow(seed, published_only=True), kill_switches=0.02) for seed in range(SEEDS // 4))
    )
    reasons = {"outside_collar", "queue_full", "cross_cooldown", "cross_not_allowed", "protection_tripped"}
    assert reasons | {"insufficient_collateral", "auction", "quote", "last_look"} <= seen


def test_the_engine_agrees_with_a_naive_reading_of_the_block_facilities():
    seen = set().union(
        *(play(BlockFlow(seed, published_only=True), kill_switches=0.01) for seed in range(SEEDS // 6))
    )
    assert {
        "approved",
        "ladder",
        "all_or_none",
        "already_approved",
        "grace_period",
        "too_few_providers",
    } <= seen


def play(flow, kill_switches):
    """Returns the reasons given, the steps that traded, and what a kill switch could not escape."""
    engine, seen = Engine(), set()
    engine.apply(0, Define(tuple(flow.definitions())))
    naive, market, trades, at_ms = NaiveVenueWithBlocks(flow.setup), engine.market, [], 0
    for _ in range(600):
        at_ms += flow.random.choice((0, 0, 1, 50, 100, 199, 200))
        if kill_switches and flow.random.random() < (0.3 if market.kill_switches else kill_switches):
            due = engine.apply(at_ms * MS, Tick())[1]
            switch = flow.kill_switch(market)
            events = due + engine.apply(at_ms * MS, switch)[1]
            naive.kill_switch(at_ms, switch.code, switch.engaged, switch.by)
            seen.update(each.commitment for each in events if isinstance(each, ExitDeferred))
        else:
            itm, command = flow.next_command(market)
            answer, events = engine.apply(at_ms * MS, Submission(itm, parse_command(command)))
            naive.handle = getattr(answer, "block", None) or getattr(answer, "request", None)
            reasons = naive.send(at_ms, itm, command)
            assert answer.reason in reasons if isinstance(answer, Reject) else not reasons, (
                command,
                answer,
                reasons,
            )
            seen.add(getattr(answer, "reason", None))
            if getattr(answer, "refused", None) is not None:
                for refused, (symbol, allowed) in zip(answer.refused, naive.refused, strict=True):
                    assert refused.symbol == symbol and refused.reason in allowed
        seen.update(each.step for each in events if isinstance(each, Trade))
        trades += [
            (each.at_ns // MS, each.symbol, each.price, each.quantity, each.buy.account, each.sell.account)
            for each in events
            if isinstance(each, Trade)
        ]
        assert trades == naive.trades
        assert {account: record.points for account, record in market.penalties.items()} == +naive.points

    assert trades
    for account in market.accounts:
        assert market.collateral.requirement(account) == naive.requirement(
            account, naive.orders, naive.positions
        )
    for symbol in market.instruments:
        for side, orders in market.books[symbol].sides.items():
            expected = naive.book(symbol, side)
            assert [(o.id, o.account, o.price, o.leaves) for o in orders] == [
                (o.id, o.account, o.price, o.left) for o in expected
            ]
            levels = Counter()
            for order in expected:
                levels[order.price] += order.left
            assert list(orders.depth()) == list(levels.items())
    return seen
