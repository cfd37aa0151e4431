"""What a ticket posts, and what the venue makes of it."""

import json
import re
from decimal import Decimal
from html import unescape

import pytest
from msgspec.structs import replace

from auctions.engine.inputs import Submission
from auctions.engine.reference import Controls, Instrument, Leg
from tests.portal.market import text_of

ORDER = {
    "type": "order",
    "symbol": "C160",
    "account": "M100001",
    "side": "buy",
    "price": "1,05",
    "quantity": "5",
}
RFC = {
    "type": "rfc",
    "symbol": "C160",
    "price": "1",
    "quantity": "5",
    "buy_account": "M100001",
    "sell_account": "M100002",
}


def post(client, fields, **changes):
    return client.post("/trade/send/", {"itm": "M1A", "id": "W1"} | fields | changes)


def problems(response):
    return re.findall(r'data-field="(.*?)" data-reason="(.*?)"', response.text)


def submitted(venue):
    return [entry.input for entry in venue.journal.entries() if isinstance(entry.input, Submission)]


def test_an_order_is_journalled_under_its_user_and_acts_once(signed_in, venue):
    client = signed_in(email="ada@m1.example")
    for _ in range(2):
        assert text_of(post(client, ORDER)) == "Order accepted: buy 5 lots at 1.05."
    assert {(each.itm, each.door, each.user) for each in submitted(venue)} == {
        ("M1A", "portal", "ada@m1.example")
    }
    assert list(venue.engine.market.working["M1A"]) == ["W1"]
    assert "earlier attempt did reach the venue" in text_of(post(client, ORDER, quantity="6"))


def test_bad_input_names_its_field_and_changes_nothing(signed_in, venue):
    for changes, problem in [
        ({"price": ""}, ("price", "malformed")),
        ({"price": "1.0551"}, ("price", "off_tick")),
        ({"price": "9" * 5000}, ("price", "malformed")),
        ({"quantity": "1.5"}, ("quantity", "malformed")),
        ({"side": "hold"}, ("side", "malformed")),
        ({"symbol": "C\x00"}, ("symbol", "malformed")),
        ({"symbol": "<b>"}, ("symbol", "unknown_symbol")),
        ({"account": "M200001"}, ("account", "unknown_account")),
        ({"itm": "M2A"}, ("", "unknown_itm")),
        ({"type": "halt"}, ("", "malformed")),
        ({"id": ""}, ("id", "malformed")),
        ({"reviewed": "[" * 5000}, ("", "malformed")),
        ({"reviewed": '{"type": "rcross", "buy": {"id": 1}}'}, ("buy_account", "malformed")),
    ]:
        response = post(signed_in(), ORDER, **changes)
        assert problems(response) == [problem], changes
        assert "<b>" not in response.text, changes
        assert not any(venue.engine.market.working.values()), changes


def test_a_trader_is_held_to_its_own_itms_and_accounts(signed_in):
    client = signed_in(itms=["M1B"], accounts=["M100002"])
    assert problems(post(client, ORDER, account="M100002")) == [("", "unknown_itm")]
    assert problems(post(client, ORDER, itm="M1B")) == [("account", "unknown_account")]
    assert problems(post(client, ORDER, itm="M1B", account="M100002")) == []


@pytest.mark.parametrize("role", ["risk", "read_only"])
def test_other_roles_cannot_send(signed_in, role):
    client = signed_in(role=role)
    assert post(client, ORDER).status_code == 403
    assert "Your role cannot trade" in text_of(client.get("/trade/?symbol=C160"))


def test_an_rfc_is_sent_only_after_its_review_and_exactly_as_reviewed(signed_in, venue):
    client = signed_in()
    review = post(client, RFC, quantity="1.500", price="1,05")
    assert submitted(venue) == []
    reviewed = unescape(re.search(r'name="reviewed" value="(.*?)"', review.text)[1])
    assert json.loads(reviewed) == RFC | {"price": "1.05", "quantity": 1500}

    assert text_of(post(client, {"reviewed": reviewed}, price="9")) == "RFC 1 accepted."
    assert [(str(each.command.price), each.command.quantity) for each in submitted(venue)] == [("1.05", 1500)]


@pytest.mark.parametrize(("choice", "firm"), [({}, True), ({"last_look": "on"}, False)])
def test_a_quote_is_firm_unless_last_look_is_chosen(market, signed_in, venue, choice, firm):
    quote = {
        "type": "rfs_quote",
        "stream": market.stream(),
        "account": "M200002",
        "bid": "149",
        "lifetime_ms": "1,5 s",
    }
    assert text_of(post(signed_in("M2"), quote | choice, itm="M2A")) == "Quote placed."
    command = submitted(venue)[-1].command
    assert (command.auto_confirm, command.lifetime_ms) == (firm, 1500)


def test_the_check_and_the_amendment_show_nothing_of_another_member(market, signed_in):
    market.order("M2", "buy", 7, "0.77", id="theirs")
    client = signed_in()
    assert text_of(client.get("/trade/check/", ORDER | {"account": "M200002"})) == ""
    assert problems(client.get("/trade/amend/", {"itm": "M2A", "target": "theirs"})) == [
        ("", "unknown_target")
    ]


def test_the_check_warns_where_collateral_may_not_suffice(signed_in):
    client = signed_in()
    assert text_of(client.get("/trade/check/", ORDER | {"quantity": "10000"})).endswith(
        "100,000.00 100,000.00"
    )
    assert text_of(client.get("/trade/check/", ORDER | {"quantity": "10001"})).endswith("100,010.00 (over)")


def test_a_ticket_warns_exactly_when_the_venue_would_refuse(market, signed_in, venue):
    products, instruments = venue.engine.market.products, venue.engine.market.instruments
    controls = Controls(
        static_collar_percent=Decimal(50),
        leg_collar=True,
        whole_hedges=True,
        losses_count=True,
        consumer_first=True,
    )
    venue.define(
        *(replace(products[code], controls=controls) for code in ("OPT", "FUT")),
        replace(instruments["C160"], reference_price=Decimal(1)),
        replace(instruments["F1"], initial_margin=Decimal(1000)),
        Instrument(
            "VOL", "OPT", "strategy", legs=(Leg("C160", 1), Leg("F2", -1, Decimal("0.25"), Decimal(150)))
        ),
        Instrument(
            "ODD", "OPT", "strategy", legs=(Leg("C160", 1), Leg("F2", -1, Decimal("0.25"), Decimal(15)))
        ),
    )
    market.send(
        "M1", "protection", account="M100002", product="OPT", window_ms=1000, freeze_ms=None, trades=1
    )
    market.order("M1", "sell", 1, "1.20")
    market.order("M2", "buy", 1, "1.20")
    stream = {
        "type": "rfs_open",
        "symbol": "F1",
        "account": "M100002",
        "direction": "both",
        "duration_ms": "30000",
    }
    client = signed_in()
    for number, (fields, warning, reason) in enumerate(
        [
            (ORDER | {"price": "1.00", "quantity": "910"}, "lacks 100.00 EUR", "insufficient_collateral"),
            (ORDER | {"price": "1.51"}, "0.50 to 1.50", "outside_collar"),
            (ORDER | {"symbol": "VOL"}, "a multiple of 4", "bad_quantity"),
            (ORDER | {"symbol": "ODD", "quantity": "4"}, "The price of leg F2", "outside_collar"),
            (ORDER | {"account": "M100002"}, "protection has tripped", "protection_tripped"),
            (stream | {"quantity": "100"}, "M100002 lacks", "insufficient_collateral"),
            (stream | {"quantity": "99"}, "", ""),
            (ORDER | {"price": "1.00", "quantity": "909"}, "", ""),
        ]
    ):
        said = text_of(client.get("/trade/check/", fields))
        assert (warning in said, "would be refused" in said) == (True, bool(reason)), said
        assert [each for _, each in problems(post(client, fields, id=f"W{number}"))] == [reason] * bool(
            reason
        )
    assert "would be refused. M100001 lacks" in text_of(post(client, RFC))


def test_protection_is_switched_off_only_on_purpose(signed_in, venue):
    client = signed_in()
    fields = {"type": "protection", "account": "M100002", "product": "OPT", "window_ms": "1,5 s"}
    assert text_of(post(client, fields, quantity="1,000")) == "Protection is set for M100002 in OPT."
    for changes, field in (({}, "quantity"), ({"trades": "2", "freeze_ms": "5"}, "freeze_ms")):
        assert problems(post(client, fields | changes, id="W2")) == [(field, "malformed")]
    assert "M100002 OPT 1,000 lots in 1.5 s Until reset On" in text_of(
        signed_in(role="risk").get("/protection/")
    )
    assert "M100002" not in text_of(signed_in(accounts=["M100001"], confined=True).get("/protection/"))
    assert (
        text_of(post(client, fields, id="W2", switch_off="true")) == "Protection is off for M100002 in OPT."
    )
    assert venue.engine.market.protections == {}


def test_a_fragment_asked_for_without_a_sign_in_leads_back_to_its_page(client, db):
    response = client.get(
        "/trade/search/?q=C", headers={"HX-Request": "true", "HX-Current-URL": "http://testserver/desk/"}
    )
    assert (response.text, response["HX-Redirect"].partition("?")[2]) == ("", "next=/desk/")
