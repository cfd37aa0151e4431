"""Market-maker protection."""

from decimal import Decimal

import pytest

from auctions.engine import events as e
from auctions.engine.inputs import Greeks
from auctions.feeds import messages as m
from tests.engine.floor import Floor, account


def protect(floor, who="M2", **fields):
    given = {"account": account(who), "product": "P", "window_ms": 1000, "freeze_ms": 5000}
    return floor.send(who, "protection", **given | fields)


def ladder(floor):
    for price in ("1.00", "1.01", "1.02"):
        assert floor.order("M2", "sell", 10, price) == "ok"


@pytest.mark.parametrize(
    ("limits", "bought"), [({}, 30), ({"quantity": 20}, 20), ({"quantity": 21}, 30), ({"trades": 1}, 10)]
)
def test_a_quoter_is_not_run_over(limits, bought):
    floor = Floor()
    protect(floor, **limits)
    ladder(floor)
    for _ in range(3):
        floor.order("M1", "buy", 10, "1.02", tif="fak")
    assert floor.market.collateral.positions(account("M1")) == {"X": bought}


def test_the_limits_are_tested_only_once_the_command_is_done():
    floor = Floor()
    protect(floor, quantity=1)
    ladder(floor)
    floor.order("M1", "buy", 25, "1.02")
    (tripped,) = floor.heard("M2", m.ProtectionTripped)
    assert (tripped.quantity, tripped.trades, tripped.frozen_until_ms, floor.book()) == (25, 3, 5000, [])
    assert (floor.points, floor.heard("M1", m.ProtectionTripped)) == ({}, [])


@pytest.mark.parametrize(("second_ms", "trips"), [(1499, 1), (1500, 0)])
def test_a_window_opens_with_its_first_fill(second_ms, trips):
    floor = Floor()
    protect(floor, trades=2)
    ladder(floor)
    floor.at(500).order("M1", "buy", 1, "1.00")
    floor.at(second_ms).order("M1", "buy", 1, "1.00")
    assert len(floor.of(e.ProtectionTripped)) == trips


def test_only_passive_fills_count_and_a_strategy_as_its_own_lots():
    floor = Floor()
    protect(floor, quantity=10)
    floor.order("M1", "sell", 50, "1.00")
    floor.order("M2", "buy", 50, "1.00")
    floor.order("M2", "sell", 9, "0.10", symbol="XY")
    floor.order("M1", "buy", 9, "0.10", symbol="XY")
    assert floor.of(e.ProtectionTripped) == []
    floor.order("M2", "sell", 1, "1.00")
    floor.order("M1", "buy", 1, "1.00")
    assert [each.quantity for each in floor.of(e.ProtectionTripped)] == [10]


def test_a_response_s_fill_trips_it_at_the_deadline():
    floor = Floor()
    protect(floor, quantity=5)
    floor.order("M2", "sell", 10, "2.00", symbol="Y")
    floor.order("M2h", "sell", 10, "2.00", symbol="Y")
    floor.rfc(5, "1.00")
    floor.respond("M2", "sell", 5, "0.99")
    assert floor.at(1000).book("Y") == ["M2h sell 10 at 2.00"]


@pytest.mark.parametrize(
    ("freeze_ms", "at_ms", "answer"),
    [
        (5000, 4999, "protection_tripped"),
        (5000, 5000, "ok"),
        (None, 10**9, "protection_tripped"),
        (0, 0, "ok"),
    ],
)
def test_the_freeze(freeze_ms, at_ms, answer):
    floor = Floor()
    protect(floor, trades=1, freeze_ms=freeze_ms)
    ladder(floor)
    floor.order("M1", "buy", 1, "1.00")
    floor.at(at_ms).open()
    floor.rfc()
    sends = [
        lambda: floor.order("M2", "sell", 1, "2.00"),
        lambda: floor.respond("M2", "sell", 1, "2.00"),
        lambda: floor.quote("M2", ask="2.00"),
    ]
    assert protect(floor, trades=9) == "ok"
    assert {send() for send in sends} == {answer}
    assert floor.send("M2B", "protection_reset", account=account("M2"), product="P") == "ok"
    assert {send() for send in sends} == {"ok"}


@pytest.mark.parametrize("by_quote", [True, False])
def test_a_quote_in_its_speed_bump_goes_at_once_only_if_a_quote_filled(by_quote):
    floor = Floor()
    protect(floor, trades=1)
    for stream in (1, 2, 3):
        floor.open(speed_bump_ms=1000)
        floor.quote("M2", stream=stream, ask="1.00", auto_confirm=stream != 3)
    floor.accept("1.00", stream=3)
    floor.order("M2", "sell", 1, "1.00")
    floor.accept("1.00", stream=2) if by_quote else floor.order("M1", "buy", 1, "1.00")
    assert (floor.of(e.ProtectionTripped)[0].inside_speed_bump, len(floor.quotes(1))) == (
        by_quote,
        not by_quote,
    )
    assert floor.quote("M2", "rfs_confirm", 3) == "ok"
    assert floor.at(1000).quotes(1) == []


@pytest.mark.parametrize(
    ("fields", "answer"),
    [
        ({"account": account("M3")}, "unknown_account"),
        ({"product": "Q"}, "unknown_symbol"),
        ({"quantity": 0}, "bad_quantity"),
        ({"trades": 1.5}, "bad_quantity"),
        ({"trades": 1, "window_ms": 0}, "bad_duration"),
        ({"trades": 1, "freeze_ms": -1}, "bad_duration"),
    ],
)
def test_bad_settings_are_refused(fields, answer):
    floor = Floor()
    assert (protect(floor, **fields), floor.market.protections) == (answer, {})


@pytest.mark.parametrize(
    ("limit", "trips"),
    [({"delta": "3"}, [0, 0, 1]), ({"delta": "3.01"}, [0, 0, 0]), ({"vega": "0.4"}, [1, 1, 1])],
)
def test_delta_and_vega_are_netted_over_the_window(limit, trips):
    floor, seen = Floor(), []
    floor.apply(Greeks({"X": (Decimal("0.5"), Decimal("0.1")), "Y": (Decimal("0.25"), Decimal("0.1"))}))
    protect(floor, **limit)
    for symbol, side, other, lots in (
        ("X", "sell", "buy", 4),
        ("Y", "buy", "sell", 4),
        ("XY", "buy", "sell", 8),
    ):
        floor.order("M2", side, lots, "1.00", symbol=symbol)
        floor.order("M1", other, lots, "1.00", symbol=symbol, tif="fak")
        seen.append(len(floor.of(e.ProtectionTripped)))
    assert seen == trips
