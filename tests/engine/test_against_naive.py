import os
from collections import Counter

import pytest

from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import Trade
from auctions.engine.inputs import Define, Submission
from auctions.engine.parsing import parse_command
from auctions.engine.state import MS
from tests.engine.naive_rfs import NaiveVenueWithStreams
from tests.support.flow import Flow


@pytest.mark.parametrize("seed", range(int(os.environ.get("CROSSHALL_TEST_SEEDS", "60"))))
def test_the_engine_agrees_with_a_naive_reading_of_the_rules(seed):
    flow, engine = Flow(seed, published_only=True), Engine()
    engine.apply(0, Define(tuple(flow.definitions())))
    naive, market, trades, at_ms = NaiveVenueWithStreams(flow.setup), engine.market, [], 0
    for _ in range(600):
        at_ms += flow.random.choice((0, 0, 1, 50, 100, 199, 200))
        itm, command = flow.next_command(market)
        answer, events = engine.apply(at_ms * MS, Submission(itm, parse_command(command)))
        reasons = naive.send(at_ms, itm, command)

        assert answer.reason in reasons if isinstance(answer, Reject) else not reasons, (
            command,
            answer,
            reasons,
        )
        trades += [
            (each.at_ns // MS, each.symbol, each.price, each.quantity, each.buy.account, each.sell.account)
            for each in events
            if isinstance(each, Trade)
        ]
        assert trades == naive.trades
        assert {account: record.points for account, record in market.penalties.items()} == +naive.points

    assert trades
    for symbol in market.instruments:
        for side, orders in market.books[symbol].sides.items():
            expected = naive.book(symbol, side)
            assert [(o.id, o.price, o.leaves) for o in orders] == [(o.id, o.price, o.left) for o in expected]
            levels = Counter()
            for order in expected:
                levels[order.price] += order.left
            assert list(orders.depth()) == list(levels.items())
