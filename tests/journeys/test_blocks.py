"""A broker and three other members do both block facilities in Chromium, on a laptop's screen."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import accessibility_violations, chromium
from tests.support.portal import Workstation, fill_in, sessions
from tests.support.server import Server

LAPTOP = {"width": 1366, "height": 768}
MEMBERS = ("BK", "P1", "P2", "P3")
CALL = {"product": "OPT", "kind": "call", "expiry": "2035-09-21", "initial_margin": "10"}
SCENARIO = {
    "setup": {
        "products": [{"code": "OPT", "tick": "0.01", "block": {}, "block_rfq": {"grace_ms": 1500}}],
        "instruments": [
            {"symbol": "C100", "strike": "100", "reference_price": "4.00", **CALL},
            {"symbol": "C110", "strike": "110", "reference_price": "1.00", **CALL},
            {
                "symbol": "ONE-BY-THREE",
                "product": "OPT",
                "kind": "strategy",
                "shape": "custom",
                "legs": [{"symbol": "C100", "ratio": 1}, {"symbol": "C110", "ratio": -3}],
            },
        ],
        "members": [
            {
                "code": code,
                "itms": [f"{code}A"],
                "accounts": [
                    {"code": f"{code}00001", "type": "client", "collateral": "1000000"},
                    {"code": f"{code}00002", "type": "house", "collateral": "1000000", "lp": code != "BK"},
                ],
            }
            for code in MEMBERS
        ],
    }
}
# A trader who has both alerts on, and is looking at another window.
RECORD_ALERTS = """
    localStorage["alert:sound"] = localStorage["alert:desktop"] = "on";
    document.hasFocus = () => false;
    window.alerted = [];
    OscillatorNode.prototype.start = () => alerted.push("sound");
    OscillatorNode.prototype.stop = () => {};
    window.Notification = class { constructor() { alerted.push("desktop"); } close() {} };
"""


@pytest.fixture
def floor(tmp_path):
    server = Server(tmp_path, SCENARIO)
    cookies = sessions(server, **{code: {"member": code} for code in MEMBERS})
    with server, chromium() as browser:
        pages = (browser.visitor(server.url, session=cookies[code], viewport=LAPTOP) for code in MEMBERS)
        yield server, *map(Workstation, pages)
        assert browser.faults == []
    assert "Traceback" not in server.log


def is_usable(screen):
    assert accessibility_violations(screen.page) == []
    assert screen.page.evaluate(
        "[...document.querySelectorAll('html, .scroll, .tabs')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def keys(screen, *presses):
    """A string in brackets is a key; any other is typed."""
    for each in presses:
        if each.startswith("["):
            screen.page.keyboard.press(each.strip("[]"))
        else:
            screen.page.keyboard.type(each)


def confirm_by_key(screen):
    expect(screen.review.locator("[autofocus]")).not_to_have_attribute("aria-disabled", "true")
    keys(screen, "[Enter]")
    expect(screen.review).to_be_hidden()


def negotiated_block_with_a_restart(server, broker, first, second, outsider):
    first.page.add_init_script(RECORD_ALERTS)
    for screen in (broker, first, outsider):
        screen.trade("ONE-BY-THREE")
    second.desk()

    keys(broker, "[b]", "1.03", "[Tab]")
    expect(broker.ticket.get_by_label("C110")).to_have_attribute("placeholder", "1.00")
    keys(
        broker,
        "[Tab]",
        "0.99",
        "[Tab]",
        "[Tab]",
        "[Tab]",
        "p1",
        "[Tab]",
        "300",
        "[Tab]",
        "P2",
        "[Tab]",
        "200",
    )
    expect(broker.ticket.get_by_label("C100")).to_have_attribute("placeholder", "4.00")
    expect(broker.ticket.locator(".parties .field:visible")).to_have_count(3)
    is_usable(broker)
    keys(broker, "[Enter]")
    expect(broker.review).to_contain_text("C110: 1,500 lots at 0.99")
    confirm_by_key(broker)

    expect(first.page.locator("#notice")).to_contain_text("Block to approve, from BK: you sell 300 lots")
    expect(first.card("Block")).to_contain_text(re.compile(r"14:\d\d.*C110Buy9000\.99", re.S))
    expect(first.card("Block")).not_to_contain_text("P2")
    is_usable(first)
    assert first.page.evaluate("alerted") == ["sound", "desktop", "desktop"]
    keys(first, "[v]", "[End]", "[Tab]", "[Enter]")
    confirm_by_key(first)
    expect(broker.card("Block").get_by_role("row", name="P1")).to_contain_text("Approved")
    expect(broker.card("Block").get_by_role("row", name="P2")).to_contain_text("Waiting")

    server.kill()
    server.start()
    expect(broker.page.locator("#missed")).to_contain_text("The venue restarted")
    expect(broker.card("Block")).to_contain_text("Waiting for 1 approval")
    expect(first.wait_until_live().card("Block")).to_contain_text("Approved for P100002")
    expect(second.wait_until_live().page.locator("#to-approve")).to_contain_text("1 block to approve")
    with second.page.expect_navigation():
        keys(second, "[v]")
    second.wait_until_live().approve_block("P200002")

    expect(broker.card("Block")).to_contain_text("Bought 500")
    expect(first.card("Block")).to_contain_text("Sold 300")
    expect(outsider.wait_until_live().page.get_by_role("article")).to_have_count(0)
    first.card("Block").get_by_role("link", name="Why this fill?").click()
    expect(first.page.get_by_role("main")).to_contain_text("BK reported that you sell 300 lots at 1.03")
    # By whole words, since a random trade id can hold these two characters.
    assert {"P2", "200", "500"}.isdisjoint(first.page.get_by_role("main").inner_text().split())


def block_rfq(broker, first, second, third):
    for screen in (first, second, third):
        screen.desk()
    broker.fill_ticket("Block RFQ", quantity=500, direction="buy")
    broker.ticket.get_by_label("P3").uncheck()
    broker.ticket.get_by_label("Name for a list").fill("Usual")
    keys(broker, "[Enter]")
    expect(broker.ticket.locator("[name=panel] :checked")).to_have_text("Usual (2)")
    broker.press(broker.ticket, "Request quotes")
    request = broker.page.locator("article:not(.ended)")
    expect(request).to_contain_text("2 asked")

    expect(first.request_row()).to_contain_text("From BK")
    keys(first, "[ArrowDown]", "1.02", "[Tab]", "300", "[l]")
    first.request_row().get_by_label("C110 in your ask").fill("1.01")
    keys(first, "[Enter]")
    expect(first.request_row()).to_contain_text("1.02 300 lots")
    is_usable(first)
    expect(request).to_contain_text("only 300 quoted")
    keys(second, "[ArrowDown]", "1.05", "[Enter]")
    expect(request.locator(".used")).to_have_text(
        [re.compile(r"P1\s*300\s*1.02"), re.compile(r"P2\s*200/500")]
    )
    is_usable(broker)
    broker.press(request, "Buy all, on average at 1.032")
    confirm_by_key(broker)
    expect(first.page.locator(".request")).to_contain_text(re.compile(r"Won\s+Sold 300 at 1.02"))
    expect(broker.card("Request")).to_contain_text("500 lots at 1.032")
    expect(third.page.locator(".request")).to_have_count(0)

    broker.press(broker.card("Request"), "Ask again")
    fill_in(request, price="1.01")
    broker.press(request, "Leave a limit")
    confirm_by_key(broker)
    expect(request).to_contain_text("Waiting to buy at 1.01 or better")
    for screen, price in ((first, "1.04"), (second, "1.01")):
        fill_in(screen.request_row(), ask=price)
        screen.press(screen.request_row(), "Quote")
    expect(first.page.locator(".request").last).to_contain_text("Cover")
    expect(second.page.locator("#notice")).to_contain_text("won, sold 500 lots at 1.01")

    broker.card("Request").last.get_by_role("link", name="Why this fill?").click()
    expect(broker.page.get_by_role("main")).to_contain_text("300 at 1.02")
    expect(broker.page.locator(".leg-row").nth(1)).to_contain_text("1.01")


def test_four_members_do_both_facilities_and_the_journal_agrees(floor):
    server, *screens = floor
    negotiated_block_with_a_restart(server, *screens)
    block_rfq(*screens)
    verified = server.command("verify")
    assert verified.returncode == 0, verified.stderr
    assert "5 trades" in verified.stdout
