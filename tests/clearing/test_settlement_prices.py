"""The order of a settlement price's sources, and the ways in which a member might try to set one."""

from decimal import Decimal

import pytest

from auctions.clearing import cancelled_trades, reviews, runs, statements
from auctions.clearing.closing import ClosingMarket
from auctions.clearing.follower import catch_up
from auctions.clearing.models import PriceReview, RunPrice
from auctions.clearing.models.base import nanoseconds
from auctions.engine import reference
from auctions.engine.reference import Leg, Session
from auctions.rulebook.models import Calendar, Instrument, Product
from participants.models import Notification
from tests.clearing.market import (
    CLIENT,
    HOUSE,
    LP2,
    LP3,
    LP4,
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    cash,
    change,
    import_price,
    prices,
)
from tests.support.people import make_staff


def set_rules(market, **values):
    change(market, Product, {"code": "FUT"}, **values)


def reference_price():
    return Instrument.objects.get(symbol="FAR").reference_price


def evidence():
    return " ".join(RunPrice.objects.filter(symbol="FAR").latest("id").evidence)


def settle(market, day=MONDAY):
    """FAR's price, after the final run of `day`."""
    market.advance_to(at(day.replace(day=day.day + 1), 9))
    runs.close_ended_days()
    market.publish()
    return prices(day).get("FAR")


@pytest.fixture
def closing(market):
    """FUT trades from 08:00 to 17:00, settles on its closing period, and FAR is worth 100. It is 16:45."""
    hours = Calendar.objects.create(name="Day", sessions=tuple(Session(day, 480, 1020) for day in range(5)))
    set_rules(market, settlement_method="closing_average", calendar=hours)
    change(market, Instrument, {"symbol": "FAR"}, reference_price=Decimal(100))
    market.advance_to(at(MONDAY, 16, 15))
    market.trade(LP4, LP3, "FAR", "90", 50)
    market.advance_to(at(MONDAY, 16, 45))
    return market


def test_the_average_is_weighted_by_volume_over_the_closing_period_alone(closing):
    closing.trade(CLIENT, LP2, "FAR", "101", 8)
    closing.trade(CLIENT, LP3, "FAR", "105", 4)
    closing.order(LP2, "buy", "FAR", "99", 10)
    closing.order(LP3, "sell", "FAR", "100", 10)
    assert settle(closing) == ("102.33", "closing_average")
    assert "16:30 to 17:00 UTC: 12 lots in T2, T3, between M1, M2, M3" in evidence()
    assert reference_price() == Decimal("102.33")


@pytest.mark.parametrize(
    ("method", "lots", "settled"),
    [
        ("last_trade", 1, ("115", "last_trade")),
        ("closing_average", 9, ("100", "reference")),
        ("closing_average", 10, ("115", "closing_average")),
    ],
)
def test_a_small_trade_sets_the_price_only_under_the_last_trade_method(closing, method, lots, settled):
    set_rules(closing, settlement_method=method)
    closing.trade(CLIENT, LP2, "FAR", "115", lots)
    assert settle(closing) == settled


@pytest.mark.parametrize(
    ("method", "settled"), [("last_trade", ("90", "last_trade")), ("closing_average", ("100", "reference"))]
)
def test_own_cancelled_and_private_trades_and_legs_never_count(closing, method, settled):
    set_rules(closing, settlement_method=method)
    calendar_spread = reference.Instrument("CAL", "FUT", "strategy", legs=(Leg("FAR", 1), Leg("NEAR", -1)))
    closing.define(calendar_spread)
    closing.trade(CLIENT, HOUSE, "FAR", "115", 100)
    closing.trade(CLIENT, LP2, "FAR", "115", 100)
    closing.cancel_trade("T3")
    closing.block(CLIENT, LP2, "FAR", "115", 100)
    closing.trade(CLIENT, LP2, "CAL", "15", 100)
    assert settle(closing) == settled
    assert "Left out: T2 (within M1), T3 (cancelled)." in evidence()


@pytest.mark.parametrize(
    ("orders", "settled"),
    [
        pytest.param([(LP2, "buy", 103, 10), (LP3, "sell", 106, 10)], "104.5", id="two members"),
        pytest.param([(LP2, "buy", 96, 10), (LP3, "sell", 106, 10)], "101", id="ten ticks wide"),
        pytest.param([(LP2, "buy", 95, 10), (LP3, "sell", 106, 10)], None, id="too wide"),
        pytest.param([(LP2, "buy", 103, 9), (LP3, "sell", 106, 10)], None, id="too thin"),
        pytest.param([(CLIENT, "buy", 114, 50), (HOUSE, "sell", 116, 50)], None, id="one member's two sides"),
        pytest.param(
            [(CLIENT, "buy", 114, 9), (LP2, "buy", 114, 1), (HOUSE, "sell", 116, 10)],
            None,
            id="with a friend's lot",
        ),
        pytest.param(
            [
                (LP2, "buy", 99, 10),
                (LP3, "sell", 107, 10),
                (CLIENT, "buy", 105, 10),
                (HOUSE, "sell", 106, 10),
            ],
            "103",
            id="one member inside the others",
        ),
        pytest.param(
            [(LP2, "buy", 99, 10), (LP3, "sell", 107, 10), (CLIENT, "buy", 106, 1)],
            "103",
            id="one lot in front",
        ),
    ],
)
def test_the_closing_bbo_must_be_narrow_deep_and_not_one_members(closing, orders, settled):
    for account, side, price, lots in orders:
        closing.order(account, side, "FAR", str(price), lots)
    assert settle(closing) == ((settled, "closing_bbo") if settled else ("100", "reference"))


@pytest.mark.parametrize("how", ["order", "amend"])
@pytest.mark.parametrize(("before_close_ms", "settled"), [(10_000, "106"), (9_999, "103")])
def test_an_order_shown_for_a_moment_does_not_move_the_closing_bbo(closing, how, before_close_ms, settled):
    closing.order(LP2, "buy", "FAR", "99", 10)
    closing.order(LP3, "sell", "FAR", "107", 10)
    closing.order(CLIENT, "buy", "FAR", "80", 10, id="low")
    closing.advance(15 * 60_000 - before_close_ms)
    if how == "order":
        closing.order(CLIENT, "buy", "FAR", "105", 10)
    else:
        closing.do(CLIENT, "amend", target="low", price="105")
    assert settle(closing) == (settled, "closing_bbo")


def test_an_always_open_product_closes_at_midnight_whatever_happens_before_the_run(market):
    set_rules(market, settlement_method="closing_average")
    market.order(LP2, "buy", "FAR", "99", 10, id="bid")
    market.order(LP3, "sell", "FAR", "101", 10)
    market.advance_to(at(TUESDAY, 0, 2))
    market.do(LP2, "cancel", target="bid")
    market.order(CLIENT, "buy", "FAR", "101", 10)
    runs.close_ended_days()
    assert prices(MONDAY) == {"FAR": ("100", "closing_bbo")}
    assert [row.symbol for row in statements.settlement_prices(MONDAY)] == ["FAR"]


@pytest.mark.parametrize(
    ("hours", "now", "close"),
    [
        pytest.param([(0, 8, 12), (0, 13, 17)], at(TUESDAY, 9), at(MONDAY, 17), id="after two sessions"),
        pytest.param([(0, 8, 12), (0, 13, 17)], at(MONDAY, 12, 30), at(MONDAY, 12), id="in the break"),
        pytest.param([(0, 8, 12), (0, 13, 17)], at(MONDAY, 14), at(MONDAY, 14), id="while open"),
        pytest.param([(6, 17, 16), (0, 17, 16)], at(TUESDAY, 9), at(MONDAY, 16), id="overnight"),
        pytest.param([(0, 17, 16)], at(TUESDAY, 9), at(TUESDAY, 0), id="the week's first night"),
        pytest.param([(1, 8, 17)], at(TUESDAY, 9), None, id="no session"),
    ],
)
def test_when_a_day_closes(market, hours, now, close):
    calendar = reference.Calendar(
        "UTC", tuple(Session(day, opens * 60, ends * 60) for day, opens, ends in hours)
    )
    market.advance_to(now)
    product = reference.Product("FUT", "FUT", Decimal(1), calendar=calendar)
    assert ClosingMarket(MONDAY, 0).close_ns(product) == (close and nanoseconds(close))


def test_a_price_that_staff_entered_comes_first_and_never_waits(closing):
    set_rules(closing, settlement_review_percent=Decimal(5))
    closing.trade(CLIENT, LP2, "FAR", "101", 10)
    import_price("FAR", MONDAY, "150")
    assert settle(closing) == ("150", "imported")


def test_a_cancelled_trade_stops_being_the_previous_price_and_the_collars_centre(closing):
    closing.trade(CLIENT, LP2, "FAR", "104", 10)
    closing.trade(CLIENT, LP2, "FAR", "120", 10)
    assert (settle(closing), settle(closing, TUESDAY)) == (("112", "closing_average"), ("112", "previous"))

    closing.cancel_trade("T3")
    catch_up()
    assert cancelled_trades.restate_prices() == closing.journal.head()
    assert reference_price() == 104
    runs.clear("intraday")
    assert prices(WEDNESDAY)["FAR"] == ("104", "previous")

    closing.cancel_trade("T2")
    runs.clear("intraday")
    assert (prices(WEDNESDAY)["FAR"], reference_price()) == (("100", "previous"), 100)
    assert cash()[LP4, "FAR"] == 50 * (100 - 90) * 10
    assert (prices(MONDAY)["FAR"][0], PriceReview.objects.count()) == ("112", 2)


def test_an_instrument_whose_only_price_was_cancelled_has_none(market):
    market.trade(CLIENT, LP2, "FAR", "500", 1)
    market.block(LP3, LP4, "FAR", "100", 1)
    assert (settle(market), reference_price()) == (("500", "last_trade"), 500)
    market.cancel_trade("T1")
    runs.clear("intraday")
    assert (prices(TUESDAY), reference_price()) == ({}, None)


@pytest.fixture
def moved(closing):
    """FAR closes 21% up, where more than 20% waits for staff."""
    set_rules(closing, settlement_review_percent=Decimal(20))
    closing.staff = make_staff("Market operations")
    closing.trade(CLIENT, LP2, "FAR", "121", 10)
    closing.advance_to(at(MONDAY, 22))
    return closing


@pytest.mark.parametrize("limit", [None, Decimal(21)])
def test_a_move_within_the_limit_or_with_none_settles_unseen(moved, limit):
    set_rules(moved, settlement_review_percent=limit)
    assert settle(moved) == ("121", "closing_average")
    assert (cash()[LP3, "FAR"], PriceReview.objects.count()) == (-50 * 31 * 10, 0)


def test_a_large_move_pays_nothing_and_moves_no_collar_until_staff_approve_it(moved):
    runs.clear("evening")
    assert (settle(moved), settle(moved, TUESDAY), cash(), reference_price()) == (None, None, {}, 100)
    assert runs.unpriced() == ["FAR"]
    assert [note.subject for note in Notification.objects.filter(user=moved.staff)] == [
        "A settlement price needs approval"
    ]
    review = PriceReview.objects.waiting().get()
    assert (review.day, review.previous, review.proposed) == (MONDAY, 100, 121)

    reviews.decide(review, Decimal(121), author=moved.staff.email)
    assert reference_price() == 121
    runs.clear("intraday")
    assert (prices(WEDNESDAY)["FAR"], cash()[LP3, "FAR"]) == (("121", "previous"), -50 * 31 * 10)


@pytest.mark.parametrize(("price", "source"), [("121", "closing_average"), ("100", "approved")])
def test_a_decision_on_the_day_holds_for_its_later_runs(moved, price, source):
    runs.clear("evening")
    reviews.decide(PriceReview.objects.get(), Decimal(price), author=moved.staff.email)
    assert reference_price() == 100
    assert (settle(moved), reference_price()) == ((price, source), Decimal(price))
    assert not PriceReview.objects.waiting().exists()


@pytest.mark.parametrize("day_ended", [False, True])
@pytest.mark.parametrize("answer", ["cancel", "import"])
def test_a_review_lapses_when_its_trade_is_cancelled_or_a_price_is_entered(moved, answer, day_ended):
    runs.clear("evening")
    if day_ended:
        settle(moved)
    if answer == "cancel":
        moved.cancel_trade("T2")
    else:
        import_price("FAR", MONDAY, "100")
    runs.clear("evening")
    assert (PriceReview.objects.get().status, cash()[LP4, "FAR"]) == ("lapsed", 50 * 10 * 10)


def test_a_price_entered_after_a_held_day_ended_becomes_the_reference_price(moved):
    settle(moved)
    import_price("FAR", MONDAY, "119")
    runs.clear("intraday")
    assert (prices(TUESDAY)["FAR"], reference_price()) == (("119", "previous"), 119)
