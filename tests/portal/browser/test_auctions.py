"""Streams and standing responses, played by several members at once, with every result pushed."""

import re

from playwright.sync_api import expect

from tests.portal.browser.watching import expect_fills, number_in, watch_for_reloads
from tests.support.portal import fill_in
from tests.support.secrecy import figures


def test_a_stream_is_quoted_firm_and_traded(floor, person):
    symbol = floor.symbol()
    consumer, provider, rival = person().trade(symbol), person().desk(), person().desk()
    reloads = watch_for_reloads(consumer, provider, rival)

    consumer.request_stream(100)
    number = number_in(consumer.ticket.locator(".accepted").inner_text())
    card = consumer.card(f"RFS {number}")
    expect(card.get_by_role("button", name="Buy: no ask yet")).to_be_disabled()
    provider.quote(number, bid="0,97", ask="1.03")
    rival.quote(number, bid="0.98", ask="1.04")
    expect(card.locator(".best button")).to_have_text(
        [re.compile(r"0.98\s+firm"), re.compile(r"1.03\s+firm")]
    )
    expect(rival.stream(number)).to_contain_text("1.04 firm")
    assert "1.04" not in figures(card.inner_html() + provider.stream(number).inner_html())

    consumer.accept(number, "buy")

    expect_fills(consumer, "Buy 100 1.03")
    expect_fills(provider, "Sell 100 1.03")
    expect(rival.page.locator("#streams > :not(.ended)", has_text=symbol)).to_have_count(0)
    expect(rival.fills).to_have_count(0)
    assert reloads == []


def test_an_accept_never_takes_a_worse_price_than_was_shown(floor, person, program):
    symbol, provider = floor.symbol(), program()
    consumer = person().trade(symbol)
    number = program(consumer.member).stream(symbol, direction="buy")
    provider.quote(number, ask="1.03")
    consumer.press(consumer.card(f"RFS {number}"), "Buy at best")
    expect(consumer.review).to_contain_text("100 lots at 1.03")

    accept = consumer.review.get_by_role("button", name="Accept 1.03")

    provider.quote(number, ask="1.09")
    expect(consumer.review.get_by_role("alert")).to_contain_text("no longer a firm quote at 1.03")
    expect(accept).to_be_disabled()
    provider.quote(number, ask="1.02")
    expect(accept).to_be_enabled()
    provider.quote(number, ask="1.02", lifetime_ms=1)
    expect(accept).to_be_disabled()

    provider.quote(number, ask="1.01")
    consumer.press(consumer.review, "Accept 1.03")
    expect_fills(consumer, "Buy 100 1.01")


def test_the_best_firm_price_is_offered_beside_a_better_one_with_a_last_look(floor, person, program):
    symbol, firm, teaser = floor.symbol(), program(), program()
    consumer = person().trade(symbol)
    number = program(consumer.member).stream(symbol, direction="buy")
    card = consumer.card(f"RFS {number}")
    teaser.quote(number, ask="1.01", auto_confirm=False)
    expect(card).to_contain_text("No firm ask")
    firm.quote(number, ask="1.04")
    expect(card.get_by_role("button", name="Buy at best")).to_contain_text(re.compile(r"1.01\s+last look"))

    consumer.press(card, "Buy firm at 1.04")
    consumer.press(consumer.review, "Accept 1.04")

    expect_fills(consumer, "Buy 100 1.04")


def test_protection_is_set_trips_and_is_reset_in_one_click(floor, person, program):
    symbol, maker = floor.symbol(), person()
    maker.page.goto("/protection/")
    form = maker.wait_until_live().page.locator("#protection-form")
    fill_in(form, product="ALL", quantity=5)
    maker.press(form, "Save")
    expect(maker.page.locator("#protections")).to_contain_text("5 lots in 1 s")
    maker.trade(symbol).order("sell", 20, "1.10")

    program().order(symbol, "buy", 5, "1.10")

    tripped = maker.page.locator("#tripped")
    expect(tripped).to_contain_text(f"Protection tripped: {maker.member}00002 in ALL")
    expect(maker.orders).to_have_count(0)
    expect(maker.ticket).to_contain_text("This would be refused. Market-maker protection has tripped")
    maker.press(maker.ticket, "Send sell order")
    maker.press(tripped, "Reset")
    expect(tripped).to_be_empty()
    expect(maker.ticket).not_to_contain_text("has tripped")


def test_a_last_look_is_warned_of_and_declining_it_shows_the_penalty(floor, person, program):
    symbol, consumer, provider = floor.symbol(), program(), person().desk()
    warning = provider.page.get_by_text("a last look can be as short as 200 ms")
    expect(warning).to_be_hidden()
    provider.page.get_by_label("Quote with last look").check()
    provider.desk()
    expect(warning).to_be_visible()
    first, second = consumer.stream(symbol), consumer.stream(symbol)
    for number in (first, second):
        provider.quote(number, ask="1.03")
        expect(provider.stream(number)).to_contain_text(re.compile(r"1.03\s+last look"))

    consumer.send("rfs_accept", stream=first, side="buy", price="1.03")
    expect(provider.stream(first).get_by_role("button", name="Confirm")).to_be_enabled()
    provider.page.get_by_role("heading", level=1).click()
    provider.page.keyboard.press("c")
    expect_fills(provider, "Sell 100 1.03")
    consumer.send("rfs_accept", stream=second, side="buy", price="1.03")
    provider.press(provider.stream(second), "Decline")

    penalties = [
        re.compile("1 of 1"),
        re.compile(r"^19:\d\d$"),
        re.compile(rf"{symbol} 9:\d\d"),
        re.compile("time-out"),
    ]
    expect(provider.page.locator("#penalties dd")).to_have_text(penalties)
    expect(provider.page.locator("#notice")).to_contain_text(f"is timed out in {symbol}")
    expect(provider.page.locator("#restrictions")).to_contain_text(f"Time-out in {symbol}")
    expect(provider.stream(second).get_by_role("button", name="Quote")).to_be_disabled()


def test_a_quote_shows_its_bump_and_lifetime_and_cannot_be_pulled_inside_the_bump(floor, person, program):
    number, provider = program().stream(floor.symbol(), speed_bump_ms=60_000), person().desk()
    row = provider.stream(number)
    provider.page.get_by_label("Quote lifetime").fill("5 min")

    provider.quote(number, bid="0.97")

    left = [re.compile(r"^4:\d\d$"), re.compile(r"^\d\d s$"), re.compile(r"^9:\d\d$")]
    expect(row.locator("time")).to_have_text(left)
    expect(row.get_by_role("button", name="Pull")).to_be_disabled()
    provider.quote(number, bid="0.96")
    expect(row.get_by_role("alert")).to_have_attribute("data-reason", "speed_bump")


def test_countdowns_follow_the_venues_clock_and_not_the_computers(floor, person, program):
    symbol, trader = floor.symbol(), person()
    trader.page.add_init_script("const now = Date.now; Date.now = () => now() + 3_600_000;")
    trader.trade(symbol)

    card = trader.card(f"RFC {program().rfc(symbol)}")

    expect(card.locator("time")).to_have_text(re.compile(r"^9:\d\d$"))
    expect(card.get_by_role("button", name="Respond")).to_be_enabled()


def test_a_standing_response_answers_until_the_one_switch_stops_it(floor, person, program):
    symbol, trader, broker = floor.symbol("BRIEF"), person(), program()
    counted = person(trader.member).desk().page.get_by_role("link", name="1 standing response")
    trader.page.goto(f"/standing/?symbol={symbol}")
    fill_in(trader.page, side="sell", max_quantity=50, limit_price="0,95", daily_limit=500)
    trader.page.get_by_role("button", name="Save").click()
    expect(trader.page.get_by_role("article")).to_contain_text(
        "up to 50 lots, selling 1 tick better than the cross, never below 0.95, at most 500 lots a day"
    )
    expect(counted).to_be_visible()
    trader.trade(symbol)

    broker.rfc(symbol, 40)
    expect_fills(trader, "Sell 40 0.99")
    trader.page.get_by_role("button", name="Stop all").click()
    expect(trader.page.get_by_text("Stopped 1 standing response.")).to_be_visible()
    expect(counted).to_have_count(0)
    broker.rfc(symbol, 30)

    expect(trader.page.locator("#tape > tr").first).to_contain_text(re.compile(r"30\s*1.00"))
    expect(trader.fills).to_have_count(1)
