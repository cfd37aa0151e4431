"""Instruments, market data, rules, strategies and standing responses."""

import pytest

from auctions.engine.inputs import Halt
from auctions.rulebook import strategies
from auctions.rulebook.models import Instrument
from tests.api.clients import picked, refusal
from tests.api.market import order, trade

SPREAD = [{"symbol": "C160", "ratio": 1}, {"symbol": "C170", "ratio": -1}]
STANDING = {
    "account": "M200002",
    "symbols": ["C160"],
    "side": "sell",
    "max_quantity": 50,
    "limit_price": "0.95",
    "daily_limit": 500,
}


@pytest.fixture
def relayed(market, monkeypatch):
    monkeypatch.setattr(strategies, "wait_until_published", market.publish)


def test_instruments_are_listed_and_filtered_with_their_state_and_bbo(market, api):
    market.send("M1A", **order(price="0.90"))
    market.ask(Halt("instrument", "C170", True, "ops", "News pending."))
    client = api("M2A")
    assert picked(client.results("instruments/", product="OPT"), "symbol", "state", "bid") == [
        ("C160", "open", "0.90"),
        ("C170", "halted", None),
    ]
    assert picked(client.results("instruments/", kind="future", search="aw"), "symbol") == [("AWAY",)]
    assert picked(client.results("markets/"), "code", "reason") == [("C170", "News pending.")]


def test_an_instrument_for_other_members_is_not_there_and_never_names_them(market, api):
    private = Instrument.objects.get(symbol="C170")
    private.members = ("M1", "M2")
    private.save()
    market.publish()
    assert b"M2" not in api().get("instruments/C170/").content
    stranger = api("M3A")
    assert ("C170",) not in picked(stranger.results("instruments/"), "symbol")
    for path in ("instruments/C170/", "books/C170/", "trades/C170/", "books/NONE/"):
        assert refusal(stranger.get(path)) == (404, "not_found")


def test_the_book_and_last_trades(market, api):
    trade(market, price="1.10")
    for price in ("0.90", "0.95", "0.95"):
        market.send("M1A", **order(price=price))
    client = api("M3A")
    assert client.get("books/C160/", levels=1).json() == {"bids": [["0.95", 20]], "asks": []}
    assert picked(client.results("trades/C160/"), "price", "quantity") == [("1.10", 10)]


def test_the_rules_in_force(api):
    client = api()
    assert client.get("products/OPT/").json()["rfc"]["period_ms"] == [1500, 1500]
    assert picked(client.results("products/"), "code") == [("FED",), ("FUT",), ("OPT",)]
    rules = client.get("rules/").json()
    assert rules["policy"]["certification_required"] == ["rfs_consumer", "rfs_provider"]
    assert rules["penalties"]["levels"][3] == {"cancel_quotes": True, "timeout_ms": 10_000}


def test_a_strategy_is_listed_once_and_its_fills_carry_legs(market, api, relayed):
    made = api().post("strategies/", {"legs": SPREAD})
    again = api("M2A").post("strategies/", {"shape": "call_spread", "legs": SPREAD[::-1]})
    assert (made.status_code, again.status_code, made.json()) == (201, 200, again.json())
    trade(market, symbol=made.json()["symbol"])
    (fill,) = api().results("fills/")
    assert picked(fill["legs"], "symbol", "quantity") == [("C160", 10), ("C170", 10)]
    assert ("call_spread",) in picked(api().results("strategy-shapes/"), "code")


def test_legs_that_make_no_such_shape_are_refused(api, relayed):
    response = api().post("strategies/", {"shape": "straddle", "legs": SPREAD})
    assert refusal(response) == (400, "invalid")
    assert "call spread" in response.json()["message"]


def test_standing_responses_are_set_changed_stopped_and_deleted(api):
    client = api("M2A")
    made = client.post("standing-responses/", STANDING).json()
    assert picked([made], "itm", "improve_ticks", "active", "used_today") == [("M2A", 1, True, 0)]
    path = f"standing-responses/{made['id']}/"
    assert client.patch(path, {"limit_price": "0.97"}).json() == made | {"limit_price": "0.97"}
    assert client.post("standing-responses/stop/").json() == {"stopped": 1}
    assert not client.get(path).json()["active"]
    assert client.patch(path, {"active": True}).json()["active"]
    assert client.request("delete", path).status_code == 204
    assert client.results("standing-responses/") == []


def test_a_standing_response_is_its_itms_to_change_and_its_members_to_see(api):
    path = f"standing-responses/{api('M2A').post('standing-responses/', STANDING).json()['id']}/"
    assert refusal(api("M2B").patch(path, {"daily_limit": 9999})) == (403, "not_permitted")
    for stranger in (api("M1A"), api("M2A", accounts=["M200001"])):
        assert refusal(stranger.get(path)) == (404, "not_found")
        assert stranger.post("standing-responses/stop/").json() == {"stopped": 0}
    risk = api("M2B", office="risk")
    assert risk.post("standing-responses/stop/").json() == {"stopped": 1}
    assert refusal(risk.patch(path, {"active": True})) == (403, "not_permitted")
    foreign = api("M1A").post("standing-responses/", STANDING)
    assert (*refusal(foreign), foreign.json()["field"]) == (400, "invalid", "account")
