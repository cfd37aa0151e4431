import csv
import io
from zipfile import ZipFile

import pytest
from django.urls import reverse

from auctions.engine.inputs import Define, KillSwitch
from auctions.engine.reference import Withdrawal
from auctions.rulebook.models import Product
from participants.models import Notification
from tests.console.floor import text
from tests.support.people import client_for, make_staff
from venue.console import roles
from venue.console.findings.scan import scan
from venue.models import Finding

LIST = "/console/findings/"
DAY_MS = 24 * 3_600_000


@pytest.fixture
def officer(db):
    return make_staff(roles.SURVEILLANCE, email="officer@venue.example")


@pytest.fixture
def desk(officer):
    return client_for(officer)


@pytest.fixture
def finding(floor):
    wash(floor)
    (raised,) = scan()
    return raised


def wash(floor, member="M2"):
    for side in ("sell", "buy"):
        floor.order(member, side, account="00002")


def control(venue, **values):
    product = Product.objects.get(code="FUT")
    vars(product).update(values)
    product.save()
    venue.publish()


def found():
    scan()
    return {(each.kind, each.account or each.member): each.occurrences for each in Finding.objects.all()}


def evidence():
    return [each.text for finding in Finding.objects.all() for each in finding.evidence.order_by("pk")]


def history(finding):
    return list(finding.history.values_list("action", "author", "text"))


def kill(venue, member, by="member"):
    venue.ask(KillSwitch("member", member, True, by, "someone@example.com", ""))


def test_ordinary_trading_raises_nothing(floor, venue):
    floor.rfc()
    floor.book_trade("M1", "M1")
    floor.book_trade("M1", "M2")
    for answer in ("confirm", "firm", "decline"):
        floor.last_look("M2", answer)
    floor.send("M3", "rfs_quote", stream=floor.open_stream(), account="M300002", ask="100")
    kill(venue, "M3")
    floor.open_rfc()
    kill(venue, "M1", by="staff")
    assert found() == {}


def test_a_member_that_quotes_into_its_own_clients_stream_is_found(floor):
    stream = floor.open_stream()
    for member in ("M2", "M1", "M1"):
        floor.send(member, "rfs_quote", stream=stream, account=f"{member}00002", ask="100")
    assert found() == {("own_clients_stream", "M100002"): 1}
    assert evidence() == ["M1A quoted into the stream of its client M100001, in Sep."]


@pytest.mark.parametrize("no_free_exit", [True, False])
@pytest.mark.parametrize("retires", [True, False])
def test_a_member_that_stops_itself_while_committed_is_found(floor, venue, no_free_exit, retires):
    control(venue, no_free_exit=no_free_exit)
    stream = floor.open_stream()
    floor.send("M2", "rfs_quote", stream=stream, account="M200002", ask="100")
    floor.send("M1", "rfs_accept", stream=stream, price="100")
    floor.open_rfc()
    for member in ("M2", "M1"):
        if retires:
            venue.ask(Define((Withdrawal("itm", f"{member}A", by_member=True),)))
        else:
            kill(venue, member)
    assert found() == {("exit", "M2"): 1, ("exit", "M1"): 1}
    how = "retired a party" if retires else "used its kill switch"
    look = "counts as declined" if no_free_exit else "ended without a penalty"
    auction = "runs to the end" if no_free_exit else "was taken back"
    assert evidence() == [
        f"The member {how} in RFS 1, in Sep: its last look {look}.",
        f"The member {how} in RFC 1, in Sep: its auction {auction}.",
    ]


@pytest.mark.parametrize(("after_ms", "expected"), [(999, {("exit", "M2"): 1}), (1000, {})])
def test_a_kill_switch_counts_only_inside_the_speed_bump(floor, venue, after_ms, expected):
    floor.send("M2", "rfs_quote", stream=floor.open_stream(speed_bump_ms=1000), account="M200002", ask="100")
    venue.advance(after_ms)
    kill(venue, "M2")
    assert found() == expected


@pytest.mark.parametrize(("bump_ms", "expected"), [(1000, {("protection_in_bump", "M200002"): 1}), (0, {})])
def test_protection_that_takes_a_quote_inside_its_bump_is_found(floor, bump_ms, expected):
    floor.send("M2", "protection", account="M200002", product="FUT", window_ms=1000, freeze_ms=None, trades=1)
    floor.send(
        "M2", "rfs_quote", stream=floor.open_stream(speed_bump_ms=bump_ms), account="M200002", ask="100"
    )
    floor.last_look("M2", "firm")
    assert found() == expected


def test_a_low_rate_is_judged_over_a_week(floor, venue):
    for _ in range(2):
        floor.last_look("M2", "decline")
    assert found() == {}
    venue.advance(DAY_MS)
    floor.last_look("M2", None)
    assert found() == {("seldom_confirms", "M200002"): 1}
    assert evidence() == [
        "It did not answer a last look in Sep at 100. It had confirmed 0 of its 3 last looks in a week."
    ]


def test_a_burst_of_accepts_is_put_down_to_the_consumer(floor, venue):
    streams = [floor.open_stream() for _ in range(3)]
    for stream in streams:
        floor.send("M2", "rfs_quote", stream=stream, account="M200002", ask="100")
        floor.send("M1", "rfs_accept", stream=stream, price="100")
    assert found() == {}
    venue.advance(200)
    assert found()["burst_of_accepts", "M1"] == 3


def test_trading_with_itself_and_repeated_cancels_are_found(floor, venue):
    floor.send("M1", "rfq", symbol="W200", side="buy")
    floor.book_trade("M1", "M1", symbol="W200")
    wash(floor)
    for name in "ab":
        floor.order("M3", "sell")
        floor.cross("M1", name)
        floor.send("M1", "cancel", target=f"{name}-buy")
    assert found() == {
        ("self_trade_after_rfq", "M1"): 1,
        ("wash_trade", "M2"): 1,
        ("repeated_cancels", "M1"): 2,
    }


def test_a_test_product_raises_nothing(floor, venue):
    control(venue, test=True)
    wash(floor)
    floor.send("M1", "rfs_quote", stream=floor.open_stream(), account="M100002", ask="100")
    floor.open_rfc()
    kill(venue, "M1")
    assert found() == {}


def test_each_day_has_its_own_finding_and_surveillance_hears_once(floor, venue, officer):
    wash(floor)
    scan()
    wash(floor)
    venue.advance(DAY_MS)
    wash(floor)
    assert (len(scan()), scan()) == (1, [])
    assert [each.occurrences for each in Finding.objects.order_by("day")] == [2, 1]
    assert Notification.objects.filter(user=officer, subject__startswith="Surveillance").count() == 2
    assert not Notification.objects.exclude(user=officer).filter(subject__startswith="Surveillance")


def test_a_finding_is_assigned_annotated_closed_and_reopened_with_its_history(desk, finding, floor):
    colleague, page = (
        make_staff(roles.SURVEILLANCE, email="colleague@venue.example"),
        finding.get_absolute_url(),
    )
    desk.post(page, {"action": "assign", "assignee": colleague.pk})
    desk.post(page, {"action": "note", "note": "Rang <b>them</b>"})
    assert "This field is required." in text(
        desk.post(page, {"action": "close", "resolution": "warned", "seen": 1})
    )
    desk.post(page, {"action": "close", "resolution": "warned", "reason": "A faulty program", "seen": 1})
    assert "No finding is open." in text(desk.get(LIST))
    assert "Closed: member warned" in text(desk.get(LIST, {"status": "closed", "party": "m2"}))
    wash(floor)
    assert "Rang <b>them</b>" in text(desk.get(page))
    assert history(finding) == [
        ("raised", "", ""),
        ("assigned", "officer@venue.example", "To colleague@venue.example."),
        ("noted", "officer@venue.example", "Rang <b>them</b>"),
        ("closed", "officer@venue.example", "Member warned: A faulty program"),
        ("reopened", "", "1 new occurrence."),
    ]
    assert Notification.objects.filter(user=colleague, subject=f"{finding} is assigned to you").exists()
    mine = [client_for(colleague).get(LIST, {"assigned": "me"}), desk.get(LIST, {"assigned": "me"})]
    assert [len(each.context["rows"]) for each in mine] == [1, 0]


def test_a_stale_page_is_shown_the_conflict_and_keeps_what_was_typed(desk, finding, floor, officer):
    page, close = (
        finding.get_absolute_url(),
        {"action": "close", "resolution": "no_abuse", "reason": "Once only"},
    )
    desk.post(page, {"action": "assign", "assignee": officer.pk})
    assert "it was assigned to officer@venue.example" in desk.post(page, {"action": "assign"}).text
    wash(floor)
    refused = desk.post(page, close | {"seen": 1})
    assert "There is new evidence" in refused.text
    again = refused.context["forms"]["close"]
    assert (again["reason"].value(), again["seen"].value()) == ("Once only", 2)
    desk.post(page, close | {"seen": 2})
    assert "Someone has closed it meanwhile" in desk.post(page, close | {"seen": 2}).text
    desk.post(page, {"action": "reopen", "reason": "Second thoughts"})
    assert [action for action, _, _ in history(finding)] == ["raised", "assigned", "closed", "reopened"]


@pytest.mark.parametrize("role", [roles.OPERATIONS, roles.AUDITOR])
def test_other_roles_read_a_finding_but_cannot_act_or_be_given_it(desk, finding, role):
    user, page = make_staff(role), finding.get_absolute_url()
    assert "Close the finding" not in text(client_for(user).get(page))
    assert client_for(user).post(page, {"action": "note", "note": "Mine"}).status_code == 403
    assert "Select a valid choice" in text(desk.post(page, {"action": "assign", "assignee": user.pk}))
    assert len(history(finding)) == 1


def test_an_export_has_the_evidence_and_history_and_no_formula(desk, finding, floor):
    wash(floor, "M3")
    desk.post(finding.get_absolute_url(), {"action": "note", "note": "=1+1"})

    def sheets(url, **query):
        archive = ZipFile(io.BytesIO(b"".join(desk.get(url, {"export": "zip"} | query).streaming_content)))
        return {
            name: list(csv.DictReader(io.StringIO(archive.read(name).decode("utf-8-sig"))))
            for name in archive.namelist()
        }

    assert [row["member"] for row in sheets(LIST)["findings.csv"]] == ["M2", "M3"]
    one = sheets(finding.get_absolute_url())
    assert one == sheets(LIST, party="M2")
    assert [(row["trade"], row["what"]) for row in one["evidence.csv"]] == [
        ("T1", "M200002 bought 1 Sep at 100 from M200002.")
    ]
    assert [row["text"] for row in one["history.csv"]] == ["", "'=1+1"]


@pytest.mark.parametrize(
    ("code", "keys"),
    [("m2", ["rfc-1"]), ("M200002", ["rfc-1"]), ("M3B", ["rfs-1"]), ("M100002", ["rfc-1"]), ("M200001", [])],
)
def test_auctions_are_found_by_any_party(desk, floor, venue, code, keys):
    floor.rfc()
    quote = {"stream": floor.open_stream(), "account": "M300002", "ask": "100"}
    floor.send("M3", "rfs_quote", **quote)
    venue.send("M3B", type="rfs_quote", **quote | {"ask": "99"})
    listed = desk.get(reverse("admin:clearing_auction_changelist"), {"q": code}).context["cl"].result_list
    assert [each.key for each in listed] == keys
