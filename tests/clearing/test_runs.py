"""Settlement prices, variation margin, premium and expiry."""

from decimal import Decimal

import pytest

from auctions.clearing import expiries, reviews, runs, statements
from auctions.clearing.models import CashFlow, ClearingRun, Holding, PriceReview
from auctions.clearing.verification import verify
from auctions.rulebook.models import Instrument, Product
from tests.clearing.market import (
    CLIENT,
    LP2,
    LP3,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    cash,
    expire,
    import_price,
    positions,
    prices,
)


def test_an_imported_price_beats_the_last_trade_which_beats_the_previous(market):
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    market.trade(CLIENT, LP2, "FAR", "103", 1)
    runs.clear("intraday")
    assert prices(MONDAY) == {"FAR": ("103", "last_trade")}
    import_price("FAR", MONDAY, "101")
    runs.clear("evening")
    assert prices(MONDAY) == {"FAR": ("101", "imported")}
    market.advance_to(at(TUESDAY, 9))
    runs.clear("intraday")
    assert prices(TUESDAY) == {"FAR": ("101", "previous")}
    assert cash() == {(CLIENT, "FAR"): (1 - 2) * 10, (LP2, "FAR"): (2 - 1) * 10}


def test_a_future_traded_only_in_streams_waits_for_a_price(market):
    market.block(CLIENT, LP2, "FAR", "100", 5)
    runs.clear("evening")
    assert (prices(MONDAY), cash(), runs.unpriced()) == ({}, {}, ["FAR"])
    market.advance_to(at(TUESDAY, 9))
    import_price("FAR", TUESDAY, "102")
    runs.clear("intraday")
    assert cash() == {(CLIENT, "FAR"): 100, (LP2, "FAR"): -100}
    assert runs.unpriced() == []


def test_public_prices_do_not_betray_a_private_position(market):
    Instrument.objects.filter(symbol="FAR").update(reference_price="90")
    Instrument.objects.get(symbol="FAR").save()
    market.publish()
    market.block(CLIENT, LP2, "FAR", "100", 5)
    market.trade(CLIENT, LP2, "NEAR", "95", 1)
    runs.clear("evening")
    assert prices(MONDAY)["FAR"] == ("90", "reference")
    assert [row.symbol for row in statements.settlement_prices(MONDAY)] == ["NEAR"]


def test_cash_is_exact_beyond_what_a_float_or_the_default_context_holds(market):
    product = Product.objects.get(code="FUT")
    product.multiplier = Decimal("1234567.00000001")
    product.save()
    market.publish()
    market.trade(CLIENT, LP2, "FAR", "1", 999_999_937)
    import_price("FAR", MONDAY, "987654321.12345678")
    runs.clear("evening")
    digits = str(999_999_937 * 98765432012345678 * 123456700000001)
    amounts = {flow.account: f"{flow.amount:f}" for flow in CashFlow.objects.all()}
    assert amounts == {CLIENT: f"{digits[:-16]}.{digits[-16:]}", LP2: f"-{digits[:-16]}.{digits[-16:]}"}


def test_a_cancelled_trade_gives_back_its_cash_and_sets_no_price(market):
    market.trade(LP3, LP2, "FAR", "100", 1)
    market.trade(CLIENT, LP2, "FAR", "150", 2)
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    runs.clear("intraday")
    assert cash()[LP3, "FAR"] == 500
    market.cancel_trade("T2")
    market.cancel_trade("T3")
    runs.clear("evening")
    assert prices(MONDAY) == {"FAR": ("100", "last_trade")}
    assert set(cash().values()) == {0}
    assert positions() == {(LP3, "FAR"): 1, (LP2, "FAR"): -1}


def test_a_repeated_run_adds_nothing(market):
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    assert [len(runs.clear(kind)) for kind in ("intraday", "intraday", "evening", "evening")] == [1, 0, 1, 0]
    assert cash() == {(CLIENT, "C160"): -300, (LP2, "C160"): 300}


def test_a_run_that_crashes_half_way_leaves_nothing_and_the_next_does_it_all(market, monkeypatch):
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(Holding.objects, "bulk_create", lambda *_: 1 / 0)
        runs.clear("evening")
    assert (ClearingRun.objects.count(), cash()) == (0, {})
    runs.clear("evening")
    assert cash() == {(CLIENT, "C160"): -300, (LP2, "C160"): 300}


def test_a_run_that_is_overtaken_pays_nothing_twice(market, monkeypatch):
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    commit = runs._commit

    def overtaken(*arguments):
        monkeypatch.setattr(runs, "_commit", commit)
        runs.clear("evening")
        return commit(*arguments)

    monkeypatch.setattr(runs, "_commit", overtaken)
    assert runs.clear("evening") == []
    assert cash() == {(CLIENT, "C160"): -300, (LP2, "C160"): 300}


def test_runs_made_from_a_longer_journal_are_an_error(market):
    runs.clear("evening")
    ClearingRun.objects.update(sequence=10**6)
    with pytest.raises(runs.OtherRuns, match="Restore"):
        runs.clear("evening")


def test_missed_days_are_settled_in_order_each_at_its_own_price(market):
    market.trade(CLIENT, LP2, "FAR", "100", 1)
    import_price("FAR", TUESDAY, "104")
    import_price("FAR", WEDNESDAY, "103")
    market.now_ns += 3 * 86_400 * 10**9
    market.restart()
    assert [(run.day, run.final) for run in runs.close_ended_days()] == [
        (day, True) for day in (MONDAY, TUESDAY, WEDNESDAY)
    ]
    assert [cash(day=day).get((CLIENT, "FAR")) for day in (MONDAY, TUESDAY, WEDNESDAY)] == [None, 40, -10]
    assert Instrument.objects.get(symbol="FAR").reference_price == 103
    assert not runs.evening_done(THURSDAY)


def test_a_trade_after_the_evening_run_is_settled_on_its_own_day(market):
    runs.clear("evening")
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    market.advance_to(at(TUESDAY, 9))
    market.trade(CLIENT, LP2, "C160", "2.00", 1)
    runs.clear("intraday")
    assert [cash(day=day)[LP2, "C160"] for day in (MONDAY, TUESDAY)] == [300, 200]


def test_an_instrument_trades_until_the_evening_run_of_its_last_day(market):
    market.advance_to(at(TUESDAY, 9))
    market.trade(CLIENT, LP2, "NEAR", "100", 1)
    assert expire(market) == ([], {}, {})
    market.trade(CLIENT, LP2, "NEAR", "102", 1)
    market.order(LP3, "buy", "NEAR", "90", 1)
    runs.clear("evening")
    assert list(expire(market).waiting) == ["NEAR"]
    reviews.decide(PriceReview.objects.get(), Decimal(102), author="staff")
    assert expiries.expire_due().closed == {"NEAR": 102}
    assert Instrument.objects.get(symbol="NEAR").status == "expired"
    assert (positions(), cash()) == ({}, {(CLIENT, "NEAR"): 20, (LP2, "NEAR"): -20})
    assert not any(market.engine.market.collateral.all_positions().values())
    assert expire(market) == ([], {}, {})
    assert verify().problems == []


def test_an_expiry_missed_while_down_closes_at_its_own_days_price(market):
    market.trade(CLIENT, LP2, "NEAR", "100", 1)
    import_price("NEAR", TUESDAY, "107")
    market.now_ns += 3 * 86_400 * 10**9
    market.restart()
    assert expiries.expire_due().closed == {"NEAR": 107}
    runs.clear("intraday")
    assert (positions(), cash()) == ({}, {(CLIENT, "NEAR"): 70, (LP2, "NEAR"): -70})


def test_an_expiry_never_takes_an_rfs_price_and_waits_for_an_import(market):
    market.block(CLIENT, LP2, "NEAR", "100", 5)
    market.advance_to(at(WEDNESDAY, 9))
    assert "import its settlement price" in expire(market).waiting["NEAR"]
    import_price("NEAR", TUESDAY, "99")
    assert expiries.expire_due().closed == {"NEAR": 99}
    runs.clear("intraday")
    assert cash() == {(CLIENT, "NEAR"): -50, (LP2, "NEAR"): 50}


def test_an_option_is_bought_back_at_its_final_price_which_may_be_nothing(market):
    for symbol, final in (("C160", "2.5"), ("C170", "0")):
        market.trade(CLIENT, LP2, symbol, "1.00", 1)
        import_price(symbol, MONDAY, final)
    Instrument.objects.filter(kind="call").update(expiry=MONDAY)
    runs.clear("evening")
    expire(market)
    assert cash(account=CLIENT) == {(CLIENT, "C160"): 250 - 100, (CLIENT, "C170"): -100}
    assert Instrument.objects.get(symbol="SPREAD").status == "expired"
