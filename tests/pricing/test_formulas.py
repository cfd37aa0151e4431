"""The formulas against QuantLib, which shares no code with them."""

import subprocess
import sys
from functools import partial
from itertools import pairwise, product
from math import exp, sqrt

import pytest
import QuantLib as ql

from auctions.pricing.curves import Curve
from auctions.pricing.formulas import Option, implied_volatility, value

DAY = 1 / 365
YEARS = (DAY / 1440, DAY, 30 * DAY, 1, 10)
RATES = (-0.01, 0, 0.08)
BLACK = list(product((1, -1), (1, 20, 70, 99, 100, 101, 140, 500, 5000), YEARS, RATES, (0.01, 0.3, 1.5)))
NORMAL = list(product((1, -1), (-300, -20, -5, 0, 3, 40, 300), YEARS, RATES, (0.5, 20, 150)))


def near(expected):
    return pytest.approx(expected, rel=1e-7, abs=1e-10)


def payoff(sign, strike):
    return ql.PlainVanillaPayoff(ql.Option.Call if sign > 0 else ql.Option.Put, strike)


@pytest.mark.parametrize("spot", [False, True])
def test_black_76_agrees_with_quantlib(spot):
    for sign, strike, years, rate, volatility in BLACK:
        forward = 100 * exp(rate * years) if spot else 100
        peer = ql.BlackCalculator(payoff(sign, strike), forward, volatility * sqrt(years), exp(-rate * years))
        expected = (peer.value(), peer.delta(100), peer.gamma(100), peer.vega(years) / 100)
        found = value(Option("black76", sign, strike, years, rate, spot), 100, volatility)
        assert found[:4] == near(expected), (sign, strike, years, rate, volatility)
        assert found.theta == pytest.approx(peer.thetaPerDay(100, years), rel=1e-6, abs=1e-8)


def bachelier(sign, strike, years, rate, volatility, forward=-5.0, more=0.0, later=0.0):
    kind, left = ql.Option.Call if sign > 0 else ql.Option.Put, years - later
    return ql.bachelierBlackFormula(
        kind, strike, forward, (volatility + more) * sqrt(left), exp(-rate * left)
    )


def test_bachelier_agrees_with_quantlib_below_zero_too():
    for sign, strike, years, rate, volatility in NORMAL:
        peer = partial(bachelier, sign, strike, years, rate, volatility)
        found = value(Option("bachelier", sign, strike, years, rate), -5, volatility)
        assert found.price == near(peer())
        step, moment = volatility * sqrt(years) / 100, years / 1000
        up, down = peer(-5 + step), peer(-5 - step)
        slopes = (
            (up - down) / (2 * step),
            (up - 2 * peer() + down) / step**2,
            (peer(more=volatility / 1000) - peer(more=-volatility / 1000)) / (volatility / 500),
            (peer(later=moment) - peer(later=-moment)) / (2 * moment) / 365,
        )
        assert found[1:] == pytest.approx(slopes, rel=2e-3, abs=1e-12 / step**2 + 1e-6)


@pytest.mark.parametrize(
    ("model", "grid", "underlying"), [("black76", BLACK, 100), ("bachelier", NORMAL, -5)]
)
def test_a_price_gives_its_volatility_back(model, grid, underlying):
    checked = 0
    for sign, strike, years, rate, volatility in grid:
        option = Option(model, sign, strike, years, rate)
        found = value(option, underlying, volatility)
        if found.vega > 1e-7 * max(found.price, 1e-20):
            assert implied_volatility(option, underlying, found.price) == pytest.approx(volatility, rel=1e-6)
            checked += 1
    assert checked > len(grid) / 3


@pytest.mark.parametrize("model", ["black76", "bachelier"])
def test_at_expiry_an_option_is_worth_what_it_pays(model):
    assert value(Option(model, 1, 90, 0, 0.05), 100, 0.3) == (10, 1, 0, 0, 0)
    assert value(Option(model, -1, 90, 0), 100, 0.3) == (0, 0, 0, 0, 0)
    assert value(Option(model, -1, 100, 0), 100, 0.3) == (0, -0.5, 0, 0, 0)
    assert implied_volatility(Option(model, 1, 90, 0), 100, 11) is None


def test_an_impossible_price_implies_nothing():
    call = Option("black76", 1, 90, 1)
    assert [implied_volatility(call, 100, price) for price in (-1, 0, 9.99, 10, 100, 101)] == [None] * 6
    assert implied_volatility(call, -5, 1) is None
    assert value(call, -5, 0.3) is None


def test_a_smile_passes_through_its_points_and_never_overshoots():
    points = {80: 0.4, 90: 0.31, 91: 0.30, 100: 0.25, 130: 0.29}
    curve = Curve(points)
    assert {strike: curve.at(strike) for strike in points} == pytest.approx(points)
    assert (curve.at(1), curve.at(999), Curve({5: 0.2}).at(7)) == (0.4, 0.29, 0.2)
    assert Curve({0: 0, 10: 1}).at(2.5) == pytest.approx(0.25)
    falling, rising = ([curve.at(x / 10) for x in range(*span)] for span in ((800, 1001), (1000, 1301)))
    assert all(a > b for a, b in pairwise(falling))
    assert all(a < b for a, b in pairwise(rising))


def test_pricing_does_not_load_numpy():
    code = (
        "import sys; from auctions.pricing import formulas as f;"
        "assert f.implied_volatility(f.Option('black76', 1, 90, 1), 100, 15);"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
