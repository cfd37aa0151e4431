from datetime import date
from decimal import Decimal

import pytest

from auctions.engine.answers import Ack
from auctions.engine.events import RfcEnded, Trade
from auctions.engine.inputs import NewDay
from auctions.engine.reference import Policy, Withdrawal
from auctions.engine.state import MS
from tests.engine.floor import Floor


def test_a_command_may_name_only_its_members_accounts():
    floor = Floor()
    assert floor.order("M1", "buy", 1, "1.00", account="M200002") == "unknown_account"
    assert floor.order("M1", "buy", 1, "1.00", account="M199999") == "unknown_account"
    assert floor.rfc(sell_account="M200002") == "unknown_account"
    assert floor.cross(seller="M2") == "unknown_account"
    assert floor.order("M1", "buy", 1, "1.00", symbol="NOPE") == "unknown_symbol"


def test_a_confined_sender_touches_only_its_own_accounts():
    floor, confined = Floor(), {"accounts": ("M100001",)}
    floor.order("M1", "buy", 1, "1.00", id="house")
    floor.open("M1")
    assert floor.order("M1", "buy", 1, "1.00", envelope=confined) == "unknown_account"
    assert floor.send("M1", "cancel", confined, target="house") == "unknown_target"
    assert floor.send("M1", "rfs_close", confined, stream=1) == "unknown_stream"
    assert floor.order("M1c", "buy", 1, "0.99", envelope=confined) == "ok"
    assert floor.send("M1", "mass_cancel", confined) == "ok"
    assert floor.book() == ["M1 buy 1 at 1.00"]


def test_orders_belong_to_the_itm_and_streams_to_the_account():
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00", id="mine")
    floor.open()
    floor.quote("M2", ask="1.00")
    assert floor.send("M1B", "cancel", target="mine") == "unknown_target"
    assert floor.quote("M2B", "rfs_quote_cancel") == "ok"
    assert floor.send("M1B", "rfs_close", stream=1) == "ok"


@pytest.mark.parametrize(
    ("symbol", "price", "quantity", "answer"),
    [
        ("X", "0.01", 1, "ok"),
        ("X", "1.0100", 1, "ok"),
        ("X", "1.005", 1, "off_tick"),
        ("X", "0", 1, "bad_price"),
        ("X", "-0.01", 1, "bad_price"),
        ("XY", "0", 1, "ok"),
        ("XY", "-0.01", 1, "ok"),
        ("XY", "-0.015", 1, "off_tick"),
        ("X", "1.00", 0, "bad_quantity"),
        ("X", "1.00", -1, "bad_quantity"),
        ("X", "1.00", 1.5, "bad_quantity"),
        ("X", "1.00", 10**9, "ok"),
        ("X", "1.00", 10**9 + 1, "bad_quantity"),
    ],
)
def test_prices_and_quantities(symbol, price, quantity, answer):
    assert Floor().order("M1", "buy", quantity, price, symbol=symbol) == answer


def test_a_product_may_allow_prices_of_zero_and_below():
    assert Floor(allow_negative=True).order("M1", "buy", 1, "-37.63") == "ok"


def test_a_price_is_written_as_its_product_writes_it():
    floor = Floor()
    for symbol, price in (("X", "1"), ("X", "1.000"), ("XY", "-0")):
        floor.order("M1", "buy", 1, price, symbol=symbol)
    assert floor.book() + floor.book("XY") == ["M1 buy 1 at 1.00", "M1 buy 1 at 1.00", "M1 buy 1 at 0.00"]


@pytest.mark.parametrize(
    ("price", "answer"), [("4.99", "ok"), ("5.00", "ok"), ("5.01", "off_tick"), ("5.05", "ok")]
)
def test_the_tick_follows_the_price_band(price, answer):
    assert Floor(tick_bands=[{"from_price": "5", "tick": "0.05"}]).order("M1", "buy", 1, price) == answer


def test_a_deadline_takes_effect_before_a_command_at_the_same_time():
    floor = Floor()
    floor.rfc()
    floor.now_ms = 999
    assert floor.respond("M2", "sell", 1, "0.99") == "ok"
    floor.now_ms = 1000
    assert floor.respond("M2", "sell", 1, "0.98") == "no_active_rfc"
    assert floor.trades == ["A: M1c buys 1 at 0.99 from M2", "E: M1c buys 99 at 1.00 from M1"]


def test_deadlines_fire_earliest_first_then_as_set_each_at_its_own_time():
    floor = Floor(rcross={"pre_cross_ms": 400}, instruments=[{"symbol": "Z", "product": "P", "kind": "put"}])
    floor.rfc(symbol="Y")
    floor.rfc(symbol="X")
    floor.at(500).cross(symbol="Z")
    floor.at(5000)
    assert [(each.symbol, each.at_ns // MS) for each in floor.of(Trade)] == [
        ("Z", 900),
        ("Y", 1000),
        ("X", 1000),
    ]


def test_a_period_of_zero_ends_within_its_command():
    floor = Floor(rfc={"period_ms": 0}, rfs={"last_look_ms": 0})
    floor.rfc()
    assert [each.cause for each in floor.of(RfcEnded)] == ["completed"]
    floor.open()
    floor.quote("M2", ask="1.00")
    floor.accept("1.00")
    assert floor.points == {"M2": 1}


def test_reasons_win_in_order_of_form_permission_values_market_and_collateral():
    floor = Floor(margin="1", collateral="99")
    floor.order("M2", "sell", 1, "1.00")
    faults = [
        ("malformed", {"colour": "red"}),
        ("unknown_account", {"sell_account": "M200002"}),
        ("off_tick", {"price": "1.015"}),
        ("outside_bbo", {"price": "1.01"}),
        ("insufficient_collateral", {}),
    ]
    for index, (reason, _) in enumerate(faults):
        fields = {name: value for _, fault in reversed(faults[index:]) for name, value in fault.items()}
        assert floor.rfc(**fields) == reason


def test_an_auction_keeps_the_parameters_that_it_started_with():
    floor = Floor(rcross={"pre_cross_ms": 500, "bmg_percent": 50, "cross_ms": 9000})
    floor.rfc()
    floor.order("M3", "sell", 20, "1.00", symbol="Y")
    floor.cross(symbol="Y")
    floor.open(symbol="XY")
    floor.change_rules("rfc", pickup_percent=Decimal(10), response_min_volume=500, period_ms=(5, 5))
    floor.change_rules("rcross", bmg_percent=Decimal(0))
    floor.change_rules("rfs", last_look_ms=1)
    floor.change(floor.market.products["P"], tick=Decimal("0.5"))
    floor.change(floor.market.penalty_table, levels=())

    assert floor.respond("M2", "sell", 100, "1.00") == floor.respond("M2", "buy", 1, "0.01") == "ok"
    assert floor.quote("M2", ask="0.01") == floor.accept("0.01") == "ok"
    assert floor.at(199).points == {}
    assert floor.at(200).points == {"M2": 1}
    assert floor.at(1000).trades == [
        "book: M1c buys 20 at 1.00 from M3",
        "bmg: M1c buys 40 at 1.00 from M1",
        "B: M1c buys 60 at 1.00 from M2",
        "E: M1c buys 40 at 1.00 from M1",
    ]
    assert floor.rfc(price="1.01") == "off_tick"
    assert floor.rfc() == "ok"
    assert floor.respond("M2", "sell", 100, "1.00") == "below_min_volume"


def test_a_facility_that_the_product_lacks_is_unavailable_but_an_rfq_is_not():
    floor = Floor(rfc=None, rcross=None, rfs=None)
    answers = [floor.rfc(), floor.respond("M2", "buy", 1, "1.00"), floor.cross(), floor.open()]
    assert answers == ["facility_unavailable"] * 4
    assert floor.send("M1", "rfq", symbol="X", side="cross") == "ok"


def test_rfs_needs_certification_in_both_roles_until_it_expires():
    floor = Floor()
    floor.change(floor.market.itms["M1A"], certified={"rfs_consumer": 5000})
    floor.change(floor.market.itms["M2A"], certified={"rfs_consumer": None})
    assert floor.at(4999).open() == floor.rfc() == "ok"
    assert floor.quote("M2", ask="1.00") == "not_certified"
    assert floor.quote("M2B", ask="1.00") == "ok"
    assert floor.at(5000).open() == floor.accept("1.00") == "not_certified"


def test_staff_choose_which_facilities_need_certification():
    floor = Floor()
    floor.change(floor.market.itms["M1A"], certified={})
    floor.change(Policy(), certification_required=("rfc_initiator", "rfc_responder", "rcross"))
    assert floor.rfc() == floor.cross() == floor.respond("M1", "buy", 1, "1.00") == "not_certified"
    assert floor.open() == "ok"


def test_a_test_product_needs_no_status_and_touches_nothing_real():
    floor = Floor(test=True, margin="1000")
    floor.change(floor.market.itms["M1A"], certified={})
    assert floor.open() == floor.order("M1", "buy", 5, "1.00") == "ok"
    floor.offend("M1")
    floor.quote("M1", ask="1.00", auto_confirm=True)
    floor.accept("1.00")
    assert [trade.trade for trade in floor.of(Trade)] == ["X1"]
    assert floor.points == floor.market.collateral.all_positions() == {}
    assert floor.market.collateral.requirement("M100002") == 0


def test_a_repeated_command_gets_its_first_answer_and_acts_once():
    floor = Floor()
    floor.open(id="s")
    events = len(floor.events)
    assert floor.open(id="s") == "ok"
    assert (floor.answer, len(floor.events)) == (Ack("s", stream=1), events)
    assert floor.open(id="s", quantity=11) == floor.order("M1", "buy", 1, "1", id="s") == "duplicate_id"
    assert floor.order("M1B", "buy", 1, "1.0", id="s") == floor.order("M1B", "buy", 1, "1.00", id="s") == "ok"
    assert floor.book() == ["M1 buy 1 at 1.00"]


def test_a_rejected_command_does_not_use_up_its_id():
    floor = Floor()
    assert floor.order("M1", "buy", 0, "1.00", id="a") == "bad_quantity"
    assert floor.order("M1", "buy", 1, "1.00", id="a") == "ok"


def test_the_sides_of_a_cross_have_ids_under_the_same_rule():
    floor = Floor()
    floor.order("M1", "buy", 1, "0.50", id="o")
    for ids in ("ob", "bo", "bb", "xs", "bx"):
        assert floor.cross(id="x", ids=ids) == "duplicate_id"
    assert floor.cross(id="x") == floor.cross(id="x") == "ok"
    assert floor.order("M1", "buy", 1, "0.50", id="s") == "duplicate_id"
    assert len(floor.trades) == 1


def test_a_new_day_frees_ids_except_those_of_working_orders():
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00", id="working")
    floor.order("M1", "buy", 1, "0.99", id="gone", tif="fak")
    floor.apply(NewDay(date(2030, 1, 2)))
    assert floor.order("M1", "buy", 2, "0.98", id="working") == "duplicate_id"
    assert floor.order("M1", "buy", 2, "0.98", id="gone") == "ok"


@pytest.mark.parametrize(
    ("kind", "code", "reason"),
    [
        ("instrument", "X", "unknown_symbol"),
        ("product", "P", "unknown_symbol"),
        ("account", "M100002", "unknown_account"),
        ("itm", "M1A", "unknown_itm"),
        ("member", "M1", "unknown_itm"),
    ],
)
def test_a_withdrawn_record_loses_its_orders_and_takes_no_more(kind, code, reason):
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00", symbol="XY")
    floor.change(Withdrawal(kind, code))
    assert floor.book("XY") == []
    assert floor.order("M1", "buy", 1, "1.00", symbol="XY") == reason
