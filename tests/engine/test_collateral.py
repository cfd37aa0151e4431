from decimal import Decimal

import pytest

from tests.engine.floor import Floor

SHORT = "insufficient_collateral"


def funded():
    """Each account can carry 100 lots."""
    return Floor(margin="10", collateral="1000", rcross={"pre_cross_ms": 500})


def requirement(floor, account="M100002"):
    return floor.market.collateral.requirement(account)


def test_the_requirement_is_the_larger_side_of_each_outright_summed():
    floor = funded()
    floor.order("M1", "buy", 30, "1.00")
    floor.order("M2", "sell", 10, "1.00")
    floor.order("M1", "sell", 35, "2.00")
    assert requirement(floor) == 300
    floor.order("M1", "sell", 6, "2.00")
    floor.order("M1", "buy", 2, "2.00", symbol="Y")
    assert requirement(floor) == 330


@pytest.mark.parametrize(
    "send",
    [
        lambda floor, lots: floor.order("M1", "buy", lots, "1.00", symbol="Y"),
        lambda floor, lots: floor.rfc(lots, symbol="Y"),
        lambda floor, lots: floor.cross(1, lots, symbol="Y"),
        lambda floor, lots: floor.respond("M1", "sell", lots, "1.00"),
    ],
)
def test_whatever_works_is_refused_above_the_collateral_and_counts_once_accepted(send):
    floor = funded()
    floor.rfc(buyer="M2c", seller="M2")
    assert [send(floor, 101), send(floor, 100)] == [SHORT, "ok"]
    assert requirement(floor) == 1000


def test_an_amendment_is_tested_on_the_difference():
    floor = funded()
    floor.order("M1", "buy", 60, "1.00", id="o")
    assert [floor.send("M1", "amend", target="o", quantity=lots) for lots in (101, 100)] == [SHORT, "ok"]


def test_what_does_not_raise_the_requirement_passes_even_above_the_collateral():
    floor = funded()
    floor.cross()
    floor.at(500).change(floor.market.accounts["M100001"], collateral=Decimal(0))
    assert floor.order("M1c", "buy", 1, "0.50") == floor.order("M1c", "sell", 201, "2.00") == SHORT
    assert floor.order("M1c", "sell", 200, "2.00") == "ok"


def test_both_sides_on_one_account_are_tested_together():
    assert funded().rfc(buyer="M1", seller="M1") == "ok"


def test_a_queued_rfc_counts_and_an_ended_one_is_released():
    floor = funded()
    assert [floor.rfc(60), floor.rfc(41), floor.rfc(40)] == ["ok", SHORT, "ok"]
    floor.respond("M2", "buy", 50, "0.50")
    assert requirement(floor, "M200002") == 500
    assert requirement(floor.at(1000), "M200002") == 0


def test_a_strategy_counts_through_its_legs():
    floor = funded()
    assert [floor.order("M1", "buy", lots, "0.10", symbol="XY") for lots in (51, 50)] == [SHORT, "ok"]


def test_requests_and_quotes_reserve_nothing_and_positions_net_across_facilities():
    floor = funded()
    floor.cross()
    floor.at(500).open(quantity=200)
    floor.quote("M2", bid="1.00", auto_confirm=True)
    assert requirement(floor, "M200002") == 0
    floor.change(floor.market.accounts["M200002"], collateral=Decimal(2000))
    floor.accept("1.00", "sell")
    assert floor.market.collateral.positions("M100001") == {"X": -100}


def test_an_rfs_trade_is_tested_with_the_working_orders_that_it_leaves():
    floor = funded()
    floor.order("M1c", "buy", 91, "0.50")
    floor.open()
    floor.quote("M2", ask="1.00", auto_confirm=True)
    floor.accept("1.00")
    assert floor.points == {"M1c": 1}


def test_a_new_margin_reprices_what_is_held_and_sums_stay_exact():
    floor = Floor(margin="0.1", collateral="999999999999999999")
    floor.order("M1", "buy", 999_999_999, "1.00")
    floor.change(floor.market.instruments["X"], initial_margin=Decimal("123456789012345.00000001"))
    assert str(requirement(floor)) == "123456788888888210987664.99999999"
