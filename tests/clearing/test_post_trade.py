"""Allocations, give-ups and fees, from the command to the pages, the API and the files."""

import html
import re
from copy import deepcopy
from datetime import date
from decimal import Decimal
from urllib.parse import unquote

import pytest
from django.utils.html import strip_tags
from rest_framework.test import APIClient

from auctions.clearing import alerts, days, follower, runs, unallocated
from auctions.clearing.models import Allocation, AllocationScheme, CashFlow, FeeCharge, GiveUp
from auctions.clearing.reports import archive
from auctions.clearing.verification import verify
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.portal.tickets.fees import maker_rate
from auctions.rulebook import changes
from auctions.rulebook.models import Change, FeeDiscount, VenueSettings
from participants.models import Member
from tests.clearing.market import (
    CLIENT,
    HOUSE,
    LP2,
    LP3,
    MONDAY,
    SETUP,
    TUESDAY,
    at,
    cash,
    positions,
    records,
    report,
    unzipped,
)
from tests.support.people import client_for, make_key, make_staff, make_user
from venue.console.findings.scan import scan
from venue.schedule.tasks import remind_allocations

FUND, OTHER_FUND, CLEARER = "M100003", "M100004", "M300001"
FEE = {"taker": "0.10", "maker": "-0.02", "cap": "5"}
POOL = {"itm": "M1A", "target": "big", "account": CLIENT, "side": "buy"}


@pytest.fixture
def market(unlisted):
    """The client has bought 100 FAR under the id `big`: 60 at 100, and 40 at 101."""
    setup = deepcopy(SETUP)
    for product in setup["products"]:
        product["fees"] = {"book": FEE, "rfs": FEE}
    setup["members"][0]["accounts"] += [{"code": code, "type": "client"} for code in (FUND, OTHER_FUND)]
    unlisted.load(setup)
    unlisted.order(LP2, "sell", "FAR", "100", 60)
    unlisted.order(LP2, "sell", "FAR", "101", 40)
    unlisted.order(CLIENT, "buy", "FAR", "101", 100, id="big", client_code=77, executor="ALGO")
    return unlisted


def allocate(market, **shares):
    to = [
        {"member" if len(code) == 2 else "account": code, "quantity": lots} for code, lots in shares.items()
    ]
    return market.do(CLIENT, "allocate", target="big", account=CLIENT, side="buy", to=to)


def program(itm, **limits):
    client = APIClient(headers={"Authorization": f"Bearer {make_key(itm, **limits)}"})
    return lambda path: client.get(f"/api/v1/{path}")


def rows(response):
    return response.json()["results"]


def text(response):
    assert response.status_code == 200
    return re.sub(r"\s+", " ", html.unescape(strip_tags(response.text.replace("><", "> <"))))


def downloaded(response):
    return records(b"".join(response.streaming_content).decode("utf-8-sig"))


def trades():
    follower.catch_up()
    return list(FeeCharge.objects.filter(member="M1").order_by("id").values_list("trade", flat=True))


def test_positions_cash_and_files_follow_an_allocation_and_a_give_up(market):
    handle = allocate(market, **{FUND: 30, "M3": 50}).give_up
    assert positions()[CLIENT, "FAR"] == 70
    market.restart()
    market.do(CLEARER, "take_up", give_up=handle, account=CLEARER)
    held = {CLIENT: 20, FUND: 30, CLEARER: 50, LP2: -100}
    assert positions() == {(account, "FAR"): lots for account, lots in held.items()}

    runs.clear("evening")
    # Each lot came at 100.4 and is settled at 101, and a point is worth 10.
    assert cash(kind="variation_margin") == {(account, "FAR"): lots * 6 for account, lots in held.items()}
    assert market.engine.market.collateral.costs(FUND) == {"FAR": 30 * 101 * 10}
    assert verify().problems == []

    own, theirs = report("M1"), report("M3")
    assert [
        (row["account"], row["direction"], row["price"]) for row in records(own["allocations_M1.csv"])
    ] == [
        (CLIENT, "out", "100.4"),
        (FUND, "in", "100.4"),
        (CLIENT, "out", "100.4"),
    ]
    assert len(records(own["trades_M1.csv"])) == 2
    assert [row["kind"] for row in records(theirs["contracts_M3.csv"])] == ["give_up"]
    assert not re.search("M1A|M100|big", "".join(theirs.values()))
    assert not {"allocations_M4.csv", "fees_M4.csv"} & report("M4").keys()
    handoff = unzipped(archive.open_staff_file("handoff", MONDAY)[0])
    assert {row["account"]: int(row["closing"]) for row in records(handoff["positions.csv"])} == held
    assert sum(Decimal(row["amount"]) for row in records(handoff["cash.csv"])) == 0
    assert len(records(handoff["allocations.csv"])) == 4


def test_a_trade_cancelled_next_day_is_reversed_where_its_lots_are_and_its_fee_refunded(market):
    VenueSettings.objects.update(cash_moves_collateral=True)
    allocate(market, **{FUND: 70})
    runs.clear("evening")
    assert cash(kind="fee") == {(CLIENT, "FAR"): -9, (LP2, "FAR"): 2, ("exchange-fees", "FAR"): 7}
    assert market.engine.market.collateral.booked(CLIENT) == 30 * 6 - 9

    market.advance_to(at(TUESDAY, 9))
    market.order(LP3, "sell", "FAR", "101", 5)
    market.order(CLIENT, "buy", "FAR", "101", 5, id="big")
    market.cancel_trade(trades()[0])
    assert positions() == {(CLIENT, "FAR"): 35, (FUND, "FAR"): 10, (LP2, "FAR"): -40, (LP3, "FAR"): -5}
    runs.clear("evening")
    assert cash(kind="fee", day=TUESDAY, member="M1") == {(CLIENT, "FAR"): Decimal("4.5")}
    assert [row["quantity"] for row in rows(program("M1A")("unallocated/"))] == [5]
    assert verify().problems == []
    moved = Allocation.objects.first().allocation
    page = text(client_for(make_user("M1")).get(f"/confirmations/allocation/{moved}/in/"))
    assert "cancelled 1 trade behind this allocation: 10 of its 70 lots still stand" in page


@pytest.mark.parametrize(
    ("tamper", "problem"),
    [
        (lambda: FeeCharge.objects.filter(member="M2").update(amount=1), "the register of fees"),
        (lambda: CashFlow.objects.filter(kind="fee").delete(), "its fees are not those of the fills"),
        (lambda: Allocation.objects.update(to_account=HOUSE), "the register of allocations"),
        (lambda: GiveUp.objects.filter(member="M3").update(status="declined"), "differ on how it stands"),
    ],
)
def test_verify_names_what_was_altered(market, tamper, problem):
    allocate(market, **{FUND: 30, "M3": 50})
    runs.clear("evening")
    tamper()
    assert problem in " ".join(verify().problems)


def test_the_api_shows_each_key_its_own_part(market):
    broker, clearer, fund = program("M1A"), program("M3A"), program("M1A", accounts=[FUND])
    fills = rows(broker("fills/"))
    assert [(row["fee"], row["client_code"], row["executor"]) for row in fills] == [
        ("5.00", 77, "ALGO"),
        ("4.00", 77, "ALGO"),
    ]
    handle = allocate(market, **{OTHER_FUND: 5, FUND: 25, "M3": 50}).give_up
    (left,) = rows(broker("unallocated/?target=big"))
    assert (left["traded"], left["quantity"], left["price"]) == (100, 20, "100.4")
    (offered,) = rows(clearer("give-ups/?status=waiting"))
    assert (offered["give_up"], offered["other_member"], offered["account"]) == (handle, "M1", "")
    assert rows(program("M3A", accounts=[CLEARER])("give-ups/")) == []
    market.do(CLEARER, "give_up_decline", give_up=handle)
    assert [row["status"] for row in rows(broker("give-ups/"))] == ["declined"]
    assert rows(broker("unallocated/"))[0]["quantity"] == 70

    (line,) = rows(fund("allocations/"))
    assert (line["number"], line["direction"], line["quantity"], line.get("target")) == (1, "in", 25, None)
    assert rows(fund("unallocated/")) == fund("invoices/2035-03/").json()["lines"] == []
    assert len(rows(broker("allocations/?direction=out"))) == 2


def test_an_invoice_equals_its_fills_and_a_later_refund_goes_on_the_next(market):
    market.block(CLIENT, LP3, "SPREAD", "0.30", 7)
    market.order(HOUSE, "sell", "C160", "1.00", 3)
    market.order(LP3, "buy", "C160", "1.00", 3)
    market.advance_to(at(date(2035, 4, 1), 9))
    market.cancel_trade(trades()[0])
    get, user = program("M1A"), client_for(make_user("M1"))
    assert [(row["month"], row["status"]) for row in rows(get("invoices/"))] == [
        ("2035-04", "provisional"),
        ("2035-03", "final"),
    ]
    march = get("invoices/2035-03/").json()
    totals = {each["currency"]: Decimal(each["net"]) for each in march["totals"]}
    assert sorted(totals.values()) == [Decimal("1.34"), 9]
    assert sum(totals.values()) == sum(Decimal(row["fee"]) for row in rows(get("fills/")))
    listed = downloaded(user.get("/invoices/2035-03/?format=csv"))
    assert listed == downloaded(get("invoices/2035-03/csv/"))
    assert [Decimal(row["amount"]) for row in listed] == [5, 4, Decimal("1.4"), Decimal("-0.06")]
    assert "Total in RUB 2 100 9.00 0.00 0.00 9.00 RUB" in text(user.get("/invoices/2035-03/"))
    assert "April 2035 M1-203504 Provisional -5.00 RUB" in text(user.get("/invoices/"))
    for month in ("2035-02", "2035-13", "soon"):
        assert get(f"invoices/{month}/").status_code == user.get(f"/invoices/{month}/").status_code == 404

    staff, period = client_for(make_staff()), "from_day=2035-03-01&to_day=2035-03-31"
    assert "FUT 4 200 9.00 -2.00 0.00 7.00 RUB" in text(staff.get(f"/console/clearing/feecharge/?{period}"))
    revenue = records(
        staff.get(f"/console/clearing/feecharge/?{period}&format=csv").content.decode("utf-8-sig")
    )
    assert sum(Decimal(row["net"]) for row in revenue if row["member"] == "M1") == sum(totals.values())


def test_a_discount_waits_for_approval_is_private_and_shows_in_the_ticket(market):
    VenueSettings.objects.update(second_approval=True)
    user, rival, staff = make_user("M1"), make_user("M2"), client_for(make_staff())
    ticket = {
        "type": "order",
        "symbol": "SPREAD",
        "account": CLIENT,
        "side": "buy",
        "price": "1",
        "quantity": 20,
    }
    page = f"/console/rulebook/feediscount/{FeeDiscount.objects.get(code='M1').pk}/change/"
    assert "less than or equal to 100" in text(staff.post(page, {"fee_discount_percent": "101"}))
    staff.post(page, {"fee_discount_percent": "25", "_confirm": "1", "reason": "Volume"})
    market.publish()
    assert "Fee on 20 lots: 4.00" in text(client_for(user).get("/trade/check/", ticket))

    changes.approve(Change.objects.get(model="feediscount"), "second@example.com")
    market.publish()
    quoted = text(client_for(user).get("/trade/check/", ticket))
    assert re.search(r"3\.00 \w+ if it trades at once, -0\.80 \w+ \(a rebate\) if it rests", quoted)
    view = View(market.engine.market, Viewer("M1"), 0)
    assert [maker_rate(view, "FAR", code) for code in ("rfs", "rcross")] == ["Rebate: 0.02 RUB a lot", ""]
    market.trade(CLIENT, LP2, "SPREAD", "1.00", 20)
    assert rows(program("M1A")("fills/?symbol=SPREAD"))[0]["fee"] == "3.00"
    assert "discount of 25%" in text(client_for(user).get("/rules/"))
    assert "25" in user.notifications.get().body
    assert "Volume" in Member.objects.get(code="M1").history.first().history_change_reason
    assert not rival.notifications.exists()
    assert not re.search("discount of|Volume", text(client_for(rival).get("/rules/")))


def test_a_move_from_a_client_to_a_house_account_is_a_finding(market):
    handle = allocate(market, **{FUND: 10, HOUSE: 20, "M3": 30}).give_up
    market.do(LP3, "take_up", give_up=handle, account=LP3)
    (finding,) = scan()
    assert (finding.kind, finding.member, finding.account) == ("client_to_house", "M1", CLIENT)
    page = text(client_for(make_staff()).get(f"/console/findings/{finding.pk}/"))
    assert re.findall(r"(\d+) FAR, bought at 100.4 .*? house account (\w+)", page) in (
        [("20", HOUSE), ("30", LP3)],
        [("30", LP3), ("20", HOUSE)],
    )


def test_the_reminder_goes_to_those_who_allocate_and_those_who_were_offered_a_give_up(market):
    people = {code: make_user(code) for code in ("M1", "M2", "M3")}
    people["fund"] = make_user("M1", itms=["M1A"], accounts=[FUND], confined=True)
    assert unallocated.remind(MONDAY) == 0
    allocate(market, **{FUND: 10, "M3": 30})
    assert remind_allocations(MONDAY - days.DAY).startswith("That day has ended")
    assert remind_allocations(MONDAY) == "Sent 2 reminders."
    assert {name: [each.subject for each in user.notifications.all()] for name, user in people.items()} == {
        "M1": [f"Account {CLIENT} has 60 lots unallocated"],
        "M2": [],
        "M3": ["You have 1 give-up to take up or decline"],
        "fund": [],
    }


def test_each_member_is_notified_once_of_give_ups_that_wait_and_that_come_back(market):
    broker, clearer = make_user("M1"), make_user("M3")
    confined = make_user("M3", itms=["M3A"], accounts=[CLEARER], confined=True)
    handles = []
    for lots in (10, 20):
        handles.append(allocate(market, M3=lots).give_up)
        follower.catch_up()
        alerts.notify_due()
    market.do(CLEARER, "give_up_decline", give_up=handles[0])
    market.advance_to(at(TUESDAY, 9))
    follower.catch_up()
    for _ in range(2):
        alerts.notify_due()
    assert clearer.notifications.get().body.startswith("10 lots of FAR, bought at 100.4.")
    assert sorted(each.body[:12] for each in broker.notifications.all()) == ["Declined: 10", "Lapsed: 20 l"]
    assert not confined.notifications.exists()


def test_a_confirmation_has_the_terms_and_nobody_elses_name(market):
    allocate(market, **{FUND: 30})
    broker, first = client_for(make_user("M1")), trades()[0]
    response = broker.get(f"/confirmations/trade/{first}/buy/")
    assert re.search("Bought 60 lots of FAR at 100.* Exchange fee 5.00 RUB.* Client code 77", text(response))
    assert "M2" not in text(response)
    mailed = unquote(html.unescape(re.search('href="(mailto:[^"]*)"', response.text)[1]))
    assert mailed.endswith(broker.get(f"/confirmations/trade/{first}/buy/?format=txt").text)
    assert broker.get(f"/confirmations/trade/{first}/sell/").status_code == 404

    fund = client_for(make_user("M1", itms=["M1A"], accounts=[FUND], confined=True))
    link = re.search('href="(/confirmations/[^"]*)"', fund.get("/blotters/allocations/").text)[1]
    assert f"Bought 30 lots of FAR at 100.4, allocated to account {FUND}" in text(fund.get(link))
    assert not re.search(f"{CLIENT}|big", text(fund.get(link)))
    assert fund.get(link.replace("/in/", "/out/")).status_code == 404
    market.cancel_trade(first)
    assert "Its fee was refunded" in text(broker.get(f"/confirmations/trade/{first}/buy/"))


def test_a_scheme_is_shared_only_with_those_who_see_its_accounts(market):
    broker, colleague = client_for(make_user("M1")), client_for(make_user("M1"))
    confined = client_for(make_user("M1", itms=["M1A"], accounts=[CLIENT, FUND], confined=True))

    def post(client, action, *typed, **fields):
        shares = {"holder": typed[::2], "share": typed[1::2], "available": 100}
        return text(client.post("/allocations/shares/", POOL | shares | {"action": action} | fields))

    assert "Saved as Funds." in post(broker, "save", FUND.lower(), "10%", name="Funds")
    assert "Saved as Funds." in post(broker, "save", FUND, "60%", OTHER_FUND, "40%", name="Funds")
    assert re.search(f"{FUND} .* 60 lots {OTHER_FUND} .* 40 lots", post(colleague, "use", scheme="Funds"))
    assert "Funds" not in text(confined.get("/allocations/new/", POOL))
    for other in (confined, client_for(make_user("M2"))):
        assert "Choose a scheme" in post(other, "delete", scheme="Funds")
    for code in (OTHER_FUND, "M100999"):
        assert f"{code} is neither one of your accounts" in post(confined, "save", code, "1", name="X")
    assert "add up to 101%" in post(broker, "save", FUND, "101%", name="Too much")
    assert "Saved as Funds." in post(confined, "save", FUND, "1", name="Funds")
    assert AllocationScheme.objects.count() == 2
