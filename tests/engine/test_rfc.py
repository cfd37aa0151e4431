from decimal import Decimal

import pytest

from auctions.engine.events import OrderChanged, RfcEnded, RfcStarted, Trade
from auctions.engine.state import MS
from auctions.feeds import messages as m
from tests.engine.floor import Floor


def allocated(responses, rfc=None, **terms):
    floor = Floor(rfc=rfc or {})
    assert floor.rfc(**terms) == "ok"
    for response in responses:
        who, side, quantity, price = response.split()
        assert floor.respond(who, side, int(quantity), price) == "ok"
    return floor.at(1000).trades


def test_minimum_volumes():
    floor = Floor(rfc={"min_volume": 50, "response_min_volume": 5})
    assert [floor.rfc(49), floor.rfc(50)] == ["below_min_volume", "ok"]
    assert [floor.respond("M2", "buy", lots, "1.00") for lots in (4, 5)] == ["below_min_volume", "ok"]


def test_the_facility_may_have_a_finer_tick_than_the_book():
    floor = Floor(tick="0.05", rfc={"tick": "0.01"})
    assert floor.order("M2", "buy", 1, "1.01") == floor.rfc(price="1.015") == "off_tick"
    assert floor.rfc(price="1.01") == floor.respond("M2", "buy", 1, "1.02") == "ok"


@pytest.mark.parametrize(("draw", "period_ms"), [(0, 1000), (1000, 2000), (1001, 1000), (1337, 1336)])
def test_the_period_is_drawn_in_its_range_recorded_and_not_disclosed(draw, period_ms):
    floor = Floor(rfc={"period_ms": [1000, 2000]})
    floor.rfc(envelope={"draw": draw})
    assert floor.of(RfcStarted)[0].period_ms == period_ms
    assert floor.heard("M1", m.RfcStarted) == [m.RfcStarted(0, 1, "X", (1000, 2000), Decimal(1), 100)]
    assert floor.at(period_ms - 1).trades == []
    assert len(floor.at(period_ms).trades) == 1


@pytest.mark.parametrize(
    ("price", "answer"), [("0.94", "outside_bbo"), ("0.95", "ok"), ("1.05", "ok"), ("1.06", "outside_bbo")]
)
def test_the_price_must_be_within_the_bbo(price, answer):
    floor = Floor()
    floor.order("M2", "buy", 1, "0.95")
    floor.order("M2", "sell", 1, "1.05")
    assert floor.rfc(price=price) == answer


def test_a_refusal_says_what_to_change_and_an_empty_side_sets_no_limit():
    floor = Floor()
    floor.order("M2", "sell", 1, "1.05")
    floor.rfc(price="1.06")
    assert floor.answer.message == "Price 1.06 is above the best offer, 1.05."
    assert floor.rfc(price="0.01") == "ok"


def test_rfcs_queue_in_order_and_are_checked_again_at_their_turn():
    floor = Floor()
    for price in ("1.00", "1.10", "1.01"):
        floor.rfc(price=price)
    floor.rfc(symbol="Y")
    floor.order("M2", "sell", 1, "1.05")
    floor.at(3000)
    assert [(each.auction, each.at_ns // MS) for each in floor.of(RfcStarted)] == [(1, 0), (4, 0), (3, 1000)]
    assert {each.auction: each.cause for each in floor.of(RfcEnded)}[2] == "outside_bbo"
    assert [each.auction for each in floor.heard("M3", m.RfcQueued)] == [2, 3]


def test_a_queued_rfc_starts_on_the_parameters_then_in_force():
    floor = Floor()
    floor.rfc()
    floor.rfc()
    floor.change_rules("rfc", period_ms=(300, 300))
    assert [each.at_ns // MS for each in floor.at(2000).of(Trade)] == [1000, 1300]


def test_the_initiator_can_never_cancel_or_amend():
    floor = Floor()
    for target in ("running", "queued"):
        floor.rfc(id=target)
        assert floor.send("M1", "cancel", target=target) == "not_cancellable"
        assert floor.send("M1", "amend", target=target, quantity=5) == "not_cancellable"


def test_a_response_can_be_cancelled_but_not_amended():
    floor = Floor()
    floor.rfc()
    floor.respond("M2", "sell", 10, "0.90", id="r")
    assert floor.send("M2", "amend", target="r", price="0.91") == "not_cancellable"
    assert floor.send("M2", "cancel", target="r") == "ok"
    assert floor.at(1000).trades == ["E: M1c buys 100 at 1.00 from M1"]


def test_the_initiating_member_responds_only_from_another_itm():
    floor = Floor()
    floor.rfc()
    assert [floor.respond(who, "buy", 1, "1.00") for who in ("M1", "M1B")] == ["same_itm", "ok"]


def test_a_response_needs_the_rfc_that_it_names_to_be_running():
    floor = Floor()
    assert floor.respond("M2", "buy", 1, "1.00") == "no_active_rfc"
    floor.rfc()
    floor.rfc()
    assert [floor.respond("M2", "buy", 1, "1.00", auction=n) for n in (1, 2)] == ["ok", "no_active_rfc"]
    floor.at(1000)
    assert [floor.respond("M2", "buy", 1, "1.00", auction=n) for n in (1, 2)] == ["no_active_rfc", "ok"]


def test_client_best_execution_with_the_client_selling():
    responses = ["M2 buy 15 1.10", "M3 sell 20 0.90", "M4 buy 100 1.00", "M2h sell 85 1.00"]
    assert allocated(responses, buyer="M1", seller="M1c") == [
        "A: M2 buys 15 at 1.10 from M1c",
        "B: M4 buys 51 at 1.00 from M1c",
        "C: M1 buys 20 at 0.90 from M3",
        "D: M1 buys 46 at 1.00 from M2h",
        "E: M1 buys 34 at 1.00 from M1c",
        "F: M4 buys 39 at 1.00 from M2h",
    ]


def test_responses_go_by_price_then_time_and_worse_ones_never_meet_the_rfc():
    assert allocated(["M2 sell 60 0.99", "M3 sell 60 0.99", "M4 sell 10 0.98", "M4 sell 10 1.01"]) == [
        "A: M1c buys 10 at 0.98 from M4",
        "A: M1c buys 60 at 0.99 from M2",
        "A: M1c buys 30 at 0.99 from M3",
    ]


def test_the_pickup_rounds_down():
    assert allocated(["M2 sell 9 1.00"], quantity=3) == [
        "B: M1c buys 1 at 1.00 from M2",
        "E: M1c buys 2 at 1.00 from M1",
    ]
    assert allocated(["M2 sell 9 1.00"], quantity=1) == ["E: M1c buys 1 at 1.00 from M1"]


def test_the_house_trades_away_no_more_than_the_client_did():
    assert allocated(["M3 buy 50 1.10"]) == ["E: M1c buys 100 at 1.00 from M1"]
    assert allocated(["M2 sell 10 0.99", "M3 buy 50 1.10", "M4 buy 50 1.00"]) == [
        "A: M1c buys 10 at 0.99 from M2",
        "C: M3 buys 10 at 1.10 from M1",
        "E: M1c buys 90 at 1.00 from M1",
    ]


def test_responses_left_over_cross_at_the_earlier_ones_price():
    assert allocated(["M2 buy 5 1.20", "M3 sell 9 1.05", "M4 buy 5 1.10", "M4 buy 5 1.04"])[1:] == [
        "F: M2 buys 5 at 1.20 from M3",
        "F: M4 buys 4 at 1.05 from M3",
    ]


def test_standard_works_the_cap_out_once_for_both_sides():
    responses = ["M2 sell 10 0.99", "M3 buy 30 1.01", "M4 sell 100 1.00", "M2h buy 100 1.00"]
    assert allocated(responses, {"algorithm": "standard"}) == [
        "improve: M1c buys 10 at 0.99 from M2",
        "improve: M3 buys 30 at 1.01 from M1",
        "pickup: M1c buys 42 at 1.00 from M4",
        "pickup: M2h buys 42 at 1.00 from M1",
        "E: M1c buys 28 at 1.00 from M1",
        "F: M2h buys 58 at 1.00 from M4",
    ]


@pytest.mark.parametrize(("buyer", "seller"), [("M1", "M1h"), ("M1c", "M1c")])
def test_any_pair_but_client_and_house_gets_standard_and_may_leave_a_side_unfilled(buyer, seller):
    assert allocated(["M3 buy 100 1.10"], buyer=buyer, seller=seller) == [
        f"improve: M3 buys 100 at 1.10 from {seller}"
    ]


def test_each_side_and_response_gets_one_last_report_with_what_was_unmatched():
    floor = Floor()
    floor.rfc()
    floor.respond("M2", "sell", 100, "1.00")
    floor.events.clear()
    reports = floor.at(1000).of(OrderChanged)
    assert [(each.kind, each.side, each.status, each.quantity - each.filled) for each in reports] == [
        ("rfc", "buy", "filled", 0),
        ("rfc", "sell", "cancelled", 60),
        ("response", "sell", "cancelled", 40),
    ]
    assert floor.book() == []


def test_book_orders_stay_out_unless_the_product_lets_them_join():
    floor = Floor()
    floor.rfc()
    floor.order("M2", "sell", 10, "0.90")
    assert floor.at(1000).trades == ["E: M1c buys 100 at 1.00 from M1"]


def test_book_orders_join_by_price_then_time_if_large_enough_and_keep_their_priority():
    floor = Floor(rfc={"book_joins": True, "response_min_volume": 10})
    floor.order("M2", "sell", 10, "1.01")
    floor.order("M2c", "sell", 9, "1.00")
    floor.order("M3", "sell", 10, "1.00")
    floor.rfc()
    floor.respond("M4", "sell", 20, "1.00")
    floor.order("M2h", "sell", 100, "1.00")
    floor.order("M3h", "sell", 100, "1.00")
    floor.respond("M4h", "buy", 75, "1.01")
    assert floor.at(1000).trades == [
        "B: M1c buys 10 at 1.00 from M3",
        "B: M1c buys 20 at 1.00 from M4",
        "B: M1c buys 30 at 1.00 from M2h",
        "C: M4h buys 60 at 1.01 from M1",
        "E: M1c buys 40 at 1.00 from M1",
        "F: M4h buys 15 at 1.00 from M2h",
    ]
    assert floor.book() == [
        "M2c sell 9 at 1.00",
        "M2h sell 55 at 1.00",
        "M3h sell 100 at 1.00",
        "M2 sell 10 at 1.01",
    ]


def test_a_trade_at_or_above_the_large_in_scale_size_is_flagged():
    floor = Floor(large_in_scale=100)
    floor.rfc(99)
    floor.rfc(100)
    assert [trade.large_in_scale for trade in floor.at(2000).of(Trade)] == [False, True]
