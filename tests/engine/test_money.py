"""Losses in the requirement, cash that moves collateral, and margin calls."""

from decimal import Decimal

import pytest

from auctions.engine import events as e
from auctions.engine.core import Engine
from auctions.engine.inputs import BookCash, CancelTrade, CashLine, ClosePositions, Define
from auctions.engine.reference import Withdrawal
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from tests.engine.floor import Floor, account

M1, M2 = account("M1"), account("M2")
FUTURES = [
    {"symbol": "F", "product": "P", "kind": "future", "reference_price": "100"},
    {"symbol": "G", "product": "P", "kind": "future", "reference_price": "102"},
    {"symbol": "UNPRICED", "product": "P", "kind": "future"},
    {
        "symbol": "FG",
        "product": "P",
        "kind": "strategy",
        "legs": [{"symbol": "F", "ratio": -1}, {"symbol": "G", "ratio": 1}],
    },
]


def market(controls=("losses_count",), collateral="1000", **options):
    return Floor(
        controls=list(controls),
        collateral=collateral,
        reference="5",
        multiplier="10",
        instruments=FUTURES,
        **options,
    )


def trade(floor, symbol, quantity, price, buyer="M1", seller="M2"):
    assert floor.order(seller, "sell", quantity, price, symbol=symbol) == "ok"
    return floor.order(buyer, "buy", quantity, price, symbol=symbol)


def shown(floor, code=M1):
    return View(floor.market, Viewer(code[:2]), 0).account(code)


def reprice(floor, symbol, price):
    floor.change(floor.market.instruments[symbol], reference_price=Decimal(price))


def test_an_account_cannot_lose_more_than_it_has():
    assert [trade(market(controls), "F", 1000, "200") for controls in ([], ["losses_count"])] == [
        "ok",
        "insufficient_collateral",
    ]


@pytest.mark.parametrize(
    ("symbol", "side", "price", "could_owe"),
    [
        ("F", "buy", "103", 60), ("F", "buy", "97", 0), ("F", "sell", "97", 60),
        ("UNPRICED", "buy", "900", 0),
        ("X", "buy", "4", 80), ("X", "sell", "4", 20), ("X", "sell", "6", 0),
        ("FG", "buy", "3", 20), ("FG", "buy", "2", 0), ("FG", "sell", "-1", 60), ("XY", "buy", "1", 120),
    ],
)  # fmt: skip
def test_what_two_working_lots_could_come_to_owe(symbol, side, price, could_owe):
    floor = market()
    floor.order("M1", side, 2, price, symbol=symbol, id="o")
    assert (shown(floor).could_owe, shown(floor).headroom) == (could_owe, 1000 - could_owe)
    floor.send("M1", "cancel", target="o")
    assert shown(floor).requirement == 0


def test_gains_are_set_against_losses_and_only_short_options_have_a_value():
    floor = market()
    trade(floor, "X", 4, "6")
    assert (shown(floor).owed, shown(floor, M2).owed) == (240, 0)
    trade(floor, "F", 1, "90")
    assert (shown(floor).owed, shown(floor, M2).owed) == (140, 100 - 240 + 200)


def test_an_amendment_is_tested_at_its_new_price():
    floor = market()
    floor.order("M1", "buy", 10, "100", symbol="F", id="o")
    assert [floor.send("M1", "amend", target="o", price=price) for price in ("110.01", "110")] == [
        "insufficient_collateral",
        "ok",
    ]


def test_a_block_is_tested_in_the_same_way():
    floor = market()
    floor.open("M1", symbol="F")
    floor.quote("M2", ask="110.01", auto_confirm=True)
    floor.accept("110.01")
    assert (floor.trades, floor.points) == ([], {"M1": 1})


def test_another_currency_counts_at_the_venue_s_rate():
    floor = market(currency="USD")
    trade(floor, "X", 1, "6")
    floor.order("M1", "buy", 1, "4")
    floor.change(floor.market.policy, rates={"USD": Decimal("0.5")})
    assert (shown(floor).owed, shown(floor).could_owe) == (30, 20)


def test_a_margin_call_comes_with_a_price_and_goes_with_a_deposit():
    floor = market()
    trade(floor, "F", 10, "100")
    reprice(floor, "F", "89")
    assert floor.order("M1", "buy", 1, "90", symbol="F") == "insufficient_collateral"
    assert floor.order("M1", "sell", 10, "89", symbol="F") == "ok"
    floor.apply(BookCash("d1", "deposit", {M1: Decimal(100)}))
    calls = [
        (each.account, each.called, each.requirement, each.collateral) for each in floor.of(e.MarginCall)
    ]
    assert calls == [(M1, True, 1100, 1000), (M1, False, 1100, 1100)]


def test_margin_that_a_block_frees_does_not_pay_for_its_loss():
    floor = market()
    floor.change(floor.market.instruments["F"], initial_margin=Decimal(10))
    trade(floor, "F", 10, "100")
    floor.change(floor.market.instruments["F"], initial_margin=Decimal(500))
    floor.change(floor.market.accounts[account("M3")], collateral=Decimal(10**6))
    floor.open("M1", symbol="F")
    floor.quote("M3", bid="80", auto_confirm=True)
    floor.accept("80", "sell")
    assert [each.outcome for each in floor.of(e.AcceptResolved)] == ["collateral"]


def test_a_clearing_run_moves_what_is_owed_into_collateral_once():
    floor = market()
    trade(floor, "F", 10, "104")
    run = BookCash("r1", "clearing", {M1: Decimal(-400)}, (CashLine(M1, "F", Decimal(-400)),))
    assert (shown(floor).owed, shown(floor).headroom) == (400, 600)
    floor.apply(run)
    floor.engine = Engine.load(floor.engine.dump())
    floor.market = floor.engine.market
    assert floor.apply(run) == "ok"
    assert (shown(floor).owed, shown(floor).collateral, shown(floor).headroom) == (0, 600, 600)
    floor.change(floor.market.accounts[M1], lp=True)
    assert shown(floor).collateral == 600


def test_a_withdrawal_cannot_take_what_the_requirement_needs():
    floor = market()
    trade(floor, "F", 10, "104")
    answers = [
        floor.apply(BookCash("w", "withdrawal", {M1: Decimal(amount)}))
        for amount in ("-600.01", "-600", "-600")
    ]
    assert (answers, shown(floor).collateral) == (["insufficient_collateral", "ok", "ok"], 400)


def test_a_cancelled_trade_takes_its_cost_back():
    floor = market()
    trade(floor, "FG", 10, "5")
    floor.apply(CancelTrade(floor.of(e.Trade)[0], "staff", ""))
    assert (shown(floor).requirement, floor.market.collateral.costs(M1)) == (0, {})


@pytest.mark.parametrize(
    ("first", "answer"),
    [
        (ClosePositions("G", Decimal(100)), "market_closed"),
        (Define((Withdrawal("instrument", "F"),)), "market_closed"),
        (Define((Withdrawal("account", M2),)), "unknown_account"),
    ],
)
def test_a_cancellation_that_would_strand_a_position_is_refused(first, answer):
    floor = market()
    trade(floor, "FG", 10, "2")
    floor.apply(first)
    assert floor.apply(CancelTrade(floor.of(e.Trade)[0], "staff", "")) == answer
