from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from math import sqrt

import pytest
import QuantLib as ql
from django.core.exceptions import ValidationError
from django.urls import reverse

from auctions.engine.inputs import CancelTrade
from auctions.engine.reference import Calendar, Leg, Product, Session
from auctions.pricing import live, supply
from auctions.pricing.models import UnderlyingPrice
from auctions.rulebook import models
from tests.api.clients import Rest
from tests.pricing.market import CENT, EXPIRY, future, option, strategy
from tests.support.people import make_key, make_staff, make_staff_key

approx = pytest.approx


def rows(itm="M1A", query=""):
    client, found, path = Rest(make_key(itm)), {}, f"marks/{query}"
    while path:
        page = client.get(path).json()
        found |= {row["symbol"]: row for row in page["results"]}
        path = page["next"] and page["next"].partition("/api/v1/")[2]
    return found


def test_reference_prices_alone_give_marks(desk):
    listed = rows(query="?limit=3")
    assert list(listed) == sorted(listed)
    ends = datetime.combine(EXPIRY + timedelta(days=1), time(), UTC)
    years = (ends.timestamp() - desk.venue.now_ns // 60e9 * 60) / (365 * 86_400)
    deviation = ql.blackFormulaImpliedStdDev(ql.Option.Call, 110, 100, 1.7, 1, 0, 0.1, 1e-12)
    peer = ql.BlackCalculator(ql.PlainVanillaPayoff(ql.Option.Call, 110), 100, deviation)
    call = listed["C110"]
    assert (call["price"], call["source"], call["underlying_price"]) == ("1.70", "reference", "100")
    assert [float(call[name]) for name in ("volatility", "delta", "gamma", "vega", "theta")] == approx(
        [
            deviation / sqrt(years),
            peer.delta(100),
            peer.gamma(100),
            peer.vega(years) / 100,
            peer.thetaPerDay(100, years),
        ]
    )
    assert (listed["F"]["price"], listed["F"]["delta"], listed["F"]["volatility"]) == ("100.00", "1", None)
    assert (listed["SPREAD"]["price"], listed["SPREAD"]["source"]) == ("3.70", "legs")
    between = [float(listed[symbol]["volatility"]) for symbol in ("C110", "C105", "C100")]
    assert (between, listed["C105"]["source"]) == (sorted(between), "smile")
    assert {name for name, value in listed["EQ-C50"].items() if value} == {
        "symbol",
        "price",
        "source",
        "at_ms",
    }
    assert {name for name, value in listed["EQ-C55"].items() if value} == {"symbol"}
    assert Rest(make_key("M1A")).get("marks/?cursor=x").status_code == 400


def test_an_option_finds_its_underlying(desk):
    desk.list(option("N-C104", "5", underlying_symbol="LATE"), future("HIDDEN", "50", members=("M3",)))
    assert [desk.mark(symbol).underlying_price for symbol in ("C100", "N-C104")] == [100, 104]


def test_what_is_private_is_neither_listed_nor_used(desk):
    before = rows()
    desk.list(
        option("X-C105", "9", members=("M3",)),
        strategy("FREE", Leg("C100", 3), Leg("P90", 1), shape="custom"),
    )
    models.Instrument.objects.filter(symbol="FREE").update(unannounced=True)
    models.Instrument.objects.get(symbol="FREE").requests.create(member="M3")
    request = {"symbol": "F", "account": "M100002", "quantity": 500, "direction": "buy", "duration_ms": None}
    stream = desk.send("M1", "rfs_open", auto_confirm=True, **request).stream
    desk.send("M2", "rfs_quote", stream=stream, account="M200002", ask="108", auto_confirm=True)
    desk.send("M1", "rfs_accept", stream=stream, price="108")
    assert desk.venue.engine.market.collateral.funds["M100002"].exposures["F"].position == 500
    assert rows() == before
    desk.watch()
    assert (desk.mark("F").price, desk.mark("F").source) == (100, "reference")
    assert rows("M3A").keys() - before.keys() == {"X-C105", "FREE"}


def test_small_wide_brief_and_self_dealt_prices_move_nothing(desk):
    desk.quote("F", "107.00", "107.02", quantity=9)
    desk.quote("LATE", "100", "120")
    desk.trade("EARLY", "80", quantity=9)
    desk.trade("P90", "4.00", buyer="M3")
    flashed = desk.quote("C100", "8.00", "8.10")
    desk.watch(2)
    desk.send("M2", "cancel", target=flashed[0])
    desk.watch()
    assert {desk.mark(symbol).source for symbol in ("F", "LATE", "EARLY", "P90", "C100")} == {"reference"}


def test_options_follow_their_future_and_a_small_order_does_not_disturb_it(desk):
    before = desk.mark("C100")
    desk.quote("F", "100.90", "101.10")
    desk.watch()
    desk.order("M1", "F", "buy", "101.09", 1)
    desk.order("M1", "F", "buy", "101.10", 1)
    desk.watch()
    after = desk.mark("C100")
    assert (desk.mark("F").price, desk.mark("F").source) == (101, "quote")
    assert after.volatility == approx(before.volatility, rel=1e-4)
    assert after.price == approx(before.price + before.delta + before.gamma / 2, abs=1e-3)


def test_a_quote_moves_its_expirys_smile_and_outlasts_a_restart(desk):
    before = {symbol: desk.mark(symbol).volatility for symbol in ("C100", "P90")}
    desk.quote("C100", "5.90", "6.10")
    desk.watch()
    desk.venue.restart()
    own, neighbour = desk.mark("C100"), desk.mark("P90")
    assert (own.price, own.source, neighbour.source) == (approx(6, abs=1e-3), "quote", "smile")
    assert neighbour.volatility - before["P90"] == approx(own.volatility - before["C100"], abs=1e-4)
    desk.venue.advance(86_400_000)
    assert desk.mark("C100").source == "reference"


def test_a_trade_counts_until_it_is_cancelled(desk):
    desk.trade("F", "102")
    desk.watch(1)
    assert desk.mark("F")[:3] == (102, "trade", desk.venue.now_ns // 1_000_000 - 1000)
    desk.venue.ask(
        CancelTrade(trade=desk.venue.engine.market.books["F"].trades[-1], reason="An error", author="A")
    )
    desk.watch(1)
    assert desk.mark("F")[:2] == (100, "reference")


def test_a_hedged_strategy_is_valued_at_its_fixed_price(desk):
    hedged = strategy("HEDGED", Leg("C100", 1), Leg("F", -1, Decimal("0.5"), Decimal(101)))
    marks, call = live.marks(), desk.mark("C100")
    assert (marks.of(hedged).price, marks.of(hedged).delta) == approx((5.9, call.delta - 0.5))
    straddle = strategy("STRADDLE", Leg("C100", 1), Leg("P100", 1))
    assert marks.of(straddle).volatility == approx(call.volatility)
    assert marks.volatility_at(straddle, marks.price_at(straddle, 0.4)) == approx(0.4)
    assert desk.mark("SPREAD").volatility is None


def test_staff_supply_a_shares_price_and_a_smile(desk, client):
    client.force_login(make_staff("Market operations"))

    def add(kind, **fields):
        return client.post(f"/console/pricing/{kind}/add/", fields)

    assert "No product has" in add("underlyingprice", underlying="NONE", price="50").text
    assert "above zero" in add("underlyingprice", underlying="SHARE", price="0").text
    assert add("underlyingprice", underlying="SHARE", price="50").status_code == 302
    before = desk.mark("EQ-C50")
    assert (before.price, desk.mark("EQ-C55").volatility) == approx((3, before.volatility))
    change = f"/console/pricing/underlyingprice/{UnderlyingPrice.objects.get().pk}/change/"
    assert client.post(change, {"price": "52", "reference_price": "50"}).status_code == 302
    assert desk.mark("EQ-C50").volatility == before.volatility
    assert desk.mark("EQ-C50").price > 4

    point = {"product": models.Product.objects.get(code="EQ").pk, "expiry": EXPIRY, "strike": "50"}
    assert "0.30 for 30%. The most" in add("suppliedvolatility", volatility="30", **point).text
    assert add("suppliedvolatility", volatility="0.2", **point).status_code == 302
    assert "already has" in add("suppliedvolatility", volatility="0.3", **point).text
    assert (desk.mark("EQ-C55").volatility, desk.mark("EQ-C55").source) == (0.2, "supplied")

    desk.venue.advance(86_400_000)
    assert supply.set_price("SHARE", Decimal(53), author="A feed").reference_price == 52


def test_a_refused_smile_leaves_the_last(desk):
    product = models.Product.objects.get(code="OPT")
    supply.set_smile(
        product, EXPIRY, {Decimal(100): Decimal("0.2"), Decimal(110): Decimal("0.3")}, author="A"
    )
    with pytest.raises(ValidationError):
        supply.set_smile(product, EXPIRY, {Decimal(100): Decimal(-1)}, author="A")
    assert desk.mark("C105").volatility == approx(0.25)


def test_bachelier_prices_below_zero_and_the_rate_discounts(desk):
    desk.list(Product("FUT", "XYZ", CENT, allow_negative=True), future("F", "-5", days=5), option("C1", "2"))
    assert desk.mark("C1").volatility is None
    models.Product.objects.filter(code="OPT").update(pricing_model="bachelier")
    plain = desk.mark("C1")
    assert (plain.price, plain.model) == (approx(2), "bachelier")
    models.Product.objects.filter(code="OPT").update(interest_rate_percent=Decimal(10))
    assert desk.mark("C1").volatility > plain.volatility > 1


def test_time_runs_out_at_the_last_close(desk):
    hours = Calendar("UTC", tuple(Session(day, 540, 1020) for day in range(7)))
    desk.list(Product("OPT", "XYZ", CENT, calendar=hours))
    desk.venue.advance_to(datetime.combine(EXPIRY, time(16, 59), UTC))
    supply.set_smile(models.Product.objects.get(code="OPT"), EXPIRY, {Decimal(1): Decimal("0.3")}, author="A")
    assert desk.mark("C100").price > 0
    desk.venue.advance(60_000)
    assert desk.mark("C100").price == 0
    desk.venue.advance(86_400_000)
    assert desk.mark("C100") is None


def test_greeks_are_journalled_only_where_needed_and_when_they_move(desk):
    market, limits = desk.venue.engine.market, {"account": "M200002", "product": "OPT", "window_ms": 9000}
    desk.send("M2", "protection", freeze_ms=None, quantity=500, **limits)
    desk.watch(1)
    assert market.greeks == {}
    desk.send("M2", "protection", freeze_ms=None, delta="6", **limits)
    desk.watch(1)
    assert market.greeks.keys() == {"P90", "C100", "P100", "C105", "C110"}
    desk.quote("F", "100.00", "100.02")
    sequence = desk.venue.gateway.health().sequence
    desk.watch()
    assert (desk.mark("F").price, desk.venue.gateway.health().sequence) == (100.01, sequence)

    desk.order("M2", "C100", "sell", "5.40", 50)
    for frozen in (False, True):
        desk.order("M1", "C100", "buy", "5.40", 7)
        assert market.protections["M200002"]["OPT"].frozen == frozen
    desk.send("M2", "protection", freeze_ms=None, **limits)
    desk.watch(1)
    assert market.greeks == {}


def test_the_operator_api_supplies_prices_and_smiles(desk, client):
    headers = {"Authorization": f"Bearer {make_staff_key('prices')}"}

    def post(route, **body):
        return client.post(
            reverse(f"operator:{route}"), body, "application/json", headers=headers
        ).status_code

    share = {"underlying": "SHARE", "price": "50"}
    assert post("underlying-prices", prices=[share, {"underlying": "ZZZ", "price": "1"}]) == 400
    assert desk.mark("EQ-C55") is None
    assert post("underlying-prices", prices=[share]) == 200
    smile, point = {"product": "EQ", "expiry": str(EXPIRY)}, {"strike": "55", "volatility": "0.4"}
    assert [post("volatilities", **smile, points=points) for points in ([point], [point, point])] == [
        200,
        400,
    ]
    assert desk.mark("EQ-C55").volatility == 0.4
    assert post("volatilities", **smile, points=[]) == 200
    assert desk.mark("EQ-C55").source == "smile"
