"""Each abuse works with its control off, and fails with it on."""

import pytest

from tests.engine.floor import Floor


def off_then_on(controls, abuse, **options):
    return [abuse(Floor(controls=given, **options)) for given in ({}, controls)]


def quote_at(floor, price):
    floor.open()
    return floor.quote("M2", ask=price)


def respond_at(floor, price):
    floor.rfc(10, "10.00")
    return floor.respond("M2", "buy", 10, price)


def amend_to(floor, price):
    floor.order("M1", "buy", 10, "9.00", id="o")
    return floor.send("M1", "amend", target="o", price=price)


AT_A_PRICE = [
    lambda floor, price: floor.order("M1", "buy", 10, price),
    lambda floor, price: floor.rfc(10, price),
    lambda floor, price: floor.cross(10, 10, price),
    quote_at,
    respond_at,
    amend_to,
]


@pytest.mark.parametrize("send", AT_A_PRICE)
@pytest.mark.parametrize(
    ("price", "answer"),
    [("7.99", "outside_collar"), ("8.00", "ok"), ("12.00", "ok"), ("12.01", "outside_collar")],
)
def test_the_collar_stops_a_made_up_price(send, price, answer):
    assert off_then_on({"collar_percent": 20}, lambda floor: send(floor, price), reference="10") == [
        "ok",
        answer,
    ]


def test_the_collar_follows_the_middle_of_the_bbo_and_is_never_below_ten_ticks():
    floor = Floor(controls={"collar_percent": 10})
    floor.order("M2", "buy", 1, "0.04")
    floor.order("M2", "sell", 1, "0.06")
    assert [floor.cross(price=price) for price in ("0.16", "0.15")] == ["outside_collar", "ok"]


def test_a_spread_worth_nothing_is_collared_by_its_legs():
    floor = Floor(controls={"collar_percent": 10}, reference="10")
    assert [floor.order("M1", "buy", 1, price, symbol="XY") for price in ("-1.01", "-1.00")] == [
        "outside_collar",
        "ok",
    ]


@pytest.mark.parametrize("send", AT_A_PRICE)
@pytest.mark.parametrize(("price", "answer"), [("10.00", "ok"), ("10.01", "above_max_value")])
def test_the_largest_value_counts_the_multiplier(send, price, answer):
    answers = off_then_on({"max_value": "10000"}, lambda floor: send(floor, price), multiplier="100")
    assert answers == ["ok", answer]


@pytest.mark.parametrize(
    "send",
    [
        lambda floor, lots: floor.order("M1", "buy", lots, "1.00"),
        lambda floor, lots: floor.rfc(lots),
        lambda floor, lots: floor.cross(1, lots),
        lambda floor, lots: floor.open(quantity=lots),
        lambda floor, lots: floor.rfc(1) and floor.respond("M2", "buy", lots, "1.00"),
    ],
)
@pytest.mark.parametrize(("lots", "answer"), [(500, "ok"), (501, "above_max_quantity")])
def test_the_largest_quantity_stops_a_slipped_finger(send, lots, answer):
    assert off_then_on({"max_quantity": 500}, lambda floor: send(floor, lots)) == ["ok", answer]


def test_uncross_within_the_bbo_stops_a_block_riding_on_a_one_lot_rfc():
    def abuse(floor):
        floor.order("M4", "buy", 1, "0.95")
        floor.order("M4", "sell", 1, "1.05")
        floor.rfc(1)
        floor.respond("M3", "sell", 10_000, "5.00")
        floor.respond("M2", "buy", 10_000, "5.00")
        return floor.at(1000).trades[1:]

    assert off_then_on({"uncross_within_bbo": True}, abuse) == [["F: M2 buys 10000 at 5.00 from M3"], []]


def test_uncross_within_the_bbo_still_lets_responses_meet_on_it():
    floor = Floor(controls={"uncross_within_bbo": True})
    floor.order("M4", "sell", 1, "1.05")
    floor.rfc(1)
    floor.respond("M3", "sell", 10, "1.05")
    floor.respond("M2", "buy", 10, "5.00")
    assert floor.at(1000).trades[1:] == ["F: M2 buys 10 at 1.05 from M3"]


def test_protect_the_book_gives_the_client_a_better_offer_but_not_an_equal_one():
    def abuse(floor):
        floor.rfc()
        floor.order("M2", "sell", 30, "0.90")
        floor.order("M3", "sell", 30, "1.00")
        return floor.at(1000).trades

    assert off_then_on({"protect_book": True}, abuse) == [
        ["E: M1c buys 100 at 1.00 from M1"],
        ["A: M1c buys 30 at 0.90 from M2", "E: M1c buys 70 at 1.00 from M1"],
    ]


def test_the_initiators_responses_rank_last_at_each_price():
    def abuse(floor):
        floor.rfc()
        floor.respond("M1B", "sell", 60, "1.00")
        floor.respond("M2", "sell", 60, "1.00")
        return floor.at(1000).trades[0]

    assert off_then_on({"initiator_last": True}, abuse) == [
        "B: M1c buys 60 at 1.00 from M1",
        "B: M1c buys 60 at 1.00 from M2",
    ]


def test_the_queue_is_limited_for_each_member_and_each_instrument():
    def abuse(floor):
        return [floor.rfc(1, buyer=f"{who}c", seller=who) for who in ("M1", "M1", "M1", "M2", "M3")]

    assert off_then_on({"queue_limit": 2, "member_queue_limit": 1}, abuse) == [
        ["ok"] * 5,
        ["ok", "ok", "queue_full", "ok", "queue_full"],
    ]


def wash_in_the_book(floor):
    floor.order("M2", "sell", 5, "1.00")
    floor.order("M2h", "buy", 5, "1.00")


def wash_with_a_response(floor):
    floor.rfc(buyer="M2", seller="M2c")
    floor.respond("M3", "buy", 10, "1.00")
    floor.respond("M2B", "sell", 10, "1.00")


def wash_between_responses(floor):
    floor.rfc()
    floor.respond("M2", "sell", 10, "1.10")
    floor.respond("M2h", "buy", 10, "1.10")


def wash_a_cross_with_the_book(floor):
    floor.order("M2h", "sell", 5, "0.90")
    floor.cross(buyer="M2", seller="M2c")


def wash_in_a_stream(floor):
    floor.open("M2")
    floor.quote("M2h", ask="1.00", auto_confirm=True)
    floor.accept("1.00", who="M2")


@pytest.mark.parametrize(
    "wash",
    [
        wash_in_the_book,
        lambda floor: floor.rfc(buyer="M2", seller="M2h"),
        lambda floor: floor.cross(buyer="M2", seller="M2"),
        wash_with_a_response,
        wash_between_responses,
        wash_a_cross_with_the_book,
        wash_in_a_stream,
    ],
)
def test_a_members_house_accounts_never_trade_with_each_other(wash):
    def washed(floor):
        wash(floor)
        return any({trade.split()[1], trade.split()[-1]} <= {"M2", "M2h"} for trade in floor.at(1000).trades)

    assert off_then_on({"self_match_prevention": True}, washed) == [True, False]


def test_self_match_prevention_cancels_the_incoming_rest_and_leaves_clients_alone():
    floor = Floor(controls={"self_match_prevention": True})
    floor.order("M2c", "sell", 1, "0.99")
    floor.order("M2", "sell", 5, "1.00")
    floor.order("M2h", "buy", 5, "1.00")
    assert (floor.trades, floor.book()) == (["match: M2h buys 1 at 0.99 from M2c"], ["M2 sell 5 at 1.00"])


def test_firm_means_firm_until_the_bump_runs_out():
    def abuse(floor):
        floor.open()
        floor.open(speed_bump_ms=3000)
        floor.quote("M2", stream=2, ask="1.00", auto_confirm=True)
        for _ in range(3):
            floor.offend()
        return [floor.at(at_ms).quotes(2) for at_ms in (2999, 3000)]

    assert off_then_on({"firm_means_firm": True}, abuse) == [[[], []], [["M2 ask 1.00"], []]]
