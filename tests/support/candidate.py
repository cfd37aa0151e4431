"""A person who certifies in the browser, doing what the line at the top of the screen asks."""

import re

from playwright.sync_api import expect

from tests.support.portal import Workstation


def start_run(page, name):
    """From the certification page. Returns the trading screen, which opens beside the checklist."""
    page.get_by_role("button", name=f"Start {name}").click()
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open the trading screen").click()
    return Workstation(opened.value).wait_until_live()


def asked_to(screen, title):
    expect(screen.page.locator("#prompt")).to_contain_text(f"{title}:")


def number_of(element):
    return int(re.search(r"\d+", element.get_attribute("aria-label") or element.inner_text())[0])


def is_certified(checklist, screen):
    expect(screen.page.locator("#prompt")).to_contain_text("Every step has passed")
    screen.page.close()
    expect(checklist.get_by_role("heading", name="Certified")).to_be_visible()


def certify_as_provider(checklist, desk):
    def stream_for(title):
        asked_to(desk, title)
        return number_of(desk.page.locator("#streams .stream:not(.ended)"))

    stream = stream_for("Quote one-way")
    desk.quote(stream, bid="99", ask="101")
    expect(checklist.get_by_text("You quoted both sides")).to_be_visible()
    checklist.get_by_role("button", name="Try again").click()
    expect(checklist.get_by_text("You quoted both sides")).to_have_count(0)
    # The bump restarts with each of these, so none has to wait for the screen's prompt.
    for bid in ("99.50", "100", "99"):
        desk.quote(stream, bid=bid, ask="")
    expect(desk.problems).to_have_attribute("data-reason", "speed_bump")
    desk.press(desk.stream(stream_for("Cancel after the speed bump")), "Pull")

    desk.page.get_by_label("Quote lifetime").fill("15 s")
    desk.quote(stream_for("Let a quote lapse"), bid="99")
    desk.page.get_by_label("Quote lifetime").fill("")
    desk.quote(stream_for("Quote firm"), bid="99")

    desk.page.get_by_label("Quote with last look").check()
    for title, answer in (("Confirm in time", "Confirm"), ("Decline", "Decline")):
        stream = stream_for(title)
        desk.quote(stream, bid="99")
        desk.press(desk.stream(stream), answer)
    # The desk remembers the tick.
    desk.page.get_by_label("Quote with last look").uncheck()
    is_certified(checklist, desk)
