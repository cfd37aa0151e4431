"""Mass quotes."""

import pytest

from auctions.engine.core import Engine
from tests.engine.floor import Floor, account


def two_way(symbol="X", bid="0.99", ask="1.01", lots=10):
    return {"symbol": symbol, "bid": bid, "bid_quantity": lots, "ask": ask, "ask_quantity": lots}


def quote(floor, *quotes, who="M2", **fields):
    answer = floor.send(who, "mass_quote", account=account(who), quotes=list(quotes), **fields)
    return [(each.symbol, each.reason) for each in floor.answer.refused] if answer == "ok" else answer


def test_each_quote_replaces_the_account_s_last_from_any_itm_and_leaves_its_orders():
    floor = Floor()
    floor.order("M2", "buy", 1, "0.50")
    assert quote(floor, two_way(), two_way("Y")) == []
    assert quote(floor, {"symbol": "X", "ask": "1.05", "ask_quantity": 3}, who="M2B") == []
    assert (floor.book(), len(floor.book("Y"))) == (["M2 buy 1 at 0.50", "M2 sell 3 at 1.05"], 2)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        (two_way(ask="1.005"), "off_tick"),
        (two_way(bid="1.01"), "crossed_quote"),
        (two_way(lots=11), "insufficient_collateral"),
        ({"symbol": "X", "bid": "0.99"}, "malformed"),
    ],
)
def test_a_quote_is_refused_whole_and_withdraws_the_last(bad, reason):
    floor = Floor(margin="1", collateral="10")
    quote(floor, two_way())
    assert (quote(floor, bad, two_way("NOPE")), floor.book()) == (
        [("X", reason), ("NOPE", "unknown_symbol")],
        [],
    )


def test_protection_is_tested_after_each_quote():
    floor = Floor()
    floor.send(
        "M3", "protection", account=account("M3"), product="P", window_ms=1000, freeze_ms=None, trades=1
    )
    quote(floor, two_way(), two_way("Y"), who="M3")
    quote(floor, two_way(bid="1.01", ask="2.00"), two_way("Y", "1.01", "2.00"))
    assert floor.trades == ["match: M2 buys 10 at 1.01 from M3"]
    assert quote(floor, two_way(bid="0.10", ask="3.00"), who="M3") == [("X", "protection_tripped")]


def test_it_acts_once_and_its_sides_ids_are_taken():
    floor = Floor()
    assert quote(floor, two_way(), two_way("NOPE"), id="q") == [("NOPE", "unknown_symbol")]
    floor.engine, count = Engine.load(floor.engine.dump()), len(floor.events)
    assert (quote(floor, two_way(), two_way("NOPE"), id="q"), len(floor.events)) == (
        [("NOPE", "unknown_symbol")],
        count,
    )
    assert (quote(floor, two_way(), id="q"), floor.order("M2", "buy", 1, "0.50", id="q/1")) == (
        "duplicate_id",
        "duplicate_id",
    )
    assert floor.send("M2", "cancel", target="q/1") == "ok"


@pytest.mark.parametrize(("count", "answer"), [(0, "malformed"), (200, []), (201, "malformed")])
def test_it_holds_1_to_200_quotes(count, answer):
    assert quote(Floor(), *[two_way()] * count) == answer
