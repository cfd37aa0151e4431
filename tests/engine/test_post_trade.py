"""Allocations, give-ups, fees and short codes."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from auctions.engine import events as e
from auctions.engine.core import Engine
from auctions.engine.inputs import CancelTrade, Define, NewDay, Restart, Submission
from auctions.engine.records.post_trade import GiveUpEnded, LotsMoved
from auctions.engine.state import MS
from auctions.feeds import messages as m
from tests.engine.floor import Floor, account, name_of
from tests.support.blocks import AllocationFlow

FUTURE = {"symbol": "F", "product": "P", "kind": "future"}
HEDGED = {
    "symbol": "VOL",
    "product": "P",
    "kind": "strategy",
    "legs": [{"symbol": "X", "ratio": 2}, {"symbol": "F", "ratio": -1, "delta": "0.5", "price": "9"}],
}


def bought(*offers, symbol="X", **options):
    floor = Floor(instruments=[FUTURE, HEDGED], **options)
    for lots, price in offers:
        floor.order("M2", "sell", lots, price, symbol=symbol)
    floor.order("M1", "buy", sum(lots for lots, _ in offers), offers[-1][1], symbol=symbol, id="o")
    return floor


def allocate(floor, **lots):
    to = [
        {"quantity": quantity} | ({"account": account(who)} if who[:2] == "M1" else {"member": who})
        for who, quantity in lots.items()
    ]
    return floor.send("M1", "allocate", target="o", account=account("M1"), side="buy", to=to)


def positions(floor):
    return {name_of(code): held for code, held in floor.market.collateral.all_positions().items()}


def test_every_share_moves_at_the_average_and_the_source_keeps_the_residue():
    floor = bought((2, "1.00"), (1, "1.01"))
    assert [
        allocate(floor, M1c=1),
        allocate(floor, M1h=1),
        allocate(floor, M1c=2),
        allocate(floor, M1c=1),
    ] == ["ok", "ok", "bad_quantity", "ok"]
    assert {str(each.package.price) for each in floor.of(LotsMoved)} == {"1.0033333"}
    assert floor.market.collateral.costs(account("M1")) == {"X": Decimal("0.0000001")}
    assert len(floor.heard("M3", m.PublicTrade)) == 2


def test_a_strategy_moves_as_packages_and_its_hedge_is_never_overdrawn():
    floor = bought((3, "1.00"), (3, "1.10"), symbol="VOL")
    allocate(floor, M1c=3, M1h=3)
    assert positions(floor) == {"M1c": {"X": 6, "F": -1}, "M1h": {"X": 6, "F": -1}, "M2": {"X": -12, "F": 2}}


def test_one_account_short_of_collateral_refuses_it_all():
    floor = bought((10, "1.00"), margin="1", collateral="10")
    floor.change(floor.market.accounts[account("M1h")], collateral=Decimal(4))
    assert (allocate(floor, M1c=5, M1h=5), positions(floor)["M1"]) == ("insufficient_collateral", {"X": 10})
    assert allocate(floor, M1c=6, M1h=4) == "ok"


@pytest.mark.parametrize(
    ("lots", "answer"),
    [
        ({"M2": 1, "M3": 1}, "malformed"),
        ({"M9": 1}, "unknown_member"),
        ({"M1c": 0}, "bad_quantity"),
        ({}, "malformed"),
    ],
)
def test_a_bad_allocation_is_refused(lots, answer):
    assert allocate(bought((10, "1.00")), **lots) == answer


def test_a_give_up_waits_across_a_restart_and_returns_if_declined_or_left():
    floor = bought((10, "1.00"))
    allocate(floor, M3=10)
    handle = floor.answer.give_up
    floor.apply(Restart())
    assert (allocate(floor, M1c=1), floor.send("M4", "give_up_decline", give_up=handle)) == (
        "bad_quantity",
        "unknown_give_up",
    )
    assert (floor.send("M3", "give_up_decline", give_up=handle), allocate(floor, M3=10)) == ("ok", "ok")
    floor.apply(NewDay(date(2030, 1, 1)))
    assert ([each.outcome for each in floor.of(GiveUpEnded)], positions(floor)["M1"]) == (
        ["declined", "lapsed"],
        {"X": 10},
    )


def test_cancelling_a_trade_reverses_it_where_its_lots_are_even_the_next_day():
    floor = bought((6, "1.00"), (4, "1.10"))
    allocate(floor, M1c=5, M3=5)
    floor.send("M3", "take_up", give_up=floor.answer.give_up, account=account("M3"))
    floor.apply(NewDay(date(2030, 1, 1)))
    first, second = floor.of(e.Trade)
    floor.apply(CancelTrade(first, "", ""))
    assert positions(floor) == {"M3": {"X": 4}, "M2": {"X": -4}}
    floor.apply(CancelTrade(second, "", ""))
    assert not any(map(floor.market.collateral.costs, floor.market.accounts))


@pytest.mark.parametrize("seed", range(5))
def test_lots_and_cost_are_conserved_and_cancelling_every_trade_leaves_nothing(seed):
    flow, engine, now_ns, events = AllocationFlow(seed), Engine(), 0, []
    engine.apply(0, Define(tuple(flow.definitions())))
    market = engine.market
    for step in range(1200):
        gap_ms, item = flow.next_input(market)
        now_ns += gap_ms * MS
        if isinstance(item, Submission | CancelTrade):
            events += engine.apply(now_ns, item)[1]
        if step % 40 == 0:
            lots, costs = Counter(), Counter()
            for code in market.accounts:
                lots.update(market.collateral.positions(code))
                costs.update(market.collateral.costs(code))
            assert not any(lots.values()) and not any(costs.values())
    assert {each.kind for each in events if isinstance(each, LotsMoved)} >= {"allocation", "give_up"}
    for trade in [each for each in events if isinstance(each, e.Trade)]:
        engine.apply(now_ns, CancelTrade(trade, "", ""))
    assert market.collateral.all_positions() == {}
    assert not any(map(market.collateral.costs, market.accounts))


def fees(floor):
    return [(str(trade.buy_fee), str(trade.sell_fee)) for trade in floor.of(e.Trade)]


def test_makers_are_resting_orders_responses_and_quotes():
    schedule = {"taker": "0.10", "maker": "-0.02"}
    floor = bought((10, "1.00"), fees=dict.fromkeys(("book", "rfc", "rfs"), schedule))
    floor.rfc(20)
    floor.respond("M2", "sell", 10, "0.99")
    floor.at(1000).open()
    floor.quote("M2", bid="1.00", auto_confirm=True)
    floor.accept("1.00", "sell")
    floor.cross(10, 10)
    assert fees(floor) == [
        ("1.00", "-0.20"),
        ("1.00", "-0.20"),
        ("1.00", "1.00"),
        ("-0.20", "1.00"),
        ("None", "None"),
    ]


def test_a_strategy_pays_on_its_legs_within_the_cap_and_less_the_discount():
    floor = bought(
        (2, "1.00"),
        (200, "1.10"),
        symbol="VOL",
        fees={"book": {"taker": "0.10", "maker": "-0.02", "cap": "5"}},
    )
    floor.change(floor.market.members["M3"], fee_discount_percent=Decimal(25))
    floor.order("M3", "sell", 10, "1.00")
    floor.order("M3h", "buy", 10, "1.00")
    assert fees(floor) == [("0.50", "-0.10"), ("5.00", "-5.00"), ("0.75", "-0.20")]


def test_short_codes_come_back_on_the_sender_s_fills_only():
    floor = Floor()
    floor.order("M2", "sell", 1, "1.01", id="o", client_code="C7", executor=12)
    floor.send("M2", "amend", target="o", price="1.00", executor="algo")
    floor.order("M1", "buy", 1, "1.00")
    codes = [
        (fill.client_code, fill.decision_maker, fill.executor)
        for member in ("M1", "M2")
        for fill in floor.heard(member, m.Fill)
    ]
    assert codes == [(None, None, None), ("C7", None, "algo")]
