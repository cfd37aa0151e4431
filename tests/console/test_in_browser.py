"""The console of a real venue, in Chromium."""

import json
import re

import pytest
from playwright.sync_api import expect
from websockets.sync.client import connect

from tests.support.browser import PHONE, accessibility_violations, chromium, scrolls_sideways
from tests.support.people import PASSWORD, totp_code
from tests.support.server import Server

LEI = "CROSSHALLTEST0000119"
SETUP = {
    "products": [{"code": "FUT", "underlying": "XYZ", "tick": "1", "rfs": {"min_volume": 1}}],
    "instruments": [{"symbol": "SEP", "product": "FUT", "kind": "future", "expiry": "2099-09-18"}],
    "members": [
        {
            "code": code,
            "name": name,
            "itms": [f"{code}A"],
            "accounts": [{"code": f"{code}00001", "type": "house", "lp": True}],
        }
        for code, name in (("M1", "Alder Brokers"), ("M2", "Birch Markets"))
    ],
}
SESSIONS = """
from tests.support.people import client_for, make_staff, make_user
for user in (make_staff("Market operations"), make_user("M1"), make_staff("Surveillance")):
    print(client_for(user).cookies["sessionid"].value)
"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(autouse=True)
def no_script_fails(browser):
    yield
    browser.close_visitors()
    assert browser.faults == []


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def fill(page, **fields):
    for name, value in fields.items():
        page.locator(f"#id_{name}").fill(value)


def pick(page, name, option):
    page.locator(f"#select2-id_{name}-container").click()
    page.get_by_role("option", name=option).click()


def make_the_change(page):
    press(page, "Review the change")
    fill(page, reason="Opening the venue")
    press(page, "Make the change")


def send(socket, **command):
    socket.send(json.dumps(command))
    return next(frame for frame in map(json.loads, socket) if frame["type"] in ("ack", "reject"))


def move_a_job_and_run_it(page):
    page.goto("/console/django_celery_beat/periodictask/")
    follow(page, "Application reminders")
    fill(page, at="9:15")
    make_the_change(page)
    expect(page.get_by_role("row", name="Application reminders")).to_contain_text("09:15 daily")
    follow(page, "Run now: Application reminders")
    press(page, "Run it now")
    expect(page.get_by_text("Sent reminders for 0 applications.")).to_be_visible()


def close_a_finding(page):
    page.goto("/console/findings/")
    follow(page, "Trading with itself in the book")
    page.get_by_label("Assigned to").select_option(index=1)
    press(page, "Assign")
    page.get_by_label("Note").fill("Asked the member.")
    page.get_by_role("button", name="Add the note").dblclick()
    expect(page.locator(".timeline").get_by_text("Asked the member.")).to_have_count(1)
    assert accessibility_violations(page) == []
    page.get_by_label("Outcome").select_option("warned")
    page.get_by_label("Reason").fill("A faulty program.")
    press(page, "Close the finding")
    expect(page.get_by_text("Closed: member warned")).to_be_visible()
    with page.expect_download() as download:
        follow(page, "Export")
    assert download.value.suggested_filename == "finding-1.zip"


def test_a_new_installation_is_walked_to_a_first_product_and_member(browser, tmp_path):
    with Server(tmp_path) as server:
        invitation = server.command("invitestaff", "first@venue.example").stdout
        page = browser.visitor(server.url)
        page.goto(re.search(r"http://[^/]+(\S+)", invitation)[1])
        fill(page, name="First operator", password=PASSWORD, again=PASSWORD)
        press(page, "Join")
        fill(page, code=totp_code(page.locator("#authenticator_secret").input_value()))
        press(page, "Activate")
        follow(page, "Continue")

        follow(page, "Make a product")
        page.get_by_label("MOEX RFS").check()
        fill(page, code="SI", underlying="Si")
        make_the_change(page)

        follow(page, "List an instrument")
        pick(page, "product", "SI")
        page.locator("#id_kind").select_option("future")
        fill(page, symbol="Si-3.99", expiry="2099-03-19")
        make_the_change(page)

        follow(page, "Admit a member")
        fill(page, name="Alder Brokers", code="AB", lei=LEI, administrator="admin@alder.example")
        press(page, "Save")
        expect(page.get_by_text("Invited admin@alder.example")).to_be_visible()

        follow(page, "Add an account")
        pick(page, "member", "AB")
        page.locator("#id_kind").select_option("house")
        fill(page, code="AB01001")
        press(page, "Save")

        follow(page, "Add an ITM")
        pick(page, "member", "AB")
        fill(page, code="ABDESK")
        press(page, "Save")

        expect(page.get_by_text("was added successfully")).to_be_visible()
        follow(page, "Dashboard")
        expect(page.get_by_role("link", name="Products in session")).to_contain_text("1 of 1")
        expect(page.get_by_text("Open your venue")).to_have_count(0)


def test_an_operator_watches_an_auction_cancels_its_trade_and_halts(browser, tmp_path):
    server = Server(tmp_path, {"setup": SETUP})
    operator, trader, officer = server.command("shell", "--no-imports", "-c", SESSIONS).stdout.split()

    def socket(itm):
        return connect(
            server.ws_url, additional_headers={"Authorization": f"Bearer {server.keys[itm]}"}, proxy=None
        )

    with server, socket("M1A") as consumer, socket("M2A") as provider:
        page = browser.visitor(server.url, session=operator)
        page.goto("/console/")
        connections = page.locator(".figure", has_text="Connections")
        screen = browser.visitor(server.url, session=trader)
        screen.goto("/trade/")
        expect(connections).to_contain_text("Portal 1 · WebSocket 2")
        screen.close()
        expect(connections).not_to_contain_text("Portal")
        request = {"type": "rfs_open", "symbol": "SEP", "account": "M100001", "quantity": 5}
        request |= {"direction": "buy", "duration_ms": 120_000, "auto_confirm": True}
        send(consumer, id="a", **request)
        expect(page.locator("#running")).to_contain_text("Alder Brokers")
        assert accessibility_violations(page) == []

        follow(page, "RFS 1")
        expect(page.get_by_text("Stream 1 opens")).to_be_visible()
        send(provider, id="b", type="rfs_quote", stream=1, account="M200001", ask="100")
        send(consumer, id="c", type="rfs_accept", stream=1, price="100")
        follow(page, "Trade S1: Alder Brokers (M100001) buys 5 SEP at 100 from Birch Markets (M200001)")
        follow(page, "Cancel this trade")
        fill(page, reason="Manifest error")
        press(page, "Cancel trade S1")
        for party in (consumer, provider):
            assert any("Manifest error" in frame for frame in party)

        follow(page, "Halt trading")
        fill(page, code="fut", reason="Prices are in doubt")
        press(page, "Halt trading")
        expect(page.get_by_text("The halt on FUT is in force.")).to_be_visible()
        assert send(consumer, id="d", **request)["reason"] == "halted"
        assert accessibility_violations(page) == []

        page.goto("/console/what-if/")
        fill(page, decay_ms="2 min")
        press(page, "Replay the day")
        expect(page.get_by_text("This day never tried these values")).to_be_visible()
        follow(page, "Try other values")
        expect(page.locator("#id_decay_ms")).to_have_value("2 min")

        move_a_job_and_run_it(page)

        page.set_viewport_size(PHONE)
        page.goto("/console/")
        assert not scrolls_sideways(page)
        follow(page, "Resume")
        fill(page, reason="Prices are sound")
        press(page, "Resume trading")
        expect(page.get_by_text("The halt on FUT is lifted.")).to_be_visible()
        assert send(consumer, id="d", **request)["type"] == "ack"

        for side in ("buy", "sell"):
            send(
                provider,
                id=side,
                type="order",
                symbol="SEP",
                account="M200001",
                side=side,
                price="100",
                quantity=3,
            )
        close_a_finding(browser.visitor(server.url, session=officer))
        page.goto("/console/")
    expect(page.get_by_role("alert")).to_contain_text("this page is out of date")
