from decimal import Decimal

import pytest

from auctions.engine.events import Bbo
from auctions.engine.state import MS
from auctions.feeds import messages as m
from tests.engine.floor import Floor

STATES = {"pre_cross_ms": 1000, "cross_ms": 2000, "bmg_percent": 50}


def rfq(floor, who="M1", side="cross", symbol="X"):
    return floor.send(who, "rfq", symbol=symbol, side=side)


def states(floor):
    return [(each.state, each.at_ms) for each in floor.heard("M4", m.CrossState)]


def in_cross_state(**cross):
    """After 20 with the book and a guarantee of 40, a buy of 40 and a sell of 60 rest at 1.00."""
    floor = Floor(rcross=STATES)
    floor.order("M2", "sell", 20, "1.00")
    floor.cross(**cross)
    floor.at(1000).events.clear()
    return floor


@pytest.mark.parametrize(
    ("wait_ms", "answer"), [(4999, "rfq_too_early"), (5000, "ok"), (29999, "ok"), (30000, "rfq_expired")]
)
def test_a_cross_comes_inside_its_rfqs_window(wait_ms, answer):
    floor = Floor(rcross={"rfq_required": True})
    rfq(floor)
    assert floor.at(wait_ms).cross() == answer


def test_an_rfq_authorises_one_cross_by_that_member_in_that_instrument():
    floor = Floor(rcross={"rfq_required": True})
    rfq(floor, "M2")
    rfq(floor, side="buy")
    rfq(floor, symbol="Y")
    assert floor.at(5000).cross() == "rfq_required"
    rfq(floor, "M1B")
    assert floor.at(10000).cross(price="1.005") == "off_tick"
    assert [floor.cross(), floor.cross(ids="cd")] == ["ok", "rfq_required"]


def test_a_new_rfq_replaces_the_earlier_one():
    floor = Floor(rcross={"rfq_required": True})
    rfq(floor)
    rfq(floor.at(6000))
    assert floor.cross() == "rfq_too_early"


def test_each_side_meets_the_minimum_volume():
    floor = Floor(rcross={"min_volume": 10})
    assert [floor.cross(9, 10), floor.cross(10, 9), floor.cross(10, 10)] == ["below_min_volume"] * 2 + ["ok"]


def test_in_pre_cross_the_cross_is_hidden_and_committed_and_the_book_trades():
    floor = Floor(rcross=STATES)
    floor.cross()
    assert floor.heard("M4") == [m.CrossState(0, 1, "X", "pre_cross", 1000)]
    assert floor.send("M1", "cancel", target="b") == "not_cancellable"
    assert floor.send("M1", "amend", target="s", quantity=5) == "not_cancellable"
    floor.order("M2", "sell", 1, "0.50")
    floor.order("M3", "buy", 1, "2.00")
    assert floor.at(999).trades == ["match: M3 buys 1 at 0.50 from M2"]


def test_a_window_shuts_out_crosses_rfqs_and_rfcs_in_its_instrument_until_it_closes():
    floor = in_cross_state()
    assert floor.at(2999).cross(ids="cd") == rfq(floor, "M2", "buy") == floor.rfc() == "cross_in_progress"
    assert rfq(floor, symbol="Y") == rfq(floor.at(3000)) == "ok"


def test_a_running_rfc_shuts_out_a_cross_but_not_an_rfq():
    floor = Floor()
    floor.rfc()
    assert [floor.cross(), rfq(floor), floor.at(1000).cross()] == ["cross_in_progress", "ok", "ok"]


def test_strictly_inside_the_bbo_the_smaller_side_crosses_in_full():
    floor = Floor(rcross={"bmg_percent": 0, "cross_ms": 500})
    floor.order("M2", "buy", 5, "0.99")
    floor.order("M2", "sell", 5, "1.01")
    floor.cross(70, 100)
    assert floor.trades == ["inside: M1c buys 70 at 1.00 from M1"]
    assert floor.book() == ["M2 buy 5 at 0.99", "M1 sell 30 at 1.00", "M2 sell 5 at 1.01"]
    assert states(floor) == [("pre_cross", 0), ("closed", 0)]


@pytest.mark.parametrize(
    ("before", "during", "matched"),
    [
        ([], ["sell 30 1.00"], 50),
        (["buy 35 1.00"], [], 32),
        (["sell 99 1.00"], [], 0),
        (["sell 500 1.00"], [], 0),
        (["sell 10 1.00"], ["sell 1 0.99"], 0),
        (["sell 1 0.99", "sell 10 1.00"], ["buy 1 0.99"], 0),
    ],
)
def test_the_volume_match_is_a_share_of_what_was_eligible_on_acceptance(before, during, matched):
    floor = Floor(rcross={"pre_cross_ms": 100, "bpvm_percent": 50})
    for side, quantity, price in map(str.split, before):
        floor.order("M2", side, int(quantity), price)
    floor.cross(100, 120)
    for side, quantity, price in map(str.split, during):
        floor.order("M3", side, int(quantity), price)
    found = [trade for trade in floor.at(100).trades if trade.startswith("bpvm")]
    assert found == ([f"bpvm: M1c buys {matched} at 1.00 from M1"] if matched else [])


def test_a_cross_through_the_book_trades_with_it_then_takes_its_guarantee():
    floor = Floor(rcross={"bmg_percent": 33, "cross_ms": 500})
    floor.order("M2", "buy", 10, "1.00")
    floor.order("M3", "buy", 20, "1.05")
    floor.order("M4", "buy", 20, "0.99")
    assert floor.cross() == "ok"
    assert floor.trades == [
        "book: M3 buys 20 at 1.05 from M1",
        "book: M2 buys 10 at 1.00 from M1",
        "bmg: M1c buys 23 at 1.00 from M1",
    ]
    assert floor.book() == ["M1c buy 77 at 1.00", "M4 buy 20 at 0.99", "M1 sell 47 at 1.00"]


def test_at_the_end_of_the_cross_state_the_smaller_side_crosses_and_a_day_side_keeps_its_place():
    floor = in_cross_state()
    floor.order("M3", "sell", 5, "1.01")
    assert floor.at(2999).trades == []
    assert floor.at(3000).trades == ["final: M1c buys 40 at 1.00 from M1"]
    assert floor.book() == ["M1 sell 20 at 1.00", "M3 sell 5 at 1.01"]
    assert (
        floor.send("M1", "amend", target="s", quantity=90) == floor.send("M1", "cancel", target="s") == "ok"
    )


def test_the_book_is_locked_for_the_cross_state_and_no_longer():
    floor = in_cross_state()
    assert floor.at(2999).market.bbo("X") == Bbo(Decimal("1.00"), Decimal("1.00"))
    assert floor.at(3000).market.bbo("X") == Bbo(None, Decimal("1.00"))


def test_a_fak_side_is_cancelled_when_the_window_closes():
    assert in_cross_state(tif="fak").at(3000).book() == []


def test_an_order_that_fills_a_side_is_handled_in_full_and_then_the_window_closes():
    floor = in_cross_state()
    floor.at(1500).order("M3", "sell", 39, "0.90")
    assert states(floor) == []
    floor.order("M4", "sell", 6, "1.00")
    assert floor.trades == [
        "cross_state: M1c buys 39 at 1.00 from M3",
        "cross_state: M1c buys 1 at 1.00 from M4",
    ]
    assert states(floor) == [("closed", 1500)]
    assert floor.at(9000).book() == ["M1 sell 60 at 1.00", "M4 sell 5 at 1.00"]


def test_in_the_cross_state_a_side_cannot_be_amended_and_cancelling_one_cancels_both():
    floor = in_cross_state()
    assert floor.send("M1", "amend", target="s", price="1.01") == "not_cancellable"
    assert floor.send("M1", "cancel", target="s") == "ok"
    assert (floor.at(9000).book(), floor.trades, states(floor)) == ([], [], [("closed", 1000)])


def test_states_of_no_length_pass_within_the_command():
    floor = Floor(rcross={"bmg_percent": 50})
    floor.order("M2", "sell", 20, "1.00")
    floor.now_ms = 7
    floor.cross(tif="fak")
    assert states(floor) == [("pre_cross", 7), ("cross", 7), ("closed", 7)]
    assert floor.trades[-1] == "final: M1c buys 40 at 1.00 from M1"
    assert (floor.engine.next_deadline_ns, floor.market.now_ns) == (None, 7 * MS)
