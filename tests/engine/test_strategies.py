from decimal import Decimal
from math import gcd

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from auctions.engine.events import Trade
from auctions.engine.legs import spread
from tests.engine.floor import Floor

VOLATILITY = [
    {"symbol": "F", "product": "P", "kind": "future"},
    {
        "symbol": "VOL",
        "product": "P",
        "kind": "strategy",
        "legs": [{"symbol": "X", "ratio": 1}, {"symbol": "F", "ratio": -1, "delta": "0.45", "price": "160"}],
    },
]


def legs(*texts):
    return [{"symbol": s, "price": p, "quantity": int(q)} for s, p, q in map(str.split, texts)]


def leg_trades(floor):
    return [
        [f"{leg.side} {leg.quantity} {leg.symbol} at {leg.price}" for leg in t.legs] for t in floor.of(Trade)
    ]


@pytest.mark.parametrize(
    ("given_legs", "answer"),
    [
        (["X 10.00 250", "Y 18.00 250"], "ok"),
        (["Y 18.00 250", "X 10.00 250"], "ok"),
        ([], "legs_required"),
        (["X 10.01 250", "Y 18.00 250"], "legs_inconsistent"),
        (["X 10.00 250", "Y 18.00 249"], "legs_inconsistent"),
        (["Y 8.00 250"], "legs_inconsistent"),
        (["Y 4.00 250", "Y 4.00 250"], "legs_inconsistent"),
        (["X 10.00 250", "Y 18.00 250", "Y 18.00 250"], "legs_inconsistent"),
        (["X 10.00 250", "XY 18.00 250"], "legs_inconsistent"),
        (["X 0 250", "Y 8.00 250"], "bad_price"),
        (["X 10.005 250", "Y 18.005 250"], "off_tick"),
    ],
)
def test_an_rfc_on_a_strategy_gives_consistent_legs(given_legs, answer):
    assert Floor().rfc(250, "8.00", symbol="XY", legs=legs(*given_legs)) == answer


def test_an_outright_takes_no_legs():
    assert Floor().rfc(legs=legs("X 1.00 100")) == "legs_inconsistent"


def test_a_response_gives_consistent_legs_or_none_and_trades_start_from_them():
    floor = Floor()
    floor.rfc(100, "8.00", symbol="XY", legs=legs("X 10.00 100", "Y 18.00 100"))
    assert (
        floor.respond("M2", "sell", 5, "7.80", symbol="XY", legs=legs("X 1 5", "Y 9 5"))
        == "legs_inconsistent"
    )
    floor.respond("M2", "sell", 5, "7.80", symbol="XY", legs=legs("X 1.20 5", "Y 9.00 5"))
    floor.respond("M3", "sell", 5, "7.90", symbol="XY")
    floor.respond("M4", "sell", 1, "8.50", symbol="XY", legs=legs("X 2.00 1", "Y 10.50 1"))
    floor.respond("M2", "buy", 11, "8.60", symbol="XY", legs=legs("X 3.00 11", "Y 11.60 11"))
    assert leg_trades(floor.at(1000)) == [
        ["sell 5 X at 1.20", "buy 5 Y at 9.00"],
        ["sell 5 X at 10.10", "buy 5 Y at 18.00"],
        ["sell 10 X at 3.00", "buy 10 Y at 11.60"],
        ["sell 90 X at 10.00", "buy 90 Y at 18.00"],
        ["sell 1 X at 2.00", "buy 1 Y at 10.50"],
    ]


@pytest.mark.parametrize(("reference", "near", "far"), [("5.00", "5.00", "5.30"), (None, "0.01", "0.31")])
def test_without_given_legs_a_trade_starts_from_reference_prices_or_one_tick(reference, near, far):
    floor = Floor(reference=reference)
    floor.cross(price="0.30", symbol="XY")
    assert leg_trades(floor) == [[f"sell 100 X at {near}", f"buy 100 Y at {far}"]]
    assert floor.market.collateral.positions("M100001") == {"X": -100, "Y": 100}


def test_a_volatility_trades_underlying_is_fixed_and_stays_out_of_the_sum():
    floor = Floor(instruments=VOLATILITY)
    for wrong in ("F 161 49", "F 160 50"):
        assert floor.rfc(110, "2.00", symbol="VOL", legs=legs("X 2.00 110", wrong)) == "legs_inconsistent"
    assert floor.rfc(110, "2.00", symbol="VOL", legs=legs("X 2.00 110", "F 160 49")) == "ok"
    floor.respond("M2", "sell", 2, "1.90", symbol="VOL")
    assert leg_trades(floor.at(1000)) == [["buy 2 X at 1.90"], ["buy 108 X at 2.00", "sell 48 F at 160.00"]]


def test_legs_go_off_tick_rather_than_to_zero():
    assert spread(Decimal("0.01"), [1, 1], [Decimal("5.00")] * 2, [True] * 2) == [Decimal("0.005")] * 2


def test_a_future_leg_goes_below_zero_before_an_option_leg_does():
    assert spread(Decimal(-1), [1, 1], [Decimal(2), Decimal(3)], [True, False]) == [2, -3]


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(-7, 7).filter(bool), st.integers(1, 10**6)), min_size=1, max_size=6),
    st.integers(-(10**5), 10**5) | st.integers(-3, 3),
)
def test_any_legs_give_the_price_exactly_and_stay_above_zero_where_they_can(shape, cents):
    ratios, price = [ratio for ratio, _ in shape], Decimal(cents).scaleb(-2)
    assume(1000 % gcd(*ratios) == 0)
    prices = spread(price, ratios, [Decimal(start).scaleb(-2) for _, start in shape], [True] * len(shape))
    assert sum(ratio * leg for ratio, leg in zip(ratios, prices, strict=True)) == price
    if min(ratios) < 0 < max(ratios) or price * ratios[0] > 0:
        assert min(prices) > 0
