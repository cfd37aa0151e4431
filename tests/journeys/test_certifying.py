"""Four of the roles, certified in Chromium. The provider's run is part of becoming one."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, accessibility_violations, chromium, scrolls_sideways
from tests.support.candidate import asked_to, is_certified, number_of, start_run
from tests.support.portal import sessions
from tests.support.server import Server

NEWCOMER = "from tests.support.people import make_member; make_member('M1', certified=False)"


@pytest.fixture(scope="module")
def venue_and_browser(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("certifying"))
    assert server.command("shell", "--no-imports", "-c", NEWCOMER).returncode == 0
    cookie = sessions(server, trader={"member": "M1"})["trader"]
    with server, chromium() as browser:
        yield lambda: browser.visitor(server.url, session=cookie), browser


@pytest.fixture
def page(venue_and_browser):
    visit, browser = venue_and_browser
    page = visit()
    page.goto("/certification/")
    yield page
    browser.close_visitors()
    assert browser.faults == []


def running(screen):
    """The auctions on this screen's instrument; an earlier run may still have one on its own."""
    symbol = re.search(r"TEST-\d+", screen.page.url)[0]
    return screen.page.locator("article:not(.ended)").filter(has_text=symbol)


def test_rfc_initiator(page):
    screen = start_run(page, "M1A as RFC initiator")
    asked_to(screen, "Be refused outside the bid and offer")
    for price in ("102", "100", "100"):
        screen.rfc(100, price)
    is_certified(page, screen)

    for link in (None, "Evidence: Receive the allocation", "Back to the checklist", "All certifications"):
        if link:
            page.get_by_role("link", name=link).click()
            page.wait_for_load_state()
        page.set_viewport_size(PHONE)
        assert not scrolls_sideways(page), link
        assert accessibility_violations(page) == []


def test_rfc_responder(page):
    screen = start_run(page, "M1A as RFC responder")
    # The next one, so as to have all of its period.
    expect(screen.card(f"RFC {number_of(running(screen))}")).to_contain_class("ended")
    rfc = number_of(running(screen))
    screen.respond(rfc, "sell", 20, "100")
    screen.press(screen.orders.filter(has_text="Response"), "Cancel")
    screen.respond(rfc, "sell", 20, "100")
    screen.respond(rfc, "sell", 20, "99.95")
    is_certified(page, screen)


def test_rcross(page):
    screen = start_run(page, "M1A as R-Cross")
    screen.cross(100, "100")
    for title, price in (("Send an RFQ", "100"), ("Reach the Cross state", "101")):
        asked_to(screen, title)
        screen.rfq()
        screen.cross(100, price)
    asked_to(screen, "Cancel in the Cross state")
    screen.press(screen.orders.filter(has_text="Cross").first, "Cancel")
    is_certified(page, screen)


def test_rfs_consumer(page):
    screen = start_run(page, "M1A as RFS consumer")

    def request(title, direction):
        asked_to(screen, title)
        expect(running(screen)).to_have_count(0)
        screen.request_stream(100, direction)
        return number_of(running(screen))

    screen.press(screen.card(f"RFS {request('Request one side', 'buy')}"), "Close")
    screen.accept(request("Request both sides", "both"), "sell")
    screen.accept(stream := request("Be declined", "buy"), "buy")
    asked_to(screen, "Trade after a last look")
    screen.accept(stream, "buy")
    is_certified(page, screen)
