"""From an empty console to a firm that quotes and trades, and back to none, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.candidate import certify_as_provider, start_run
from tests.support.people import PASSWORD, totp_code
from tests.support.portal import Workstation, fill_in
from tests.support.server import Server, wait_for

MARKET = {
    "products": [{"code": "FUT", "tick": "1", "rfs": {"min_volume": 100}}],
    "instruments": [{"symbol": "F1", "product": "FUT", "kind": "future", "expiry": "2099-09-18"}],
    "members": [{"code": "M1", "itms": ["M1A"], "accounts": [{"code": "M100001", "type": "client"}]}],
}
INVITATION = re.compile(r"/join/[\w-]+/")
STREAM = {"symbol": "F1", "account": "M100001", "quantity": 100, "direction": "buy", "duration_ms": None}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def follow(page, name):
    page.get_by_role("main").get_by_role("link", name=name).first.click()


def join(page, invitation):
    page.goto(INVITATION.search(invitation)[0])
    fill_in(page, name="The desk", password=PASSWORD, again=PASSWORD)
    press(page, "Join")


def mail_to(server, address):
    letters = (path.read_text() for path in sorted((server.home / "mail").glob("*")))
    return "".join(letter for letter in letters if f"To: {address}" in letter)


def review(staff, step, message="", *, status):
    staff.reload()
    staff.get_by_label("Message").fill(message)
    press(staff, step)
    expect(staff.locator("#status")).to_contain_text(status)


@pytest.mark.timeout(480)
def test_from_an_invitation_to_a_trade_and_a_revocation(tmp_path):
    with Server(tmp_path, {"setup": MARKET}) as server, chromium() as browser:
        staff, firm = browser.visitor(server.url), browser.visitor(server.url)

        def send(key, kind, reference, **fields):
            headers, command = {"Authorization": f"Bearer {key}"}, {"type": kind, "id": reference} | fields
            return staff.request.post("/api/v1/commands/", headers=headers, data=command).json()

        join(staff, server.command("invitestaff", "first@venue.example").stdout)
        fill_in(staff, code=totp_code(staff.locator("#authenticator_secret").input_value()))
        press(staff, "Activate")
        staff.get_by_role("link", name="Continue").click()
        staff.goto("/console/participants/member/add/")
        fill_in(staff, name="Larkspur", code="LK", lei="529900T8BM49AURSDO55", administrator="a@lk.example")
        press(staff, "Save")

        join(firm, wait_for(lambda: mail_to(server, "a@lk.example"), "the invitation"))
        follow(firm, "Add an account")
        fill_in(firm, code="LK01001", kind="house")
        press(firm, "Add account")
        follow(firm, "Add an ITM")
        fill_in(firm, code="LKDESK")
        press(firm, "Add ITM")
        follow(firm, "API keys")
        follow(firm, "Issue a key")
        press(firm, "Issue key")
        key, consumer = firm.locator("#key").inner_text(), server.keys["M1A"]

        first = send(consumer, "rfs_open", "s1", **STREAM)["stream"]
        quote = {"stream": first, "account": "LK01001", "ask": "100"}
        assert send(key, "rfs_quote", "q1", **quote)["reason"] in ("not_certified", "not_lp")
        desk = Workstation(firm).desk()
        expect(firm.get_by_text("LK01001 is not a liquidity provider")).to_be_visible()

        follow(firm, "Get certified")
        certify_as_provider(firm, start_run(firm, "LKDESK as RFS provider"))
        assert send(key, "rfs_quote", "q2", **quote)["reason"] == "not_lp"

        follow(firm, "LP applications")
        follow(firm, "Apply")
        fill_in(firm, underlyings="FUT", quoting="manual", accept_terms=True)
        press(firm, "Submit application")
        expect(firm.locator("#move")).to_contain_text("The venue's move")

        firm.get_by_label("Message").fill("Eight to")
        staff.goto("/console/participants/application/")
        staff.get_by_role("link", name="LK01001").click()
        review(staff, "Start review", status="In review")
        review(staff, "Ask for more information", "Which <b>hours</b>?", status="More information needed")
        expect(firm.locator("#move")).to_contain_text("Which <b>hours</b>?")
        expect(firm.get_by_label("Message")).to_have_value("Eight to")
        firm.get_by_label("Message").fill("Eight to six.")
        press(firm, "Send answer")
        expect(firm.locator("#move")).to_contain_text("The venue's move")
        review(staff, "Approve", status="Approved")
        expect(firm.locator("#move")).to_contain_text("under the LP code LPLK01001")

        second = send(consumer, "rfs_open", "s2", **STREAM)["stream"]
        desk.desk()
        desk.quote(first, ask="100")
        desk.quote(second, ask="102")
        assert send(consumer, "rfs_accept", "a1", stream=first, price="100")["type"] == "ack"
        expect(desk.stream(first)).to_contain_text("Sold at 100")
        expect(desk.stream(second)).to_contain_text("102 firm")

        review(staff, "Revoke", "The desk has closed.", status="Revoked")
        expect(firm.get_by_text("102 firm")).to_be_hidden()
        assert send(consumer, "rfs_accept", "a2", stream=second, price="102")["reason"] == "no_quote"
        assert "The desk has closed." in mail_to(server, "a@lk.example")

        staff.goto("/console/participants/user/")
        staff.get_by_role("link", name="a@lk.example").click()
        fill_in(staff, is_active=False)
        press(staff, "Save")
        expect(firm.locator("body")).not_to_have_attribute("data-link", "live")
        assert browser.faults == []
