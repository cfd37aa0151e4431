"""Reports, statements and scorecards in the portal and the console."""

import asyncio
import io

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils.html import strip_tags

from auctions.clearing import follower, runs
from auctions.clearing.reports.downloads import Download
from participants.models import Member
from tests.clearing.market import CLIENT, HOUSE, LP2, LP3, MONDAY, TUESDAY, report, unzipped
from tests.support.people import client_for, make_staff, make_user
from tests.support.secrecy import figures

MEMBER_PAGES = ["/reports/", f"/reports/{MONDAY}/", "/scorecard/", "/collateral/"]
LISTS = [
    "clearingrun",
    "settlement",
    "cashflow",
    "position",
    "contract",
    "reportday",
    "scorecard",
    "pricereview",
    "accountbalance",
    "transfer",
    "margincall",
]
STAFF_PAGES = [f"/console/clearing/{name}/" for name in LISTS]
STAFF_FILES = [
    f"/console/clearing/reportday/{MONDAY}/{name}"
    for name in ("order-record/", "handoff/", "member/?member=M2")
]


@pytest.fixture
def traded(market):
    market.trade(CLIENT, LP2, "C160", "1.25", 30)
    market.block(HOUSE, LP3, "FAR", "654", 5)
    runs.clear("evening")
    return market


def test_a_member_sees_and_downloads_its_own_day(traded):
    client = client_for(make_user("M2", "read_only"))
    listing, statement, scorecard, _ = (client.get(path).text for path in MEMBER_PAGES)
    assert "3,750.00 EUR" in listing
    assert "3,750.00 EUR" in statement
    assert "Quoted in 0 of 1 request" in scorecard
    for secret in (CLIENT, HOUSE, LP3, ">654<", ">FAR<"):
        assert secret not in listing + statement + scorecard
    download = client.get(f"/reports/{MONDAY}/download/")
    assert download["Content-Disposition"] == 'attachment; filename="IQS20350305.zip"'
    assert unzipped(io.BytesIO(download.getvalue())) == report("M2")


def test_a_confined_user_sees_only_its_accounts(traded):
    client = client_for(make_user("M1", accounts=[HOUSE], confined=True))
    pages = "".join(client.get(path).text for path in MEMBER_PAGES)
    files = "".join(unzipped(io.BytesIO(client.get(f"/reports/{MONDAY}/download/").getvalue())).values())
    for text in (pages, files):
        assert HOUSE in text
        assert CLIENT not in text
    assert "3,750" not in pages


@pytest.mark.parametrize("day", [TUESDAY, "0001-01-01", "9999-12-31", "2035-02-30", "today"])
def test_a_day_without_reports_is_not_found(market, day):
    client = client_for(make_user("M1"))
    assert [client.get(f"/reports/{day}/{end}").status_code for end in ("", "download/")] == [404, 404]


@pytest.mark.parametrize(
    ("period", "complaint"),
    [
        ("from_day=2035-03-06&to_day=2035-03-05", "must not start after"),
        ("from_day=0001-01-01&to_day=9999-12-31", "at most 366 days"),
        ("to_day=soon", "Enter a valid date"),
    ],
)
def test_a_bad_period_is_explained(market, period, complaint):
    assert complaint in client_for(make_user("M1")).get(f"/scorecard/?{period}").text


def test_each_page_is_for_its_own_people(traded):
    member, auditor = client_for(make_user("M1", "administrator")), client_for(make_staff("Auditor"))
    no_role = client_for(make_staff("No role"))
    detail = reverse("admin:clearing_scorecard_change", args=[Member.objects.get(code="M3").pk])
    for path in (*STAFF_PAGES, *STAFF_FILES, detail):
        assert auditor.get(path).status_code == 200, path
        assert no_role.get(path).status_code == 403, path
        assert member.get(path).status_code in (302, 403), path
    for path in (*MEMBER_PAGES, f"/reports/{MONDAY}/download/"):
        assert Client().get(path).status_code == 302
    assert "Traded in 1 of 1 quoted" in auditor.get(detail).text
    for missing in ("member/?member=ZZ", "other/"):
        assert auditor.get(f"/console/clearing/reportday/{MONDAY}/{missing}").status_code == 404


def test_a_runs_links_lead_to_its_cash_and_prices(traded):
    staff = client_for(make_staff("Auditor"))
    assert "-3,750.00 EUR" in staff.get("/console/clearing/cashflow/?run=1").text
    assert "1.25" in figures(strip_tags(staff.get("/console/clearing/pricereview/?run=1").text))


def test_no_page_makes_more_queries_for_more_rows(traded):
    visits = [(client_for(make_user("M1")), MEMBER_PAGES), (client_for(make_staff()), STAFF_PAGES)]

    def queries():
        follower.catch_up()
        with CaptureQueriesContext(connection) as captured:
            assert {client.get(path).status_code for client, paths in visits for path in paths} == {200}
        return len(captured)

    queries()
    before = queries()
    for symbol in ("NEAR", "C160", "C170"):
        traded.block(CLIENT, LP2, symbol, "1", 5)
    Member.objects.create(code="M5", name="Another")
    runs.clear("evening")
    assert queries() == before


def test_a_download_is_sent_a_block_at_a_time():
    file = io.BytesIO(bytes(3 * Download.block_size))

    async def read_so_far():
        return [file.tell() // Download.block_size async for _ in Download(file, "day.zip")]

    assert asyncio.run(read_so_far()) == [1, 2, 3]
