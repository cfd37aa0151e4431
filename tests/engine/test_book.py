import pytest

from auctions.engine.events import LevelChanged, OrderChanged
from auctions.engine.inputs import ReferenceBbo
from auctions.engine.parsing import read_price
from tests.engine.floor import Floor


def test_orders_trade_by_price_then_time_at_the_resting_price():
    floor = Floor()
    floor.order("M2", "sell", 5, "1.02")
    floor.order("M3", "sell", 5, "1.01")
    floor.order("M4", "sell", 5, "1.01")
    floor.order("M4", "sell", 5, "1.03")
    floor.order("M1", "buy", 20, "1.02")
    assert floor.trades == [
        "match: M1 buys 5 at 1.01 from M3",
        "match: M1 buys 5 at 1.01 from M4",
        "match: M1 buys 5 at 1.02 from M2",
    ]
    assert floor.book() == ["M1 buy 5 at 1.02", "M4 sell 5 at 1.03"]


def test_what_a_fak_order_cannot_fill_is_cancelled_and_never_shown():
    floor = Floor()
    floor.order("M2", "buy", 5, "1.00")
    floor.events.clear()
    floor.order("M1", "sell", 8, "0.90", tif="fak")
    assert [(each.member, each.status, each.cause, each.filled) for each in floor.of(OrderChanged)] == [
        ("M1", "working", "new", 0),
        ("M2", "filled", "traded", 5),
        ("M1", "working", "traded", 5),
        ("M1", "cancelled", "fak", 5),
    ]
    assert [(each.side, each.quantity) for each in floor.of(LevelChanged)] == [("buy", 0)]


@pytest.mark.parametrize(
    ("change", "first"),
    [
        ({"quantity": 9}, "M1 buy 9 at 1.00"),
        ({"quantity": 10}, "M1 buy 10 at 1.00"),
        ({"price": "1.00"}, "M1 buy 10 at 1.00"),
        ({"quantity": 11}, "M2 buy 10 at 1.00"),
        ({"price": "0.99", "quantity": 9}, "M2 buy 10 at 1.00"),
    ],
)
def test_only_a_new_price_or_a_larger_quantity_loses_priority(change, first):
    floor = Floor()
    floor.order("M1", "buy", 10, "1.00", id="o")
    floor.order("M2", "buy", 10, "1.00")
    assert floor.send("M1", "amend", target="o", **change) == "ok"
    assert floor.book()[0] == first


def test_an_amended_quantity_is_a_total_above_what_has_filled():
    floor = Floor()
    floor.order("M1", "buy", 10, "1.00", id="o")
    floor.order("M2", "sell", 4, "1.00")
    assert floor.send("M1", "amend", target="o", quantity=4) == "bad_quantity"
    assert floor.send("M1", "amend", target="o", quantity=5) == "ok"
    assert floor.book() == ["M1 buy 1 at 1.00"]


def test_a_new_price_may_trade_at_once():
    floor = Floor()
    floor.order("M1", "buy", 10, "1.00", id="o")
    floor.order("M2", "sell", 4, "1.01")
    floor.send("M1", "amend", target="o", price="1.05")
    assert (floor.trades, floor.book()) == (["match: M1 buys 4 at 1.01 from M2"], ["M1 buy 6 at 1.05"])


def test_only_what_is_working_can_be_cancelled_or_amended():
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00", id="filled")
    floor.order("M2", "sell", 1, "1.00")
    floor.order("M1", "buy", 1, "1.00", id="cancelled")
    assert floor.send("M1", "cancel", target="cancelled") == "ok"
    for target in ("filled", "cancelled", "never"):
        assert floor.send("M1", "cancel", target=target) == "unknown_target"
        assert floor.send("M1", "amend", target=target, quantity=5) == "unknown_target"


def test_a_fed_bbo_stands_in_for_the_book_until_it_is_too_old():
    floor = Floor(reference_bbo_max_age_ms=500, rfc={"period_ms": 1})
    floor.order("M2", "sell", 1, "0.50")
    assert floor.rfc() == "stale_reference"
    floor.apply(ReferenceBbo("X", read_price("0.95"), read_price("1.05")))
    assert floor.rfc(price="1.06") == "outside_bbo"
    assert floor.at(500).rfc(price="1.05") == "ok"
    assert floor.at(501).rfc(price="1.05") == "stale_reference"


def test_a_fed_bbo_is_refused_when_crossed_or_not_wanted():
    crossed = ReferenceBbo("X", read_price("2"), read_price("1"))
    assert Floor(reference_bbo_max_age_ms=500).apply(crossed) == "crossed_quote"
    assert Floor().apply(ReferenceBbo("X", None, None)) == "facility_unavailable"
