"""Commands over REST, keys, and the one error shape."""

import json

import pytest
from django.urls import get_resolver, reverse

from auctions.api.codec import BODY_BYTES
from auctions.api.rest import trading
from auctions.api.urls import ROUTES
from auctions.engine.inputs import KillSwitch, Refused
from auctions.sequencer.gateway import install
from auctions.sequencer.throttle import SPARE_PER_SECOND
from participants import keys
from participants.models import ApiKey, Itm
from tests.api.clients import Rest, picked, refusal
from tests.api.market import command, order, rfc, stream
from tests.support.people import client_for, make_key, make_user

SOME = {"pk": 1, "number": 1, "attachment_id": 1}


def some_path(name, route):
    parameters = get_resolver("auctions.api.urls").reverse_dict[name][0][0][1]
    values = SOME | ({"pk": "0" * 8 + "-0000" * 3 + "-" + "0" * 12} if "uuid" in route else {})
    path = reverse(f"api:{name}", kwargs={each: values.get(each, "x") for each in parameters})
    return path.removeprefix("/api/v1/")


OPERATIONS = [
    (method, name, route)
    for route, view, name in ROUTES
    for method in ("get", "post", "patch", "delete")
    # The tape is for the public.
    if hasattr(view, method) and not route.startswith("tape")
]


def test_a_command_is_answered_as_on_the_socket_and_a_retry_acts_once(api):
    client, request = api(), rfc(id="r")
    for _ in range(2):
        response = client.post("commands/", request)
        assert (response.status_code, response.json()) == (200, {"type": "ack", "id": "r", "auction": 1})
    assert picked(client.results("live-auctions/"), "type") == [("rfc_started",), ("rfc_terms",)]


def test_a_rejection_names_the_command_the_reason_and_the_field(api):
    response = api().post("commands/", order(id="o", price="1.001"))
    assert refusal(response) == (409, "off_tick")
    assert picked([response.json()], "id", "field") == [("o", "price")]


def test_the_throttle_is_a_429_and_leaves_a_bounded_way_out(market, api):
    itm = Itm.objects.get(code="M1A")
    itm.throttle_per_second = 1
    itm.save()
    market.publish()
    client = api()
    assert client.post("commands/", order(id="first")).status_code == 200
    refused = client.post("commands/", order())
    assert (*refusal(refused), refused["Retry-After"]) == (429, "throttled", "1")

    for allowed in (order(id="first"), command("cancel", target="first"), command("mass_cancel")):
        assert client.post("commands/", allowed).json() == {"type": "ack", "id": allowed["id"]}
    flood = [market.send("M1A", type="cancel", target="first").reason for _ in range(SPARE_PER_SECOND + 1)]
    assert flood == ["unknown_target"] * SPARE_PER_SECOND + ["throttled"]
    assert client.post("commands/", command("mass_cancel")).status_code == 200
    market.advance(400)
    assert client.post("commands/", order()).json()["message"].endswith("Send it again in 600 ms.")


def test_a_read_only_keys_command_is_refused_on_the_record(market, api):
    assert refusal(api(read_only=True).post("commands/", order(id="o"))) == (403, "read_only")
    last = list(market.journal.entries())[-1].input
    assert (type(last), last.itm, last.door, last.reject.id) == (Refused, "M1A", "rest", "o")


def test_every_route_wants_a_key_and_ignores_a_sign_in(market):
    revoked = make_key("M1A")
    keys.revoke(ApiKey.objects.latest("pk"))
    signed_in = Rest(None)
    signed_in.client = client_for(make_user("M1", "administrator"))
    for client in (Rest(None), Rest(revoked), Rest("é\x7f"), signed_in):
        for method, name, route in OPERATIONS:
            response = client.request(method, some_path(name, route))
            assert refusal(response) == (401, "not_authenticated"), route
            assert response["WWW-Authenticate"] == "Bearer"


def test_a_read_only_key_can_change_nothing(api):
    client = api(read_only=True)
    for method, name, route in OPERATIONS:
        if method != "get":
            assert refusal(client.request(method, some_path(name, route), order())) == (403, "read_only"), (
                route
            )


@pytest.mark.parametrize("path", ["commands/", "lp-applications/"])
def test_an_unreadable_body_gets_a_sentence(api, path):
    client = api()
    for body in (b"{", b"[]", b"\xff", b'{"account": "\\ud800"}', b"[" * 30_000, b'{"account": "a\\u0000"}'):
        assert refusal(client.post(path, body)) == (400, "malformed"), body[:30]
    assert refusal(client.post(path, json.dumps({"id": "x" * BODY_BYTES}))) == (413, "too_large")


def test_a_value_of_the_wrong_json_type_is_refused(api):
    client = api()
    for path, body, field in (
        ("certification-runs/", {"role": "rcross", "last_look": 0}, "last_look"),
        ("lp-applications/", {"account": 7}, "account"),
        ("standing-responses/", {"symbols": [160]}, "symbols"),
        ("strategies/", {"legs": [{"symbol": "C160", "ratio": "1"}] * 2}, "legs.0.ratio"),
    ):
        response = client.post(path, body)
        assert (*refusal(response), response.json()["field"]) == (400, "malformed", field)


def test_errors_outside_any_view_have_the_same_shape(api):
    client = api()
    assert refusal(client.get("no/such/")) == (404, "not_found")
    assert refusal(client.post("fills/")) == (405, "method_not_allowed")
    form = client.request("post", "lp-applications/", "a=b", content_type="text/plain")
    assert refusal(form) == (415, "unsupported_media_type")


def test_a_venue_that_is_down_is_a_503(api):
    client = api()
    install(None)
    assert refusal(client.post("commands/", order())) == (503, "unavailable")


def test_a_command_with_no_answer_in_time_is_not_said_to_have_failed(market, api, monkeypatch):
    def too_slow(item):
        raise TimeoutError

    monkeypatch.setattr(market.gateway, "ask_sync", too_slow)
    assert refusal(api().post("commands/", order())) == (503, "outcome_unknown")


def test_a_fault_is_logged_and_not_shown(api, monkeypatch, caplog):
    monkeypatch.setattr(trading, "parse_frame", lambda body: 1 / 0)
    client = api().client
    response = client.post("/api/v1/commands/", order(), content_type="application/json")
    assert refusal(response) == (500, "server_error")
    assert "ZeroDivisionError" in caplog.text
    assert b"Zero" not in response.content


def test_live_state_is_the_members_own(market, api):
    market.send("M1A", **order(id="a"))
    market.send("M1B", **order("M100002", id="b", symbol="C170"))
    market.send("M1A", **stream())
    assert picked(api().results("working-orders/"), "id") == [("a",), ("b",)]
    assert picked(api().results("working-orders/", symbol="C170"), "id") == [("b",)]
    assert picked(api(accounts=["M100002"]).results("working-orders/"), "id") == [("b",)]
    assert picked(api(accounts=["M100002"]).results("accounts/"), "account") == [("M100002",)]
    assert picked(api("M2A").results("live-auctions/"), "type") == [("rfs_opened",)]
    assert api("M3A").results("live-auctions/") == []
    assert b"M1" not in api("M2A").get("snapshot/").content


def test_a_declined_last_look_shows_as_a_penalty_now_and_in_the_history(market, api):
    market.send("M1A", **stream())
    market.send("M2A", **command("rfs_quote", id="q", stream=1, account="M200002", ask="105"))
    market.send("M1A", **command("rfs_accept", stream=1, price="105"))
    market.send("M2A", **command("rfs_decline", stream=1, account="M200002"))
    provider = api("M2A")
    assert picked(provider.results("penalties/"), "account", "points") == [("M200002", 1)]
    assert picked(provider.results("penalty-history/"), "cause", "stream") == [("declined", 1)]
    assert picked(provider.results("quotes/", stream=1), "id", "price", "status") == [("q", "105", "removed")]
    assert [api().results(path) for path in ("penalties/", "penalty-history/", "quotes/")] == [[], [], []]


def test_a_key_can_stop_its_own_itm_and_cannot_release_it(market, api):
    client = api("M1A")
    market.send("M1A", **order(id="a"))
    market.send("M1B", **order(id="b"))
    assert refusal(api(accounts=["M100001"]).post("kill-switch/", {"reason": "x"})) == (403, "not_permitted")
    assert client.post("kill-switch/", {"reason": "Runaway."}).status_code == 200
    assert picked(client.results("working-orders/"), "id") == [("b",)]
    for attempt in ({"engaged": False}, {"code": "M1B"}, {"scope": "member"}):
        assert refusal(client.post("kill-switch/", attempt)) == (403, "not_permitted")
    assert picked(client.results("kill-switch/"), "scope", "code") == [("itm", "M1A")]
    assert refusal(client.post("commands/", order())) == (409, "suspended")


def test_a_risk_key_stops_and_releases_any_part_of_its_member_and_no_other(market, api):
    risk, trader = api(office="risk"), api("M1B")
    for party in ({"scope": "member"}, {"code": "M1B"}, {"scope": "account", "code": "M100001"}):
        assert trader.post("commands/", order()).status_code == 200
        assert risk.post("kill-switch/", party).status_code == 200
        assert risk.results("working-orders/") == []
        assert refusal(trader.post("commands/", order())) == (409, "suspended")
        assert risk.post("kill-switch/", party | {"engaged": False}).status_code == 200
    for scope, code in (("member", "M2"), ("itm", "M2A"), ("account", "M200001"), ("itm", "NONE")):
        assert refusal(risk.post("kill-switch/", {"scope": scope, "code": code})) == (404, "not_found")
    assert refusal(risk.post("kill-switch/", {"scope": "account"})) == (400, "malformed")
    assert refusal(risk.post("commands/", order())) == (403, "read_only")
    market.ask(KillSwitch("itm", "M1B", True, "staff", "ops", "Under inquiry."))
    assert risk.post("kill-switch/", {"code": "M1B", "engaged": False}).status_code == 409
    assert refusal(trader.post("commands/", order())) == (409, "suspended")


def test_only_an_itm_that_staff_allowed_feeds_the_reference_bbo(market, api):
    prices = {
        "prices": [{"symbol": "AWAY", "bid": "0.95", "ask": None}, {"symbol": "F1", "bid": "1", "ask": "2"}]
    }
    broker, feeder = api("M1A"), api("M3A")
    assert refusal(feeder.post("reference-bbo/", prices)) == (403, "not_permitted")
    assert refusal(broker.post("commands/", rfc("AWAY"))) == (409, "stale_reference")

    Itm.objects.filter(code="M3A").update(may_feed_reference_bbo=True)
    assert refusal(api("M3B").post("reference-bbo/", prices)) == (403, "not_permitted")
    results = feeder.post("reference-bbo/", prices).json()["results"]
    assert [(each["symbol"], each["answer"].get("reason")) for each in results] == [
        ("AWAY", None),
        ("F1", "facility_unavailable"),
    ]
    assert refusal(broker.post("commands/", rfc("AWAY", price="0.94"))) == (409, "outside_bbo")
    assert broker.post("commands/", rfc("AWAY", price="0.95")).status_code == 200

    as_number = feeder.post("reference-bbo/", {"prices": [{"symbol": "AWAY", "bid": 0.95, "ask": None}]})
    assert (*refusal(as_number), as_number.json()["field"]) == (400, "malformed", "prices.0.bid")
    market.ask(KillSwitch("itm", "M3A", True, "staff", "ops", "Bad prices."))
    assert refusal(feeder.post("reference-bbo/", prices)) == (409, "suspended")
