"""Auctions that end at a deadline. The venue's clock is the test's, so nothing races one or waits for it."""

import json
import re
from contextlib import AsyncExitStack

import pytest
from playwright.sync_api import expect

from auctions.engine.scenario import read_scenario
from auctions.rulebook.setups import store_setup
from tests.portal.browser.watching import expect_fills, number_in, watch_for_reloads
from tests.support.browser import accessibility_violations, chromium
from tests.support.people import client_for, make_member, make_user
from tests.support.portal import Workstation
from tests.support.secrecy import figures
from tests.support.site import web

pytestmark = pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")

# A page's own clock runs on between pushes, so each period must outlast a test.
LONG_MS = 600_000
SYMBOL = "C160"
MEMBERS = ("M1", "M2", "M3", "M4", "M5")
CROSS = {
    "rfq_window_ms": [LONG_MS, 2 * LONG_MS],
    "pre_cross_ms": LONG_MS,
    "cross_ms": LONG_MS,
    "bmg_percent": 60,
}
RFS = {"min_volume": 1, "durations_ms": [3 * LONG_MS], "speed_bumps_ms": [LONG_MS]}
SETUP = {
    "products": [
        {"code": "OPT", "tick": "0.01", "rfc": {"period_ms": [LONG_MS, LONG_MS]}, "rcross": CROSS, "rfs": RFS}
    ],
    "instruments": [
        {"symbol": SYMBOL, "product": "OPT", "kind": "call", "expiry": "2099-09-18", "strike": "160"}
    ],
}


@pytest.fixture
def trader(transactional_db, venue, settings):
    """Opens a member's trading screen."""
    settings.ALLOWED_HOSTS = ["127.0.0.1"]
    store_setup(read_scenario(json.dumps({"setup": SETUP}).encode()).setup)
    sessions = {
        code: client_for(make_user(make_member(code, lp=True))).cookies["sessionid"].value for code in MEMBERS
    }
    venue.publish()
    site = AsyncExitStack()
    url = venue.run(site.enter_async_context(web()))
    # Django refuses queries while Playwright's loop runs, so the browser cannot outlive the test.
    with chromium() as browser:
        yield lambda member: Workstation(browser.visitor(url, session=sessions[member])).trade(SYMBOL)
    venue.run(site.aclose())
    assert browser.faults == []


def test_euronexts_worked_example_gives_its_six_trades(venue, trader):
    broker, *responders = map(trader, MEMBERS)
    reloads = watch_for_reloads(broker, *responders)

    broker.rfc(100, "1,00")
    number = number_in(broker.ticket.locator(".accepted").inner_text())
    responses = [("sell", 15, "0.90"), ("buy", 20, "1.10"), ("sell", 100, "1.00"), ("buy", 85, "1.00")]
    for responder, response in zip(responders, responses, strict=True):
        responder.respond(number, *response)
    expect(responders[0].card(f"RFC {number}")).to_contain_text("Your response: sell 15 at 0.90")
    shown = ["0.90" in figures(each.page.content()) for each in (broker, *responders)]
    assert shown == [False, True, False, False, False]

    venue.advance(LONG_MS)

    six = [r"39\s*1.00", r"34\s*1.00", r"46\s*1.00", r"20\s*1.10", r"51\s*1.00", r"15\s*0.90"]
    for each in (broker, *responders):
        expect(each.page.locator("#tape > tr")).to_have_text([re.compile(trade) for trade in six])
    expect_fills(
        broker, "Sell 34 1.00", "Buy 34 1.00", "Sell 46 1.00", "Sell 20 1.10", "Buy 51 1.00", "Buy 15 0.90"
    )
    expect_fills(responders[0], "Sell 15 0.90")
    expect_fills(responders[1], "Buy 20 1.10")
    expect_fills(responders[2], "Sell 39 1.00", "Sell 51 1.00")
    expect_fills(responders[3], "Buy 39 1.00", "Buy 46 1.00")
    assert reloads == []

    broker.fills.first.get_by_role("link").click()
    steps = broker.page.get_by_role("region", name="Allocation, step by step")
    expect(steps.get_by_role("rowheader")).to_have_text(list("ABCDEFG"))
    expect(steps).to_contain_text("60% of 85 (the smaller remainder) = 51")
    for theme in ("light", "dark"):
        broker.page.emulate_media(color_scheme=theme)
        assert accessibility_violations(broker.page) == []
    broker.page.emulate_media(media="print")
    expect(broker.page.get_by_role("navigation")).to_be_hidden()
    expect(broker.page.get_by_role("region", name="Execution")).to_contain_text("0.985")


def test_an_r_cross_walks_from_its_rfq_to_the_cross_state(venue, trader):
    broker, maker = trader("M1"), trader("M2")
    reloads = watch_for_reloads(broker, maker)
    step = broker.page.locator(".own .steps [aria-current]")
    maker.order("sell", 30, "1.00")

    broker.rfq()
    expect(maker.page.get_by_role("article", name=f"RFQ {SYMBOL}")).to_be_visible()
    expect(step).to_have_text("Wait")
    venue.advance(LONG_MS)
    expect(step).to_have_text("Window")
    expect(broker.page.get_by_text("Send your cross now")).to_be_visible()
    broker.cross(100, "1.00")
    expect(step).to_have_text("Pre-Cross")
    venue.advance(LONG_MS)
    expect(step).to_have_text("Cross")

    expect_fills(broker, "Sell 42 1.00", "Buy 42 1.00", "Buy 30 1.00")
    expect(maker.page.get_by_role("article", name=SYMBOL).filter(has_text="Both sides rest")).to_be_visible()
    maker.order("sell", 28, "1.00")
    expect_fills(maker, "Sell 28 1.00", "Sell 30 1.00")
    expect(broker.page.locator(".auction.own")).to_contain_text("Closed")
    assert reloads == []


def test_a_button_and_a_refusal_last_only_for_their_moment(venue, trader):
    broker = trader("M1")
    broker.fill_ticket("R-Cross", price="1.00", buy_quantity=5, sell_quantity=5)
    broker.rfq()
    broker.press(broker.ticket, "Review cross")
    button = broker.review.get_by_role("button", name="Send cross")

    expect(button).to_be_disabled()
    venue.advance(LONG_MS)
    expect(button).to_be_enabled()
    venue.advance(LONG_MS)
    expect(broker.review.get_by_text("Passed. Send a new RFQ.")).to_be_visible()
    expect(button).to_be_disabled()

    terms = {"quantity": 5, "direction": "sell", "duration_ms": 3 * LONG_MS, "speed_bump_ms": LONG_MS}
    number = venue.send("M2A", type="rfs_open", symbol=SYMBOL, account="M200001", **terms).stream
    broker.desk().quote(number, bid="0.97")
    broker.quote(number, bid="0.96")
    expect(broker.problems).to_contain_text("inside its speed bump")
    venue.advance(LONG_MS)
    expect(broker.problems).to_have_count(0)
    expect(broker.page.locator("[aria-invalid]")).to_have_count(0)
