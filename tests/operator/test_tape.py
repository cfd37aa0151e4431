import io
import re
import zipfile

import pytest
from django.test import Client
from django.urls import reverse

from auctions.clearing import follower, runs
from auctions.clearing.models import Trade
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import Instrument, VenueSettings
from auctions.tape import limits
from participants.models import Account, Member
from tests.access.routes import API, PORTAL
from tests.api.clients import Rest
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, MONDAY, TUESDAY, at, change, records
from tests.operator.market import MINUTE_MS, negotiate
from tests.support.people import client_for, make_key, make_staff, make_user

ISIN = "US0378331005"


def tape(**query):
    response = Rest(None).get("tape/", **query)
    assert response.status_code == 200, response.content
    return response.json()["results"]


def day_file(day=MONDAY):
    return records(Client().get(f"/tape/{day}.csv").getvalue().decode("utf-8-sig"))


def last_trade():
    follower.catch_up()
    return Trade.objects.latest("pk").trade


def test_it_lists_published_trades_and_their_cancellations(market):
    VenueSettings.objects.update(mic="XTST")
    change(market, Instrument, {"symbol": "FAR"}, isin=ISIN)
    change(market, Instrument, {"symbol": "NEAR"}, members=("M1", "M2"))
    for unseen in ("PLAY", "NEAR"):
        market.trade(CLIENT, LP2, unseen, "5", 1)
    negotiate(market, "FAR", "91", 100)
    deferred = last_trade()
    negotiate(market, "FAR", "92", 100)
    market.cancel_trade(last_trade())
    negotiate(market, "FAR", "93", 1000)
    market.trade(CLIENT, LP2, "FAR", "90", 2)
    market.advance(MINUTE_MS - 1)
    assert [line["price"] for line in tape()] == [row["price"] for row in day_file()] == ["90"]
    market.restart()
    market.advance(1)
    assert tape(after=1) == [
        {
            "number": 2,
            "trade": deferred,
            "symbol": "FAR",
            "isin": ISIN,
            "price": "91",
            "quantity": 100,
            "currency": "RUB",
            "facility": "block",
            "traded_at": "2035-03-05T09:00:00.000000Z",
            "published_at": "2035-03-05T09:01:00.000000Z",
            "venue": "XTST",
            "flags": ["LRGS"],
        }
    ]
    market.cancel_trade(deferred)
    market.advance_to(at(TUESDAY, 1))
    lines = [("90", []), ("91", ["LRGS"]), ("91", ["CANC", "LRGS"]), ("93", ["LRGS"])]
    assert [(line["price"], line["flags"]) for line in tape()] == lines
    assert [(row["price"], row["flags"].split()) for row in day_file()] == lines
    assert day_file(TUESDAY) == tape(day=TUESDAY) == tape(symbol="NEAR") == []
    assert [line["number"] for line in tape(order="newest", limit=2)] == [4, 3]
    page = Client().get("/tape/", {"symbol": "far"}).text
    assert (page.count(ISIN), page.count(">Cancellation<"), CLIENT in page) == (4, 1, False)
    assert [Client().get("/tape/", headers={"Tape-Seen": seen}).status_code for seen in "34"] == [200, 204]
    assert Client().get("/tape/?before=x").status_code == 400
    assert Client().get("/tape/2099-01-01.csv").status_code == Client().get("/tape/x.csv").status_code == 404


def test_staff_delay_it_or_switch_it_off(market):
    assert not VenueSettings().tape_public
    VenueSettings.objects.update(tape_delay_ms=MINUTE_MS)
    market.trade(CLIENT, LP2, "FAR", "90", 2)
    market.advance(MINUTE_MS - 1)
    assert tape() == day_file() == []
    assert "No trade" in Client().get("/tape/").text
    market.advance(1)
    assert len(tape()) == len(day_file()) == 1
    VenueSettings.objects.update(tape_public=False)
    for path in ("/api/v1/tape/", "/tape/", f"/tape/{MONDAY}.csv"):
        response = Client().get(path)
        assert (response.status_code, "does not publish a tape" in response.text) == (404, True)


def test_it_is_cached_and_limited_for_each_address(market, monkeypatch, django_assert_max_num_queries):
    market.trade(CLIENT, LP2, "FAR", "90", 2)
    monkeypatch.setattr(limits.spending, "default_timeout", None)
    monkeypatch.setattr(limits, "REQUESTS_PER_WINDOW", 2)

    def status(address, **headers):
        return Client().get("/api/v1/tape/", REMOTE_ADDR=address, headers=headers).status_code

    assert status("2001:db8::1") == 200
    with django_assert_max_num_queries(3):
        assert status("2001:db8::2") == 200
    assert status("2001:db8::3", x_forwarded_for="192.0.2.7") == 429
    assert status("2001:db8:1::1") == 200
    assert Client().get(f"/tape/{MONDAY}.csv")["Retry-After"] == str(limits.WINDOW_S)


@pytest.mark.parametrize("facility", ["block", "block_rfq", "rfs"])
def test_nothing_that_an_outsider_can_read_moves_before_a_deferred_trade_is_due(market, facility):
    """Every list and page that needs no more than a day or a symbol, with its cursors, counts and files."""
    if facility == "rfs":
        # Every provider is asked to quote in a stream, so only a member that is none is an outsider to it.
        change(market, Account, {"code": LP3}, lp=False)
    market.trade(HOUSE, LP3, "FAR", "90", 2)
    market.trade(HOUSE, LP3, "FAR", "90", 2)
    api = Client(headers={"Authorization": f"Bearer {make_key('M3A')}"})
    browser = client_for(make_user("M3", "administrator"))
    paths = [
        route.path.replace("{day}", str(MONDAY)).replace("Sep", "FAR")
        for route in (*API, *PORTAL)
        if "GET" in route.methods
        and "trader" in route.allowed
        and not re.search("schema|docs|fix", route.path)
    ]
    paths = [path for path in paths if "{" not in path]
    paths += ["/api/v1/tape/?limit=1", "/api/v1/instruments/?limit=1", "/trade/?symbol=FAR"]

    def everything():
        limits.spending.clear()
        seen = {}
        for path in paths:
            content = (api if path.startswith("/api/") else browser).get(path).getvalue()
            if zipfile.is_zipfile(io.BytesIO(content)):
                with zipfile.ZipFile(io.BytesIO(content)) as files:
                    content = b"".join(map(files.read, files.namelist()))
            # Each page has new tokens and command ids.
            seen[path] = re.sub(rb"[0-9a-zA-Z_-]{20,}", b"", content)
        return seen

    # The trading screen remembers the last instrument.
    browser.get(paths[-1])
    before, heard = everything(), market.listen(Viewer("M3"))
    if facility == "block":
        negotiate(market, "FAR", "95", 100)
    elif facility == "block_rfq":
        request = market.do(
            CLIENT, "block_rfq_open", symbol="FAR", account=CLIENT, quantity=100, providers=["M2"]
        ).request
        market.do(LP2, "block_rfq_quote", request=request, account=LP2, side="ask", price="95")
        market.do(CLIENT, "block_rfq_accept", request=request, side="buy", price="95")
    else:
        market.block(CLIENT, LP2, "FAR", "95", 100)
    assert Trade.objects.get(trade=last_trade()).quantity == 100
    after = everything()
    assert [path for path in paths if after[path] != before[path]] == []
    assert heard == []

    runs.clear("intraday")
    assert {row["price"] for row in api.get("/api/v1/settlement-prices/").json()["results"]} == {"90"}
    market.advance(MINUTE_MS)
    assert [(line["number"], line["price"]) for line in tape(after=2)] == [(3, "95")]


def test_the_regulators_order_record_has_the_short_codes_of_every_party(market):
    Member.objects.filter(code="M1").update(lei="5493001KJTIIGC8Y1R12")
    codes = {"client_code": "=C1", "decision_maker": 7, "executor": "ALGO"}
    market.order(CLIENT, "buy", "FAR", "90", 5, id="o", **codes)
    market.order(LP2, "sell", "FAR", "90", 2, executor=0)
    market.do(CLIENT, "cancel", target="o")
    market.send("M1A", type="order", id="bad", symbol="NONE", account=LP2, side="buy", price="1", quantity=1)
    market.send("M1A", type="nonsense")
    negotiate(market, "FAR", "91", 100, id="b", client_code="C2")
    market.block(CLIENT, LP2, "FAR", "92", 1)
    market.trade(CLIENT, LP2, "PLAY", "5", 1)
    file = client_for(make_staff()).get(reverse("admin:clearing_staff_file", args=[MONDAY, "regulator"]))
    rows = records(file.getvalue().decode("utf-8-sig"))

    def of(columns, **which):
        return [tuple(row[name] for name in columns.split()) for row in rows if which.items() <= row.items()]

    assert of("event status", id="o", source="event") == [
        ("order", "working"),
        ("trade", ""),
        ("order", "working"),
        ("order", "cancelled"),
    ]
    identity = "lei capacity client_code decision_maker executor currency"
    assert set(of(identity, id="o")) == {("5493001KJTIIGC8Y1R12", "AOTC", "'=C1", "7", "ALGO", "RUB")}
    assert of("side capacity executor", event="trade", member="M2", price="90") == [("sell", "DEAL", "0")]
    assert of("status capacity", id="bad") == [("rejected", "")]
    assert set(of("client_code", id="b")) == {("C2",)}
    assert len(of("id", event="trade", price="92")) == 2
    assert of("id", symbol="PLAY") == []
