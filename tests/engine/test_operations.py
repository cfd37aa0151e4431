from datetime import date
from decimal import Decimal

import pytest

from auctions.engine.events import KillSwitchUsed, Trade
from auctions.engine.inputs import (
    CancelTrade,
    ClosePositions,
    Disconnect,
    Halt,
    KillSwitch,
    NewDay,
    Restart,
    SessionChange,
)
from auctions.engine.reference import Calendar
from auctions.engine.state import MS
from auctions.feeds import messages as m
from tests.engine.floor import Floor

LINK = {"session": "link"}


def mid_rfc(floor):
    floor.rfc()
    floor.rfc()
    floor.respond("M2", "sell", 10, "0.99")


def mid_pre_cross(floor):
    floor.cross()


def mid_cross_state(floor):
    floor.order("M2", "sell", 1, "1.00")
    floor.cross()
    floor.at(100)


def mid_last_look(floor):
    floor.open(speed_bump_ms=3000)
    floor.quote("M2", ask="1.00")
    floor.accept("1.00")


def halt(floor):
    floor.apply(Halt("product", "P", True, "staff", "news"))


def close(floor):
    floor.apply(SessionChange("P", (floor.now_ms + 10) * MS))


def kill(floor, scope="member", code="M1", by="member"):
    return floor.apply(KillSwitch(scope, code, True, by, "risk officer", "runaway program"))


def suspend(floor):
    floor.change(floor.market.accounts["M100001"], suspended=True)


def restart(floor):
    floor.now_ms += 60_000
    floor.apply(Restart())


def with_hours(**options):
    floor = Floor(margin="1", collateral="1000", **options)
    floor.change(floor.market.products["P"], calendar=Calendar("UTC", ()))
    floor.apply(SessionChange("P", 10**9 * MS))
    return floor


@pytest.mark.parametrize("stop", [halt, close, kill, suspend, restart])
@pytest.mark.parametrize(
    ("start", "ended"),
    [
        (mid_rfc, m.RfcEnded),
        (mid_pre_cross, m.CrossState),
        (mid_cross_state, m.CrossState),
        (mid_last_look, m.RfsEnded),
    ],
)
def test_an_auction_stopped_in_the_middle_makes_no_trade_and_no_penalty(start, ended, stop):
    floor = with_hours(rcross={"pre_cross_ms": 100, "cross_ms": 1000, "bmg_percent": 0})
    start(floor)
    floor.events.clear()
    stop(floor)
    market = floor.at(floor.now_ms + 10_000).market
    assert (floor.trades, floor.points, floor.book()) == ([], {}, [])
    assert not (market.rfcs or market.windows or market.streams or any(market.working.values()))
    assert floor.heard("M1", ended) and floor.heard("M2", ended)
    for account in market.accounts:
        assert market.collateral.requirement(account) == abs(market.collateral.positions(account).get("X", 0))


def test_a_halt_keeps_the_book_and_takes_only_cancels_until_resumed():
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00", id="a")
    floor.order("M1", "buy", 2, "1.00", id="b")
    floor.apply(Halt("instrument", "X", True, "staff", "news"))
    refused = [
        floor.order("M2", "sell", 1, "1.00"),
        floor.order("M2", "sell", 1, "1.00", symbol="XY"),
        floor.send("M1", "amend", target="b", quantity=1),
        floor.send("M1", "rfq", symbol="X", side="buy"),
        floor.rfc(),
        floor.cross(ids="cd"),
        floor.open(),
    ]
    assert set(refused) == {"halted"}
    assert floor.send("M1", "cancel", target="a") == floor.open(symbol="Y") == "ok"
    floor.apply(Halt("instrument", "X", False, "staff", "over"))
    floor.order("M2", "sell", 5, "1.00")
    assert floor.trades == ["match: M1 buys 2 at 1.00 from M2"]


def test_the_close_cancels_day_orders_and_streams_run_to_it():
    floor = with_hours()
    floor.apply(SessionChange("P", 500 * MS))
    assert floor.at(499).order("M1", "buy", 1, "1.00") == floor.open() == "ok"
    assert floor.heard("M2", m.RfsOpened)[0].ends_ms == 500
    assert floor.at(500).order("M1", "buy", 1, "1.00") == "market_closed"
    assert (floor.book(), floor.market.streams) == ([], {})


def test_where_there_is_no_close_a_new_day_ends_open_ended_streams_only():
    floor = Floor()
    floor.open()
    floor.open(duration_ms=30_000)
    floor.order("M1", "buy", 1, "1.00")
    floor.apply(NewDay(date(2030, 1, 1)))
    assert (list(floor.market.streams), floor.book()) == ([2], ["M1 buy 1 at 1.00"])


def test_a_contract_trades_through_its_expiry_day_and_its_positions_are_then_closed():
    floor = Floor()
    floor.change(floor.market.instruments["X"], expiry=date(2030, 1, 1))
    floor.apply(NewDay(date(2030, 1, 1)))
    assert floor.cross() == floor.order("M2", "buy", 1, "0.10", symbol="XY") == "ok"
    floor.apply(NewDay(date(2030, 1, 2)))
    assert floor.book("XY") == []
    assert floor.order("M2", "buy", 1, "0.10", symbol="XY") == floor.rfc() == "market_closed"
    floor.apply(ClosePositions("X", Decimal(2)))
    assert [(each.account, each.position) for each in floor.heard("M1", m.PositionClosed)] == [
        ("M100001", 100),
        ("M100002", -100),
    ]
    assert floor.market.collateral.all_positions() == {}


@pytest.mark.parametrize(
    ("scope", "code", "left"),
    [("member", "M2", []), ("itm", "M2A", ["M2B"]), ("account", "M200002", ["M2c"])],
)
def test_a_kill_switch_cancels_and_blocks_exactly_its_scope(scope, code, left):
    floor, prices = Floor(), {"M2": "0.10", "M2B": "0.20", "M2c": "0.30"}
    for who, price in prices.items():
        floor.order(who, "buy", 1, price)
    kill(floor, scope, code)
    assert [order.split()[-1] for order in floor.book()] == [prices[who] for who in left]
    assert {who: floor.order(who, "buy", 1, "0.01") for who in prices} == {
        who: "ok" if who in left else "suspended" for who in prices
    }
    floor.apply(KillSwitch(scope, code, False, "member", "risk officer", "mended"))
    assert floor.order("M2", "buy", 1, "0.01") == "ok"


def test_a_member_cannot_release_the_exchanges_kill_switch():
    floor = Floor()
    kill(floor, by="staff")
    assert kill(floor) == floor.apply(KillSwitch("member", "M1", False, "member", "them", "")) == "suspended"


def test_the_rfc_behind_a_killed_one_starts_and_responders_are_not_told_why():
    floor = Floor()
    floor.rfc()
    floor.rfc(buyer="M3c", seller="M3")
    floor.respond("M2", "sell", 1, "0.99")
    kill(floor)
    assert floor.heard("M2", m.OrderReport)[-1].cause == "auction_cancelled"
    assert floor.at(1000).trades == ["E: M3c buys 100 at 1.00 from M3"]


@pytest.mark.parametrize(("at_ms", "inside"), [(499, True), (500, False)])
def test_a_kill_switch_takes_a_quote_inside_its_bump_and_is_marked_for_surveillance(at_ms, inside):
    floor = Floor()
    floor.open(speed_bump_ms=500)
    floor.quote("M2", ask="1.00")
    kill(floor.at(at_ms), code="M2")
    assert (floor.quotes(), floor.of(KillSwitchUsed)[0].inside_speed_bump) == ([], inside)


@pytest.mark.parametrize(
    "cancel", [lambda floor: floor.send("M2", "mass_cancel"), lambda floor: floor.apply(Disconnect("link"))]
)
def test_a_mass_cancel_or_disconnect_takes_a_quote_only_after_its_bump(cancel):
    floor = Floor()
    floor.open(speed_bump_ms=500)
    floor.quote("M2", ask="1.00", envelope=LINK)
    floor.order("M2", "buy", 1, "0.50", envelope=LINK)
    floor.order("M2B", "buy", 2, "0.50")
    floor.rfc()
    floor.respond("M2", "sell", 1, "0.99", envelope=LINK)
    cancel(floor)
    assert (floor.at(499).quotes(), floor.book()) == (["M2 ask 1.00"], ["M2 buy 2 at 0.50"])
    assert floor.at(500).quotes() == []
    assert floor.at(1000).trades == ["E: M1c buys 100 at 1.00 from M1"]


def test_a_disconnect_cannot_undo_a_committed_cross_but_leaves_no_order_behind():
    floor = Floor(rcross={"pre_cross_ms": 100})
    floor.cross(100, 150, envelope=LINK)
    floor.apply(Disconnect("link"))
    assert [each.tif for each in floor.heard("M1", m.OrderReport)][-2:] == ["fak", "fak"]
    assert (floor.at(100).trades, floor.book()) == (["inside: M1c buys 100 at 1.00 from M1"], [])


def test_withdrawing_lp_status_cancels_its_quotes_without_penalty():
    floor = Floor()
    mid_last_look(floor)
    floor.change(floor.market.accounts["M200002"], lp=False)
    assert (floor.at(1000).quotes(), floor.points, floor.quote("M2", ask="1.00")) == ([], {}, "not_lp")
    assert [each.reason for each in floor.heard("M1", m.RfsNoTrade)] == [None]


def test_a_restart_keeps_book_orders_unless_they_cancel_on_disconnect():
    floor = Floor()
    floor.order("M1", "buy", 1, "1.00")
    floor.order("M2", "buy", 1, "1.00", envelope=LINK)
    restart(floor)
    assert floor.book() == ["M1 buy 1 at 1.00"]


def test_cancelling_a_trade_reverses_its_legs_once_and_tells_both_parties():
    floor = Floor()
    floor.order("M1", "buy", 5, "0.10", symbol="XY")
    floor.order("M2", "sell", 5, "0.10", symbol="XY")
    cancel = CancelTrade(floor.of(Trade)[0], "staff", "error trade")
    assert [floor.apply(cancel), floor.apply(cancel)] == ["ok", "unknown_target"]
    assert floor.market.collateral.all_positions() == {}
    assert [len(floor.heard(member, m.FillCancelled)) for member in ("M1", "M2", "M3")] == [1, 1, 0]
    assert len(floor.heard("M3", m.PublicTradeCancelled)) == 1


def test_an_rfs_trade_cancelled_before_its_publication_is_never_heard_of():
    floor = Floor(rfs={"publish": True, "publish_delay_ms": 900})
    floor.open()
    floor.quote("M2", ask="1.00", auto_confirm=True)
    floor.accept("1.00")
    floor.apply(CancelTrade(floor.of(Trade)[0], "staff", "error trade"))
    assert floor.at(2000).heard("M3", m.PublicTrade | m.PublicTradeCancelled) == []
