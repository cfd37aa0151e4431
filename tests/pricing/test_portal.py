"""Marks in the portal's pages and tickets."""

from decimal import Decimal
from html import unescape

import pytest
from django.utils.html import strip_tags

from auctions.engine.reference import Leg, Product, RfsRules
from auctions.portal.marks import significant
from auctions.pricing import live
from auctions.rulebook.models import Instrument
from tests.api.clients import Rest
from tests.pricing.market import CENT, strategy
from tests.support.people import client_for, make_key, make_user

ORDER = {"type": "order", "symbol": "C100", "account": "M100002", "side": "buy", "quantity": "100"}


@pytest.fixture
def trader(desk):
    return client_for(make_user("M1"))


def words(response):
    return " ".join(unescape(strip_tags(response.text.replace("><", "> <"))).split())


def test_the_chain_and_the_builder_show_marks(desk, trader):
    call = desk.mark("C100")
    page = words(trader.get("/trade/?symbol=C100"))
    assert f"C100 – – 5.40 {call.volatility:.1%} 0.53" in page
    assert "From reference prices" in page
    assert "no data to value it from" in words(trader.get("/trade/?symbol=EQ-C55"))
    assert "with the hedge: sell 0." in words(trader.get("/strategies/?product=OPT&shape=call_spread:0"))


def test_a_ticket_takes_a_volatility_and_warns_far_from_the_mark(desk, trader):
    def check(**changes):
        return words(trader.get("/trade/check/", ORDER | changes))

    assert "Your delta: 52.7 lots" in check(price="5.50")
    assert "Your delta: −52.7 lots" in check(price="5.50", side="sell")
    assert "far" not in check(price="5.50")
    assert "54.00 is far above the mark, 5.40" in check(price="54.00")
    assert "0.54 is far below the mark" in check(price="0.54")

    def send(**changes):
        return words(trader.post("/trade/send/", ORDER | {"itm": "M1A", "id": str(changes)} | changes))

    send(price="35v")
    send(price="35 %", side="sell")
    bbo, marks = desk.venue.engine.market.bbo("C100"), live.marks()
    assert bbo.ask - bbo.bid == Decimal("0.01")
    assert bbo.bid < marks.price_at(marks.listings.instruments["C100"], 0.35) < bbo.ask
    assert "needs an option" in send(price="35v", symbol="F")
    assert all("above 0" in send(price=typed) for typed in ("0v", "-5v", "501v"))


def test_one_click_lists_the_hedge(desk, trader, monkeypatch):
    monkeypatch.setattr("auctions.rulebook.strategies.wait_until_published", desk.venue.publish)

    def hedged(symbol):
        address = trader.post("/strategies/hedge/", {"symbol": symbol}).url
        return Instrument.objects.get(symbol=address.partition("symbol=")[2].partition("&")[0])

    put = hedged("P100")
    assert (put.shape, str(put.legs.last())) == ("volatility", "+1 F (delta 0.47, at 100.00)")
    assert abs(desk.mark(put.symbol).delta) < 0.005
    assert hedged("P100") == put
    desk.list(
        Product("OPT", "XYZ", CENT, rfs=RfsRules()),
        strategy("ODD", Leg("C110", 1), Leg("P90", 3), shape="custom"),
    )
    assert (hedged("ODD").shape, hedged("ODD").unannounced) == ("custom", True)
    refused = trader.post("/strategies/hedge/", {"symbol": "EQ-C50"}, follow=True)
    assert "No future is listed to hedge" in words(refused)


def test_positions_are_summed_by_underlying_and_expiry(desk, trader):
    desk.trade("C100", "5.40", 30)
    desk.trade("P90", "2.00", 10)
    desk.trade("EQ-C50", "3.00", 10)
    delta = 30 * desk.mark("C100").delta + 10 * desk.mark("P90").delta
    assert f"XYZ All {significant(delta)}" in words(trader.get("/positions/"))
    assert f"C100 Δ {significant(30 * desk.mark('C100').delta)} · vega" in words(
        trader.get("/blotters/fills/")
    )
    share, future = Rest(make_key("M1A")).get("greeks/").json()["results"]
    assert (share["delta"], share["unknown"]) == (None, 1)
    assert (future["account"], float(future["delta"])) == ("M100002", pytest.approx(delta))
    assert Rest(make_key("M1A", accounts=["M100001"])).get("greeks/").json()["results"] == []
