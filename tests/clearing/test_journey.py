"""A real server and Chromium: a trade is registered unasked, cleared by hand, and downloaded."""

import json
import sqlite3
from contextlib import closing

import httpx
from playwright.sync_api import expect

from tests.clearing.market import CLIENT, LP2, SETUP, records, unzipped
from tests.support.browser import PHONE, accessibility_violations, chromium, scrolls_sideways
from tests.support.server import Server, wait_for

SIGN_IN = """
import json
from tests.support.people import client_for, make_staff, make_user
users = (make_user("M2"), make_staff("Market operations"))
print(json.dumps([client_for(user).cookies["sessionid"].value for user in users]))
"""


def trade_a_block(server):
    request = {
        "symbol": "C160",
        "account": CLIENT,
        "quantity": 30,
        "direction": "buy",
        "duration_ms": 120_000,
    }
    for itm, command in (
        ("M1A", {"type": "rfs_open", **request}),
        ("M2A", {"type": "rfs_quote", "stream": 1, "account": LP2, "ask": "1.25", "auto_confirm": True}),
        ("M1A", {"type": "rfs_accept", "stream": 1, "price": "1.25"}),
    ):
        answer = httpx.post(
            f"{server.url}/api/v1/commands/",
            json=command | {"id": command["type"]},
            headers={"Authorization": f"Bearer {server.keys[itm]}"},
            timeout=60,
            trust_env=False,
        )
        assert answer.json()["type"] == "ack", answer.text


def contracts_stored(server):
    with closing(sqlite3.connect(server.home / "crosshall.sqlite3", timeout=60)) as database:
        return database.execute("SELECT count(*) FROM clearing_contract").fetchone()[0]


def test_from_a_trade_to_a_members_download(tmp_path):
    with Server(tmp_path, {"setup": SETUP}) as server, chromium() as browser:
        member_session, staff_session = json.loads(server.command("shell", "-v0", "-c", SIGN_IN).stdout)
        trade_a_block(server)
        assert wait_for(lambda: contracts_stored(server), "the registers to follow") == 2

        staff = browser.visitor(server.url, session=staff_session)
        staff.goto("/console/django_celery_beat/periodictask/")
        staff.get_by_role("link", name="Run now: Evening clearing").click()
        staff.get_by_role("button", name="Run it now").click()
        expect(staff.get_by_role("row", name="Evening clearing")).to_contain_text("succeeded")

        page = browser.visitor(server.url, session=member_session, theme="dark", viewport=PHONE)
        page.goto("/reports/")
        page.get_by_role("row").filter(has_text="3,750.00 EUR").get_by_role("link").first.click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download IQS").click()
        assert [row["amount"] for row in records(unzipped(download.value.path())["cash_M2.csv"])] == ["3750"]
        assert (accessibility_violations(page), scrolls_sideways(page)) == ([], False)

        page.goto("/scorecard/")
        expect(page.get_by_role("img", name="Win rate").locator("rect")).to_be_visible()
        assert (accessibility_violations(page), scrolls_sideways(page)) == ([], False)
        assert browser.faults == []
        assert "1 trade and 2 open positions" in server.command("verify").stdout
