"""Final prices, corrections, and the console's settlement review."""

from decimal import Decimal

import pytest
from django.utils.html import strip_tags

from auctions.clearing import expiries, reviews, runs
from auctions.clearing.models import CashFlow, Holding, PriceReview
from auctions.clearing.verification import verify
from auctions.rulebook.models import Instrument, Product, VenueSettings
from participants.errors import NotAllowed
from participants.models import Notification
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
    change,
    expire,
    import_price,
    positions,
    prices,
    report,
)
from tests.support.people import client_for, make_staff, make_user

REVIEW = "/console/clearing/pricereview/"


@pytest.fixture
def pair(db):
    return [make_staff("Market operations") for _ in range(2)]


def corrected(pair, day, symbol, price, final=False):
    review = reviews.correct(day, symbol, Decimal(price), final=final, author=pair[0].email, reason="A typo")
    return reviews.approve(review, Decimal(price), approver=pair[1].email)


@pytest.fixture
def expiring(market):
    """On Tuesday evening NEAR, last traded at 165, expires with a call at 160 and a put at 170."""
    change(market, Instrument, {"symbol": "C160"}, expiry=TUESDAY, underlying_symbol="NEAR")
    change(market, Instrument, {"symbol": "C170"}, expiry=TUESDAY, kind="put")
    change(market, Product, {"code": "OPT"}, underlying=Product.objects.get(code="FUT").underlying)
    market.advance_to(at(TUESDAY, 9))
    market.trade(CLIENT, LP2, "NEAR", "165", 2)
    market.trade(CLIENT, LP2, "C160", "9.00", 1)
    market.trade(CLIENT, LP2, "C170", "9.00", 1)
    runs.clear("evening")
    return market


def client_cash():
    return {symbol: amount for (account, symbol), amount in cash().items() if account == CLIENT}


def test_an_expiry_waits_for_one_approval_and_options_close_at_their_intrinsic_value(expiring, pair):
    assert list(expire(expiring).waiting) == ["C160", "C170", "NEAR"]
    expiring.advance_to(at(THURSDAY, 9))
    assert (expiries.expire_due().closed, len(positions())) == ({}, 6)
    review = PriceReview.objects.waiting().get()
    assert (review.symbol, review.day, review.proposed, review.source) == ("NEAR", TUESDAY, 165, "last_trade")

    typed = reviews.decide(review, Decimal(171), author=pair[0].email, reason="The index closed there")
    assert expiries.expire_due().closed == {}
    reviews.approve(typed, Decimal(171), approver=pair[1].email)
    assert expiries.expire_due().closed == {"NEAR": 171, "C160": 11, "C170": 0}
    runs.clear("intraday")
    assert client_cash() == {"NEAR": 2 * 6 * 10, "C160": 1100 - 900, "C170": -900}


def test_options_on_an_index_take_one_price_that_staff_give(market):
    Instrument.objects.filter(kind="call").update(expiry=MONDAY)
    market.trade(CLIENT, LP2, "C160", "1.00", 1)
    runs.clear("evening")
    underlying = Product.objects.get(code="OPT").underlying
    assert f"the final price of {underlying} needs approval" in expire(market).waiting["C160"]
    reviews.decide(PriceReview.objects.get(proposed=None), Decimal("162.5"), author="alone", reason="Fixing")
    assert expiries.expire_due().closed == {"C160": Decimal("2.5")}


def test_an_options_own_entered_price_stands_and_ends_the_wait_for_its_underlyings(market):
    Instrument.objects.filter(kind="call").update(expiry=MONDAY)
    market.trade(CLIENT, LP2, "C160", "1.00", 1)
    runs.clear("evening")
    expire(market)
    import_price("C160", MONDAY, "0")
    assert (expiries.expire_due().closed, PriceReview.objects.waiting().count()) == ({"C160": 0}, 0)


def test_a_corrected_final_price_pays_the_difference_once_in_the_future_and_its_options(expiring, pair):
    import_price("NEAR", TUESDAY, "165")
    expire(expiring)
    assert client_cash() == {"C160": 500 - 900, "C170": 500 - 900}
    expiring.advance_to(at(WEDNESDAY, 9))
    runs.close_ended_days()
    tuesday, holder = report("M1", TUESDAY), make_user("M1")

    corrected(pair, TUESDAY, "NEAR", "172", final=True)
    assert [len(runs.clear("intraday")) for _ in range(2)] == [1, 0]
    assert client_cash() == {"NEAR": 2 * 7 * 10, "C160": 1200 - 900, "C170": -900}
    assert Notification.objects.filter(user=holder, subject__contains="has been corrected").count() == 3
    corrected(pair, TUESDAY, "NEAR", "150", final=True)
    corrected(pair, TUESDAY, "NEAR", "166", final=True)
    runs.clear("intraday")
    assert client_cash() == {"NEAR": 2 * 1 * 10, "C160": 600 - 900, "C170": 400 - 900}
    assert (report("M1", TUESDAY), Holding.objects.count(), verify().problems) == (tuesday, 0, [])


def test_correcting_options_underlying_leaves_a_future_that_traded_on_alone(market, pair):
    change(market, Instrument, {"symbol": "C160"}, expiry=MONDAY, underlying_symbol="NEAR")
    market.trade(CLIENT, LP2, "NEAR", "165", 1)
    market.trade(CLIENT, LP2, "C160", "5.00", 1)
    import_price("NEAR", MONDAY, "165")
    import_price("NEAR", TUESDAY, "165")
    market.advance_to(at(WEDNESDAY, 9))
    assert expiries.expire_due().closed == {"C160": 5, "NEAR": 165}
    corrected(pair, MONDAY, "NEAR", "167", final=True)
    runs.clear("intraday")
    assert client_cash() == {"C160": 200}


@pytest.fixture
def settled(market):
    """Monday is final, with FAR at 100."""
    market.trade(CLIENT, LP2, "FAR", "100", 3)
    market.advance_to(at(TUESDAY, 9))
    runs.close_ended_days()
    return market


def test_the_next_run_books_a_corrected_settlement_price(settled, pair):
    settled.block(CLIENT, LP3, "FAR", "104", 1)
    corrected(pair, MONDAY, "FAR", "104")
    assert (cash(), Instrument.objects.get(symbol="FAR").reference_price) == ({}, 104)
    runs.clear("intraday")
    assert set(CashFlow.objects.values_list("account", "kind", "amount")) == {
        (CLIENT, "correction", 120),
        (LP2, "correction", -120),
    }
    assert (prices(MONDAY)["FAR"], prices(TUESDAY)["FAR"]) == (("100", "last_trade"), ("104", "previous"))


def test_a_correction_that_a_later_price_has_overtaken_pays_nothing_twice(settled, pair):
    import_price("FAR", TUESDAY, "110")
    settled.advance_to(at(WEDNESDAY, 9))
    runs.close_ended_days()
    corrected(pair, MONDAY, "FAR", "104")
    runs.clear("intraday")
    assert (cash(day=WEDNESDAY), Instrument.objects.get(symbol="FAR").reference_price) == ({}, 110)


@pytest.mark.parametrize(
    ("others", "setting", "status"), [(0, False, "approved"), (0, True, "pending"), (1, False, "pending")]
)
def test_only_someone_who_runs_the_venue_alone_corrects_without_approval(settled, others, setting, status):
    VenueSettings.objects.update(second_approval=setting)
    author, *_ = (make_staff("Market operations") for _ in range(1 + others))
    make_staff("Auditor")
    review = reviews.correct(MONDAY, "FAR", Decimal(104), final=False, author=author.email, reason="A typo")
    runs.clear("intraday")
    assert (review.status, bool(cash())) == (status, status == "approved")


@pytest.mark.parametrize(
    ("day", "symbol", "price", "final", "why"),
    [
        (TUESDAY, "FAR", 1, False, "not final yet"),
        (MONDAY, "NEAR", 1, False, "no settlement price"),
        (MONDAY, "FAR", 1, True, "no final price"),
        (MONDAY, "FAR", 100, False, "already 100"),
        (MONDAY, "FAR", -1, False, "no prices below zero"),
    ],
)
def test_a_correction_that_makes_no_sense_is_refused(settled, day, symbol, price, final, why):
    with pytest.raises(NotAllowed, match=why):
        reviews.correct(day, symbol, Decimal(price), final=final, author="staff", reason="A typo")
    assert not PriceReview.objects.exists()


def test_a_correction_in_the_console(settled, pair):
    author, approver = map(client_for, pair)
    auditor = client_for(make_staff("Auditor"))
    page = author.get(REVIEW).text
    assert "Last trade: T1, 3 lots at 100, between M1 and M2." in page
    link = f"{REVIEW}correct/?day={MONDAY}&symbol=FAR"
    assert link.replace("&", "&amp;") in page
    assert "correct/" not in auditor.get(REVIEW).text
    form = {"_price": "", "price": "104", "reason": "A <b>typo</b>"}
    assert auditor.post(link, form).status_code == 403
    assert "waits for a second person" in author.post(link, form, follow=True).text
    assert "already awaits approval" in approver.post(link, form | {"price": "105"}).text

    one = f"{REVIEW}{PriceReview.objects.get().pk}/"
    approval = {"_approve": "", "shown": "104"}
    assert "A &lt;b&gt;typo" in approver.get(one).text
    assert auditor.post(one, approval).status_code == 403
    assert "other than its author" in author.post(one, approval, follow=True).text
    assert "is now 104" in approver.post(one, approval | {"shown": "103"}, follow=True).text
    assert "Now 104" in approver.post(one, approval, follow=True).text
    assert "Someone has acted first" in approver.post(one, {"_reject": "", "why": "No"}, follow=True).text
    assert pair[1].email in auditor.get(f"{REVIEW}decided/").text


def test_approving_a_final_price_in_the_console_closes_the_positions(expiring, pair):
    expire(expiring)
    staff, other = map(client_for, pair)
    one = f"{REVIEW}{PriceReview.objects.get().pk}/"
    assert "proposal has changed" in staff.post(one, {"shown": "1"}, follow=True).text
    staff.post(one, {"_price": "", "price": "1", "reason": "A slip"})
    other.post(one, {"_reject": "", "why": "Far too low"})
    assert "Far too low" in staff.get(one).text
    assert "Positions are closed in C160, C170, NEAR." in staff.post(one, {"shown": "165"}, follow=True).text
    assert positions() == {}


def test_each_run_keeps_its_own_prices(market):
    for price, kind in (("1234", "intraday"), ("1277", "evening")):
        market.trade(CLIENT, LP2, "FAR", price, 1)
        runs.clear(kind)
    staff = client_for(make_staff("Auditor"))
    assert f"{REVIEW}?run=1#prices" in staff.get("/console/clearing/clearingrun/").text
    first = strip_tags(staff.get(f"{REVIEW}?run=1").text)
    assert ("1,234" in first, "1,277" in first) == (True, False)
    assert [staff.get(f"{REVIEW}?run={run}").status_code for run in ("3", "x", "9" * 30)] == [404] * 3
