import re
from datetime import timedelta
from decimal import Decimal

from django.contrib.admin.models import LogEntry
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from auctions.clearing import bookings, runs, transfers
from auctions.clearing.models import Transfer
from auctions.operator.keys import SCOPES
from auctions.operator.models import StaffKey
from auctions.rulebook import changes
from auctions.rulebook.models import Change, Instrument, VenueSettings
from participants import users
from participants.models import Member, User
from tests.clearing.market import CLIENT, LP2, MONDAY, TUESDAY, at, positions
from tests.operator.market import Program, negotiate
from tests.support.people import client_for, make_staff, make_staff_key
from tests.support.server import ROOT
from venue.console import roles
from venue.operator_api.urls import ROUTES

WHY = {"reason": "As agreed"}
LEI = "5493001KJTIIGC8Y1R12"


def test_a_key_is_issued_in_the_console_for_no_more_than_its_holder_may_do_and_is_audited(market):
    holder = make_staff(roles.OPERATIONS)
    console, new = client_for(holder), reverse("console:new_staff_key")
    for wrong in ({"scopes": ["members"]}, {"scopes": []}, {"days": 366}):
        assert "chs_" not in console.post(new, {"name": "Risk", "days": 7, "scopes": ["market"]} | wrong).text
    page = console.post(new, {"name": "Risk", "days": 7, "scopes": ["market"]})
    assert "no-store" in page["Cache-Control"]
    api, key = Program(re.search(r"chs_\w{48}", page.text)[0]), StaffKey.objects.get()

    api.post("halts/", scope="venue", reason="A drill")
    for _ in range(3):
        api.get("trades/", 403)
    trail = console.get(reverse("console:staff_key", args=[key.pk])).text
    assert api.key not in trail
    assert "A drill" in trail
    assert trail.count("GET /api/v1/operator/trades/: 403") == 1
    assert set(LogEntry.objects.values_list("user", flat=True)) == {holder.pk}

    holder.groups.clear()
    assert api.get("key/")["scopes"] == []
    api.get("halts/", 403)
    User.objects.filter(pk=holder.pk).update(is_active=False)
    api.get("key/", 401)
    User.objects.filter(pk=holder.pk).update(is_active=True)
    StaffKey.objects.update(expires_at=timezone.now())
    api.get("key/", 401)
    StaffKey.objects.update(expires_at=timezone.now() + timedelta(1))
    api.get("key/")
    client_for(make_staff()).post(reverse("console:staff_key", args=[key.pk]))
    api.get("key/", 401)
    assert Client().get("/api/v1/operator/key/")["WWW-Authenticate"] == "Bearer"


def test_removing_its_holder_revokes_a_key(api):
    users.remove(StaffKey.objects.get().holder)
    assert StaffKey.objects.get().status == "revoked"


def test_instruments_are_listed_and_changed_by_controlled_change(market, api):
    put = {"symbol": "P150", "product": "OPT", "kind": "put", "expiry": "2035-09-21", **WHY}
    assert api.post("instruments/", 400, **put)["field"] == "strike"
    put |= {"strike": "150", "initial_margin": "1.500"}
    for wrong in (
        {"product": "NONE"},
        {"expiry": "2020-01-01"},
        {"symbol": "FAR"},
        {"isin": "X"},
        {"reason": " "},
    ):
        assert api.post("instruments/", 400, **put | wrong)["field"] == next(iter(wrong))
    assert api.post("instruments/", **put)["status"] == "applied"
    market.publish()
    assert market.engine.market.instruments["P150"].initial_margin == Decimal("1.5")
    assert api.patch("instruments/P150/", 409, initial_margin="1.5", **WHY)["reason"] == "unchanged"
    assert api.patch("instruments/P150/", 400, strike=None, **WHY)["field"] == "strike"
    api.patch("instruments/P150/", 400, kind="call", **WHY)
    api.patch("instruments/P150/", initial_margin="0", **WHY)
    market.publish()
    market.trade(CLIENT, LP2, "P150", "1.00", 1)
    assert positions()
    assert api.patch("instruments/P150/", 400, strike="140", **WHY)["field"] == "strike"

    VenueSettings.objects.update(second_approval=True)
    waiting = api.patch("instruments/P150/", 202, initial_margin="3", members=["M1", "M2"], **WHY)
    assert api.get("instruments/P150/")["members"] == []
    change = Change.objects.get(pk=waiting["id"])
    assert (change.author, change.reason) == (api.get("key/")["holder"], "As agreed")
    changes.approve(change, "colleague@venue.example")
    assert api.get(f"changes/{change.pk}/")["status"] == "applied"
    [listed] = api.get("instruments/", kind="put")["results"]
    assert (listed["initial_margin"], listed["members"], listed["strike"]) == ("3", ["M1", "M2"], "150")


def test_prices(market, api):
    prices = [{"symbol": "FAR", "price": "90"}, {"symbol": "C160", "price": "2.5"}]
    for wrong in ({"symbol": "NONE", "price": "1"}, prices[0], {"symbol": "NEAR", "price": "-1"}):
        api.post("reference-prices/", 400, prices=[*prices, wrong], **WHY)
    api.post("reference-prices/", prices=prices, **WHY)
    assert Instrument.objects.get(symbol="C160").reference_price == Decimal("2.5")
    api.post("reference-prices/", 409, prices=prices, **WHY)

    market.trade(CLIENT, LP2, "FAR", "90", 1)
    for price in ("94", "95"):
        api.post("settlement-prices/", symbol="FAR", price=price, **WHY)
    market.advance_to(at(TUESDAY, 1))
    runs.close_ended_days()
    [used] = api.get("settlement-prices/", symbol="FAR", day=MONDAY)["results"]
    assert (used["price"], used["source"]) == ("95", "imported")
    make_staff(roles.OPERATIONS)
    assert (
        api.post("price-reviews/", 202, symbol="FAR", day=str(MONDAY), price="96", **WHY)["status"]
        == "pending"
    )
    assert [row["previous"] for row in api.get("price-reviews/", symbol="FAR")["results"]] == ["95"]


def test_members_and_accounts(market):
    holder = make_staff(roles.MEMBERSHIP)
    api = Program(make_staff_key("members", holder=holder))
    member = {"code": "M9", "name": "Ninth", "lei": LEI, "administrator": "first@m9.example"}
    assert api.post("members/", 400, **member | {"lei": LEI[:-1] + "3"})["field"] == "lei"
    assert api.post("members/", 201, **member)["status"] == "active"
    assert User.objects.get(member__code="M9").status == "invited"
    api.post("members/", 400, **member)
    assert api.post("accounts/", 400, member="M9", code="M800001", type="house")["field"] == "code"
    api.post("accounts/", 201, member="M9", code="M900001", type="house")
    market.publish()
    assert [each["collateral"] for each in api.get("accounts/", member="M9")["results"]] == ["0"]

    Member.objects.filter(code="M1").update(
        arrangers=("M2",), fee_discount_percent=Decimal("12.5"), walled=True
    )
    before = Member.objects.values().get(code="M1")
    api.patch("members/M1/", 400, suspended=True)
    assert api.patch("members/M1/", suspended=True, **WHY)["status"] == "suspended"
    assert Member.objects.values().get(code="M1") == before | {"suspended": True}
    latest = Member.history.filter(code="M1").first()
    assert (latest.history_user, latest.history_change_reason) == (holder, "As agreed")
    assert api.patch("members/M1/", suspended=False, **WHY)["status"] == "active"

    market.trade(CLIENT, LP2, "FAR", "90", 1)
    assert api.patch(f"accounts/{CLIENT}/", 400, retired=True, **WHY)["field"] == "retired"
    assert api.patch("accounts/M900001/", retired=True, **WHY)["status"] == "retired"


def test_a_transfer_moves_once_and_waits_for_a_second_person(market, api):
    deposit = {"id": "d1", "account": CLIENT, "kind": "deposit", "amount": "100.50", **WHY}
    first = api.post("transfers/", **deposit)
    assert first["status"] == "booked"
    assert api.post("transfers/", **deposit) == first
    assert api.post("transfers/", 409, **deposit | {"amount": "7"})["reason"] == "duplicate_id"
    for wrong in ({"amount": "-1"}, {"amount": "NaN"}, {"amount": 5}, {"account": "NONE"}):
        assert api.post("transfers/", 400, **deposit | {"id": "d2"} | wrong)["field"] == next(iter(wrong))
    assert (
        api.post("transfers/", **deposit | {"id": "w1", "kind": "withdrawal", "amount": "101"})["status"]
        == "refused"
    )

    make_staff(roles.OPERATIONS)
    assert api.post("transfers/", 202, **deposit | {"id": "d3"})["status"] == "pending"
    assert Decimal(api.get(f"accounts/{CLIENT}/")["collateral"]) == Decimal("100.5")
    transfers.approve(Transfer.objects.waiting().get(author=api.get("key/")["holder"]), approver="colleague")
    bookings.send_due()
    assert Decimal(api.get(f"accounts/{CLIENT}/")["collateral"]) == 201
    assert [each["status"] for each in api.get("transfers/", id="d3")["results"]] == ["booked"]


def test_halts_kill_switches_and_trades(market, api):
    negotiate(market, "FAR", "90", 1000)
    market.trade(CLIENT, LP2, "PLAY", "5", 1)
    [trade] = api.get("trades/", member="M2")["results"]
    assert trade["buy"] == {"member": "M1", "name": "M1", "account": CLIENT, "itm": "M1A"}
    assert api.get("trades/", member="M3")["results"] == []
    api.post(f"trades/{trade['trade']}/cancel/", 400)
    api.post(f"trades/{trade['trade']}/cancel/", **WHY)
    api.post(f"trades/{trade['trade']}/cancel/", 409, **WHY)
    assert api.get("positions/")["results"] == []
    assert api.get("trades/", cancelled="true")["results"][0]["cancel_reason"] == "As agreed"

    order = {"type": "order", "symbol": "FAR", "account": CLIENT, "side": "buy", "price": "90", "quantity": 1}
    api.post("halts/", 400, scope="venue", code="FUT", **WHY)
    api.post("halts/", scope="product", code="fut", **WHY)
    assert api.get("halts/")["results"] == [{"scope": "product", "code": "FUT", **WHY}]
    assert market.send("M1A", **order).reason == "halted"
    api.post("halts/", scope="product", code="FUT", halted=False, **WHY)
    api.post("kill-switches/", scope="member", code="M1", **WHY)
    assert api.get("kill-switches/")["results"] == [{"scope": "member", "code": "M1", "by": "staff"}]
    assert market.send("M1A", **order).reason == "suspended"
    api.post("kill-switches/", scope="member", code="M1", engaged=False, **WHY)
    market.order(CLIENT, "buy", "FAR", "90", 1)


def test_the_manual_names_every_route_and_scope():
    manual = (ROOT / "docs" / "operator-api.md").read_text()
    rows = re.findall(r"^\| `([a-z][\w/-]*/)` \| ([A-Z, ]+) \|", manual, re.MULTILINE)
    assert {re.sub(r"[A-Z]+", "X", route): methods for route, methods in rows} == {
        re.sub(r"<.*?>", "X", route): ", ".join(
            method.upper() for method in ("get", "post", "patch", "delete") if hasattr(view, method)
        )
        for route, view, _ in ROUTES
    }
    assert [scope for scope in SCOPES if f"| `{scope}` |" not in manual] == []
