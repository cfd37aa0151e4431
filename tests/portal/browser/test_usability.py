"""The keyboard, accessibility, the size of the screen, and a busy desk."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import PHONE, accessibility_violations, scrolls_sideways

PAGES = ("/blotters/fills/", "/positions/", "/rules/", "/standing/", "/strategies/", "/kill-switch/")


@pytest.fixture
def busy(floor, person, program):
    """A trader with something in every panel."""
    symbol, trader, other = floor.symbol(), person(), program()
    own = program(trader.member)
    other.order(symbol, "sell", 20, "1.05")
    own.order(symbol, "buy", 5, "1.05")
    own.order(symbol, "buy", 5, "0.95")
    other.rfc(symbol)
    other.quote(own.stream(symbol), bid="0.98", ask="1.02")
    own.quote(other.stream(symbol), bid="0.98", ask="1.02")
    trader.trade(symbol)
    expect(trader.page.locator(".best")).to_contain_text("1.02")
    return trader


def test_the_screen_is_whole_at_1280_by_800_and_loads_nothing_from_elsewhere(floor, busy):
    page = busy.page
    assert page.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]") == [
        1280,
        800,
    ]
    for name in (
        "Instruments",
        "Book",
        "Last trades",
        "Ticket",
        "Live auctions",
        "Working orders",
        "Today's fills",
    ):
        expect(page.get_by_role("region", name=name, exact=True)).to_be_in_viewport(ratio=1)
    for tab in page.get_by_role("tab").all():
        tab.click()
        expect(busy.ticket.locator(".cover")).to_be_in_viewport(ratio=1)
    expect(page.locator("#chain [aria-current]")).to_be_in_viewport()
    expect(page.locator(".statusbar")).to_contain_text(re.compile(r"\d\d:\d\d:\d\d UTC"))
    loaded = page.evaluate("performance.getEntriesByType('resource').map(({name}) => new URL(name).origin)")
    assert set(loaded) == {floor.server.url}
    busy.desk()
    assert page.evaluate(
        "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_axe_finds_nothing_serious_in_either_theme_and_pages_fit_a_phone(busy):
    page = busy.page

    def check():
        for theme in ("light", "dark"):
            page.emulate_media(color_scheme=theme)
            assert accessibility_violations(page) == [], f"{page.url}, {theme}"

    busy.order("buy", 1, "1,050")
    check()
    busy.fill_ticket("RFC", quantity=10, price="1.00")
    busy.press(busy.ticket, "Review RFC")
    check()
    busy.desk()
    check()
    for address in PAGES:
        page.goto(address)
        check()
    page.set_viewport_size(PHONE)
    for address in (*PAGES, "/trade/", "/desk/"):
        page.goto(address)
        assert not scrolls_sideways(page), address


def test_the_membership_pages_hide_nothing_to_the_side_of_a_phone(person):
    page = person(viewport=PHONE).page
    lists = ("/membership/", "/membership/itms/", "/membership/users/", "/membership/keys/")
    for address in (*lists, "/membership/users/new/", "/applications/new/"):
        assert page.goto(address).ok
        assert page.evaluate(
            "[...document.querySelectorAll('html, .tabs, .table-wrap')]"
            ".every(e => e.scrollWidth <= e.clientWidth)"
        ), address


def test_the_chosen_theme_and_watchlist_are_kept(floor, person, program):
    symbol = floor.symbol()
    trader = person(theme="light").trade(symbol)
    page = trader.page
    page.get_by_role("button", name="Watch", exact=True).click()
    page.get_by_role("button", name="Switch between light and dark").click()
    expect(page.locator("#watchlist")).to_contain_text(symbol)

    trader.trade("BRIEF-C105")
    program().order(symbol, "buy", 1, "0.77")

    expect(page.locator("#watchlist")).to_contain_text("0.77")
    expect(page.locator("html")).to_have_css("color-scheme", "dark")


def test_an_instrument_is_found_and_traded_from_the_keyboard_alone(floor, person):
    symbol = floor.symbol()
    trader = person().trade("BRIEF-C105")
    page, keys = trader.page, trader.page.keyboard

    def enter(*parts):
        for part in parts:
            (keys.press if part in ("Tab", "Escape") else keys.type)(part)
        keys.press("Enter")

    enter(f"/all {symbol[-3:]} call")
    expect(page.get_by_role("heading", level=1)).to_have_text(symbol)

    enter("o4", "Tab", "0,9")
    expect(trader.orders).to_have_text([re.compile(r"Buy\s*0.90\s*4")])
    enter("Escape", "w", "Tab", "Tab", "Tab")
    expect(trader.orders).to_have_count(0)

    enter("r25", "Tab", "1")
    expect(trader.review.get_by_role("button", name="Send RFC")).to_be_enabled()
    enter()
    expect(trader.orders).to_have_count(2)


def test_a_desk_with_fifty_streams_is_quoted_from_the_keyboard_while_they_change(floor, person, program):
    symbol, consumer, provider = floor.symbol(), program(), person().desk()
    numbers = [consumer.stream(symbol) for _ in range(50)]
    own, keys = program(provider.member), provider.page.keyboard
    expect(provider.page.locator("#streams > *", has_text=symbol)).to_have_count(50)
    provider.stream(numbers[40]).get_by_label("Bid").focus()

    for place in range(41, 50):
        keys.press("ArrowDown")
        keys.type("0.")
        for number in numbers[:40:4]:
            own.quote(number, bid=f"0.{place}")
        keys.type(f"{place}")
        keys.press("Enter")

    for place in range(41, 50):
        expect(provider.stream(numbers[place]).locator(".quoted").first).to_contain_text(f"0.{place}")
    expect(provider.stream(numbers[0])).to_contain_text("0.49")
    last = provider.stream(numbers[-1])
    expect(last).to_be_in_viewport()
    expect(last.get_by_role("button", name="Pull")).to_be_enabled()
    keys.press("p")
    expect(last.locator(".quoted").first).to_have_text("–")
    for number in numbers:
        consumer.send("rfs_close", stream=number)


def test_sound_and_desktop_notices_come_only_when_asked_for(floor, person, program):
    symbol, trader, other = floor.symbol(), person(), program()
    trader.page.add_init_script("""
        window.alerts = [];
        OscillatorNode.prototype.start = () => alerts.push("sound");
        OscillatorNode.prototype.stop = () => {};
        window.Notification = class {
            static requestPermission = async () => "granted";
            constructor(_, { body }) { alerts.push(body); }
        };
        document.hasFocus = () => false;
    """)
    page = trader.trade(symbol).page
    other.stream(symbol, quantity=11)
    expect(page.locator("#notice")).to_contain_text("11 lots")
    assert page.evaluate("alerts") == []

    for name in ("Sound", "Desktop notices"):
        page.get_by_role("button", name=name).click()
        expect(page.get_by_role("button", name=name)).to_have_attribute("aria-pressed", "true")
    trader.trade(symbol)
    other.stream(symbol, quantity=12)

    expect(page.locator("#notice")).to_contain_text("12 lots")
    assert page.evaluate("alerts") == ["sound", f"Stream for 12 lots of {symbol}"]
