"""Free-form strategies, negotiated blocks and Block RFQs through REST and the socket."""

import copy
import csv
import io
import json
from zipfile import ZipFile

import pytest

from auctions.api.urls import ROUTES
from auctions.clearing import follower
from auctions.engine.scenario import read_scenario
from auctions.rulebook import strategies
from auctions.rulebook.setups import store_setup
from participants.models import Member
from tests.api.clients import picked, refusal
from tests.api.market import SETUP, command, order
from tests.support.people import client_for, make_user

DEFERRAL_MS = 60_000
ONE_BY_THREE = [{"symbol": "C160", "ratio": 1}, {"symbol": "C170", "ratio": -3}]


@pytest.fixture
def market(db, venue, monkeypatch):
    monkeypatch.setattr(strategies, "wait_until_published", venue.publish)
    setup = copy.deepcopy(SETUP)
    setup["members"].append(json.loads(json.dumps(setup["members"][1]).replace("M2", "M4")))
    setup["members"][2]["accounts"][1]["lp"] = True
    for product in setup["products"]:
        product |= {"underlying": "XYZ", "block": {}, "block_rfq": {"grace_ms": 0}}
        product |= {"deferrals": [{"min_quantity": 1, "delay_ms": DEFERRAL_MS}]}
    store_setup(read_scenario(json.dumps({"setup": setup}).encode()).setup)
    venue.publish()
    return venue


def do(client, kind, **fields):
    answer = client.post("commands/", command(kind, **fields)).json()
    assert answer["type"] == "ack", answer
    return answer


def free_form(client, legs=ONE_BY_THREE):
    return client.post("strategies/", {"shape": "custom", "legs": legs})


def report(client, symbol="C160", sellers=(("M2", 130), ("M3", 170))):
    buyers = [{"account": "M100001", "quantity": sum(lots for _, lots in sellers)}]
    sellers = [{"member": member, "quantity": lots} for member, lots in sellers]
    return client.post(
        "commands/", command("block_report", symbol=symbol, price="1.25", buyers=buyers, sellers=sellers)
    )


def trade_block(api, symbol="C160"):
    block = report(api(), symbol).json()["block"]
    for member in ("M2", "M3"):
        do(api(f"{member}A"), "block_approve", block=block, account=f"{member}00001")
    return block


def trade_request(api, market, symbol="C160"):
    """M2 fills 150 lots at 1.10, and M3 the other 50 at 1.30."""
    terms = {"symbol": symbol, "account": "M100001", "quantity": 200, "direction": "buy"}
    request = do(api(), "block_rfq_open", providers=["M2", "M3"], **terms)["request"]
    for member, price in (("M2", "1.10"), ("M3", "1.30")):
        quote = {"account": f"{member}00002", "side": "ask", "price": price, "quantity": 150}
        do(api(f"{member}A"), "block_rfq_quote", request=request, **quote)
    market.advance(0)
    do(api(), "block_rfq_accept", request=request, price="1.30")
    return request


def everything_seen(client, page):
    """Every list and report that REST has, page by page; and the portal's search."""
    follower.catch_up()
    paths = [route for route, view, _ in ROUTES if "<" not in route and hasattr(view, "get")]
    seen = {path: client.client.get(f"/api/v1/{path}").content for path in paths}
    seen["search"] = page.get("/trade/search/", {"q": "OPT"}).content
    following = "instruments/?limit=1"
    while following:
        body = seen[following] = client.get(following).json()
        following = body["next"]
    return seen


def test_an_outsider_sees_nothing_until_a_trade_is_published(market, api, connect):
    outsider, socket, page = api("M4A"), connect("M4A"), client_for(make_user("M4"))
    do(api(), "order", **{name: value for name, value in order().items() if name != "type"})
    last_seq = socket.until("book")[-1]["seq"]
    before = everything_seen(outsider, page)

    symbol = free_form(api()).json()["symbol"]
    block, request = trade_block(api, symbol), trade_request(api, market, symbol)
    do(api("M2A"), "block_reject", block=report(api()).json()["block"])
    report(api())

    after = everything_seen(outsider, page)
    assert [path for path in before if before[path] != after.get(path)] == []
    assert socket.pending() == []
    for path in (f"auctions/block/{block}/", f"auctions/block_rfq/{request}/"):
        assert refusal(outsider.get(path)) == (404, "not_found")
    assert api("M2A").get(f"instruments/{symbol}/").json()["legs"][1]["ratio"] == -3
    assert picked(api().results("strategies/"), "symbol") == [(symbol,)]

    market.advance(DEFERRAL_MS)
    published = socket.pending()
    assert picked(published, "type", "seq") == [("trade", last_seq + count) for count in (1, 2, 3, 4)]
    follower.catch_up()
    assert (symbol,) in picked(outsider.results("instruments/"), "symbol")
    assert symbol in page.get("/trade/search/", {"q": "OPT"}).content.decode()


def test_asking_for_a_free_form_strategy_does_not_say_whether_another_member_has(api, monkeypatch):
    first, second, again = free_form(api()), free_form(api("M2A"), ONE_BY_THREE[::-1]), free_form(api("M2B"))
    assert [each.status_code for each in (first, second, again)] == [201, 201, 200]
    assert first.json() == second.json() == again.json()
    on_the_book = api().post("commands/", order(symbol=first.json()["symbol"]))
    assert refusal(on_the_book) == (409, "facility_unavailable")

    spread = [{"symbol": "C160", "ratio": 1}, {"symbol": "C170", "ratio": -1}]
    assert free_form(api(), spread).json()["shape"] == "custom"
    in_the_open = api("M3A").post("strategies/", {"legs": spread})
    assert (in_the_open.status_code, in_the_open.json()["shape"]) == (201, "call_spread")
    assert free_form(api("M2A"), spread).json() == in_the_open.json()

    hedge = {"symbol": "F1", "ratio": 1, "delta": "0.2", "price": "160"}
    assert free_form(api(), [*ONE_BY_THREE, hedge]).json()["product"] == "OPT"
    for legs, words in (
        ([leg | {"ratio": 2 * leg["ratio"]} for leg in ONE_BY_THREE], "Divide every ratio by 2"),
        ([ONE_BY_THREE[0], ONE_BY_THREE[1] | {"ratio": 0}], "Each ratio is from 1 to 100"),
        ([ONE_BY_THREE[0], hedge], "2 to 20 legs"),
        ([*ONE_BY_THREE, hedge | {"ratio": 2}], "A hedge's ratio"),
    ):
        assert words in free_form(api(), legs).json()["message"]

    monkeypatch.setattr(strategies, "DAILY_LIMIT", 0)
    existing, new = (
        free_form(api("M4A")),
        free_form(api("M4A"), [ONE_BY_THREE[0], {"symbol": "F1", "ratio": 5}]),
    )
    assert refusal(existing) == (400, "invalid")
    assert existing.json() == new.json()


def test_each_party_has_its_own_side_in_its_history(market, api):
    block, request = trade_block(api), trade_request(api, market)
    do(api("M2A"), "block_reject", block=report(api()).json()["block"])

    columns = ("role", "account", "arranger", "quantity", "bought", "sold", "outcome")
    assert picked(api().results("blocks/", block=block), *columns) == [
        ("arranger", "", "M1", 300, 0, 0, "traded"),
        ("party", "M100001", "M1", 300, 300, 0, "traded"),
    ]
    assert picked(api("M2A").results("blocks/"), *columns) == [
        ("party", "M200001", "M1", 130, 0, 130, "traded"),
        ("party", "", "M1", 130, 0, 0, "rejected"),
    ]
    assert api("M2A", accounts=["M200002"]).results("blocks/") == []
    assert api("M2A").get(f"auctions/block/{block}/").json()["quantity"] == 130

    columns = ("request", "providers", "consumer", "price", "result")
    assert picked(api().results("block-rfqs/"), *columns) == [(request, ["M2", "M3"], "M1", "1.15", None)]
    assert picked(api("M3A").results("block-rfqs/", request=request), *columns) == [
        (request, [], "M1", None, "won")
    ]
    assert picked(api("M3A").results("block-rfq-quotes/"), "quantity", "filled", "status") == [
        (150, 50, "traded")
    ]
    assert picked(api().results("positions/"), "symbol", "closing") == [("C160", 500)]
    assert api().results("orders/", kind="request") == []

    scores = api("M3A").get("scorecard/").json()
    assert (scores["provider"]["requests"], scores["blocks"]["provider"]["lots"]) == (0, 50)
    assert api().get("scorecard/").json()["blocks"]["arranger"] == {
        "reported": 2,
        "traded": 1,
        "rejected": 1,
        "lapsed": 0,
    }

    with ZipFile(io.BytesIO(api("M2A").get(f"reports/{market.engine.market.day}/").getvalue())) as archive:
        rows = list(csv.DictReader(io.TextIOWrapper(archive.open("blocks_M2.csv"), "utf-8-sig")))
    assert picked(rows, "facility", "quantity", "price", "outcome") == [
        ("block", "130", "1.25", "traded"),
        ("block_rfq", "200", "", "won"),
        ("block", "130", "1.25", "rejected"),
    ]
    page = client_for(make_user("M2"))
    blotter, card = (page.get(path).content.decode() for path in ("/blotters/auctions/", "/scorecard/"))
    assert all(word in blotter for word in (">Won<", ">Rejected<", ">Traded<"))
    assert "Traded in 1 of 1 quoted, for 150 lots" in card


def test_a_member_chooses_who_may_report_for_it(market, api):
    administrator = api("M2A", office="administrator")

    def refused():
        market.publish()
        return report(api()).json().get("reason")

    assert administrator.patch("membership/", {"arrangers": ["M3", "M3"]}).json()["arrangers"] == ["M3"]
    assert refused() == "unknown_member"
    assert refusal(administrator.patch("membership/", {"arrangers": ["ZZ"], "walled": True})) == (
        400,
        "invalid",
    )
    assert picked([administrator.get("membership/").json()], "arrangers", "walled") == [(["M3"], False)]
    assert administrator.patch("membership/", {"arrangers": None}).json()["arrangers"] is None
    assert refused() is None

    page = client_for(make_user("M2", "administrator"))
    for typed, stored, reason in (
        ("none", [], "unknown_member"),
        ("m3, m1", ["M1", "M3"], None),
        ("", None, None),
    ):
        assert page.post("/membership/settings/", {"arrangers": typed}).status_code == 302
        assert (Member.objects.get(code="M2").arrangers, refused()) == (stored, reason)
    assert "There is no member" in page.post("/membership/settings/", {"arrangers": "ZZ"}).content.decode()


def test_the_directory_and_saved_lists(market, api):
    client = api("M2A")
    assert picked(client.results("providers/"), "code") == [("M3",), ("M4",)]
    assert client.post("provider-lists/", {"name": "A/B desks", "providers": ["M3"]}).status_code == 201
    assert client.post("provider-lists/", {"name": "A/B desks", "providers": ["M4", "M3"]}).status_code == 200
    assert refusal(client.post("provider-lists/", {"name": "x", "providers": ["M1"]})) == (
        409,
        "unknown_provider",
    )
    assert api().results("provider-lists/") == []

    account = Member.objects.get(code="M4").accounts.get(lp=True)
    account.lp = False
    account.save()
    market.publish()
    assert client.results("provider-lists/") == [{"name": "A/B desks", "providers": ["M3"]}]
    assert client.request("delete", "provider-lists/A/B desks/").status_code == 204
    assert client.results("provider-lists/") == []


def test_the_largest_mass_quote_fits_in_a_body_and_a_frame(api, connect):
    sides = {"bid": "999999999999.12345678", "ask": "999999999999.12345679"}
    sides |= {"bid_quantity": 10**9, "ask_quantity": 10**9}
    quotes = [{"symbol": f"{number:064}"} | sides for number in range(199)]
    quotes.append({"symbol": "C160", "bid": "0.95", "bid_quantity": 10})
    socket = connect("M2A")
    for send in (socket.ask, lambda body: api("M2A").post("commands/", body).json()):
        answer = send(command("mass_quote", account="M200002", quotes=quotes))
        assert picked(answer["refused"], "reason") == [("unknown_symbol",)] * 199
        assert picked(api("M2A").results("working-orders/"), "symbol", "price") == [("C160", "0.95")]
        assert (
            send(command("mass_quote", account="M200002", quotes=[*quotes, quotes[0]]))["reason"]
            == "malformed"
        )
