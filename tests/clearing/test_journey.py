"""A real server and Chromium: trades are cleared, a price is reviewed, and a margin call is met."""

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
from decimal import Decimal
from auctions.rulebook.models import Instrument, Product, VenueSettings
from tests.support.people import client_for, make_staff, make_user
VenueSettings.objects.update(cash_moves_collateral=True, rates={"RUB": Decimal(2)})
Product.objects.update(settlement_review_percent=20)
Instrument.objects.get(symbol="FAR").supplied_prices.create(day="2020-01-01", price=100)
users = (make_user("M1"), make_user("M2"), *(make_staff("Market operations") for _ in range(2)))
print(json.dumps([client_for(user).cookies["sessionid"].value for user in users]))
"""


def trade(server):
    order = {"type": "order", "symbol": "FAR", "price": "130", "quantity": 1}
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
        ("M1A", order | {"account": CLIENT, "side": "buy"}),
        ("M2A", order | {"account": LP2, "side": "sell"}),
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


def usable(page):
    assert (accessibility_violations(page), scrolls_sideways(page)) == ([], False)


def review_the_large_move(staff, approver):
    staff.goto("/console/clearing/pricereview/")
    expect(staff.get_by_role("row", name="Large move")).to_contain_text("130 is more than 20% away from 100")
    usable(staff)
    staff.get_by_role("link", name="FAR", exact=True).click()
    staff.get_by_label("Price").fill("128")
    staff.get_by_label("Reason").fill("The underlying closed there")
    staff.get_by_role("button", name="Submit").click()
    expect(staff.get_by_text("waits for a second person")).to_be_visible()
    approver.goto("/console/clearing/pricereview/")
    approver.get_by_role("link", name="FAR", exact=True).click()
    approver.get_by_role("button", name="Approve 128").click()
    expect(approver.get_by_text("FAR settles at 128")).to_be_visible()


def deposit(staff, approver):
    staff.goto("/console/clearing/accountbalance/")
    expect(staff.get_by_role("row", name=CLIENT)).to_contain_text("Margin call")
    staff.get_by_role("link", name=CLIENT).click()
    staff.get_by_role("link", name="Deposit or withdraw").click()
    staff.get_by_label("Kind").select_option("deposit")
    staff.get_by_label("Amount in EUR").fill("5000")
    staff.get_by_label("Reason").fill("Wire 7")
    staff.get_by_role("button", name="Submit").dblclick()
    expect(staff.get_by_text("Someone else must approve this.")).to_be_visible()
    approver.goto("/console/clearing/transfer/")
    approver.locator("#result_list tbody").get_by_role("link").click()
    approver.get_by_role("button", name="Approve and book").dblclick()
    expect(approver.get_by_text("1,250.00")).to_have_count(2)


def test_from_a_trade_to_a_margin_call_a_deposit_and_the_reports(tmp_path):
    with Server(tmp_path, {"setup": SETUP}) as server, chromium() as browser:
        buyer, seller, *operators = json.loads(server.command("shell", "-v0", "-c", SIGN_IN).stdout)
        trade(server)
        assert wait_for(lambda: contracts_stored(server) == 4, "the registers to follow")

        staff, approver = (browser.visitor(server.url, session=session) for session in operators)
        staff.goto("/console/django_celery_beat/periodictask/")
        staff.get_by_role("link", name="Run now: Evening clearing").click()
        staff.get_by_role("button", name="Run it now").click()
        expect(staff.get_by_role("row", name="Evening clearing")).to_contain_text("succeeded")
        review_the_large_move(staff, approver)
        deposit(staff, approver)

        page = browser.visitor(server.url, session=buyer)
        wait_for(lambda: "has ended" in page.goto("/notifications/").text(), "the margin call to end")
        expect(page.get_by_role("main")).to_contain_text(f"Account {CLIENT} is on margin call")
        page.goto("/reports/")
        page.get_by_role("link", name="Collateral statement").click()
        expect(page.get_by_role("row", name="Closing collateral")).to_contain_text("1,250.00")
        page.set_viewport_size(PHONE)
        usable(page)

        page = browser.visitor(server.url, session=seller, theme="dark", viewport=PHONE)
        page.goto("/reports/")
        page.get_by_role("row").filter(has_text="3,750.00 EUR").get_by_role("link").first.click()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download IQS").click()
        assert [row["amount"] for row in records(unzipped(download.value.path())["cash_M2.csv"])] == ["3750"]
        usable(page)

        page.goto("/scorecard/")
        expect(page.get_by_role("img", name="Win rate").locator("rect")).to_be_visible()
        usable(page)
        assert browser.faults == []
        assert "2 trades and 4 open positions" in server.command("verify").stdout
