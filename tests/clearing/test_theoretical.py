"""Theoretical settlement prices."""

from datetime import date
from decimal import Decimal
from math import sqrt

import pytest
import QuantLib as ql

from auctions.clearing import runs
from auctions.clearing.models import PriceReview, RunPrice, Settlement
from auctions.clearing.verification import verify
from auctions.rulebook.models import Instrument, Product
from tests.clearing.market import CLIENT, LP2, MONDAY, TUESDAY, at, change, import_price

EXPIRY = date.fromordinal(MONDAY.toordinal() + 72)


@pytest.fixture
def options(market):
    """Calls at 160 and 170 on NEAR, which was at 160. The client holds the first, and nobody the second."""
    underlying = Product.objects.get(code="FUT").underlying
    change(market, Product, {"code": "OPT"}, underlying=underlying, settlement_method="closing_average")
    change(market, Instrument, {"symbol": "NEAR"}, expiry=EXPIRY, reference_price=Decimal(160))
    for symbol, price in (("C160", 8), ("C170", 4)):
        terms = {"expiry": EXPIRY, "underlying_symbol": "NEAR", "reference_price": Decimal(price)}
        change(market, Instrument, {"symbol": symbol}, **terms)
    market.trade(CLIENT, LP2, "C160", "8.00", 1)
    return market


def close_monday(market):
    market.advance_to(at(TUESDAY, 9))
    runs.close_ended_days()
    return {row.symbol: (float(row.price), row.source) for row in Settlement.objects.filter(day=MONDAY)}


def black(strike, previous, forward, more=0.0):
    volatility = ql.blackFormulaImpliedStdDev(ql.Option.Call, strike, 160, previous) / sqrt(73 / 365) + more
    return pytest.approx(
        ql.blackFormula(ql.Option.Call, strike, forward, volatility * sqrt(72 / 365)), abs=1e-3
    )


def test_an_option_that_did_not_trade_follows_its_future_and_loses_a_day(options):
    import_price("NEAR", MONDAY, "163")
    settled = close_monday(options)
    assert settled["C160"] == (black(160, 8, 163), "theoretical")
    assert settled["C170"] == (black(170, 4, 163), "theoretical")
    assert float(Instrument.objects.get(symbol="C170").reference_price) == settled["C170"][0]
    assert "with the underlying at 163" in RunPrice.objects.get(symbol="C160").evidence[-1]
    assert not verify().problems


def test_a_neighbour_that_settled_moves_the_smile(options):
    import_price("C170", MONDAY, "5")
    before, after = (
        ql.blackFormulaImpliedStdDev(ql.Option.Call, 170, 160, price) / sqrt(days / 365)
        for price, days in ((4, 73), (5, 72))
    )
    assert close_monday(options)["C160"] == (black(160, 8, 160, after - before), "theoretical")


def test_there_is_none_while_its_future_waits_for_staff(options):
    change(options, Product, {"code": "FUT"}, settlement_review_percent=Decimal(1))
    options.trade(CLIENT, LP2, "NEAR", "170", 1)
    assert close_monday(options) == {"C160": (8, "reference")}


def test_a_large_move_of_a_held_option_waits_for_staff(options):
    change(options, Product, {"code": "OPT"}, settlement_review_percent=Decimal(20))
    import_price("NEAR", MONDAY, "170")
    assert "C160" not in close_monday(options)
    assert list(PriceReview.objects.waiting().values_list("symbol", "source")) == [("C160", "theoretical")]


def test_a_product_that_settles_at_the_last_trade_has_none(options):
    change(options, Product, {"code": "OPT"}, settlement_method="last_trade")
    import_price("NEAR", MONDAY, "163")
    assert close_monday(options).keys() == {"NEAR", "C160"}
