"""The three mechanisms, played by several members at once, with every result arriving by push."""

import re

from playwright.sync_api import expect

from tests.support.browser import accessibility_violations
from tests.support.portal import fill_in


def number_in(text):
    return int(re.search(r"\d+", text)[0])


def watch_for_reloads(*people):
    reloads = []
    for each in people:
        each.page.on("load", reloads.append)
    return reloads


def expect_fills(person, *fills):
    """Newest first, each as "side lots price"."""
    expect(person.fills).to_have_text(
        [re.compile(r"\s*".join(map(re.escape, each.split()))) for each in fills]
    )


def test_euronexts_worked_example_gives_its_six_trades(floor, person):
    symbol = floor.symbol("EXAMPLE")
    broker, *responders = (person().trade(symbol) for _ in range(5))
    reloads = watch_for_reloads(broker, *responders)

    broker.rfc(100, "1,00")
    number = number_in(broker.ticket.locator(".accepted").inner_text())
    responses = [("sell", 15, "0.90"), ("buy", 20, "1.10"), ("sell", 100, "1.00"), ("buy", 85, "1.00")]
    for responder, response in zip(responders, responses, strict=True):
        responder.respond(number, *response)
    expect(responders[0].card(f"RFC {number}")).to_contain_text("Your response: sell 15 at 0.90")
    assert "0.90" not in broker.page.content() + responders[1].page.content()

    six = [r"39\s*1.00", r"34\s*1.00", r"46\s*1.00", r"20\s*1.10", r"51\s*1.00", r"15\s*0.90"]
    for each in (broker, *responders):
        expect(each.page.locator("#tape > tr")).to_have_text(
            [re.compile(trade) for trade in six], timeout=90_000
        )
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


def test_an_r_cross_walks_from_its_rfq_to_the_cross_state(floor, person):
    symbol = floor.symbol("CROSS")
    broker, maker = person().trade(symbol), person().trade(symbol)
    reloads = watch_for_reloads(broker, maker)
    maker.order("sell", 30, "1.00")
    # Some steps are brief, so the page notes each one as it shows it.
    broker.page.evaluate("""() => {
        window.walked = new Set();
        setInterval(() => walked.add(document.querySelector(".own .steps [aria-current]")?.textContent), 20);
    }""")

    broker.rfq()
    expect(maker.page.get_by_role("article", name=f"RFQ {symbol}")).to_be_visible()
    expect(broker.page.get_by_text("Send your cross now")).to_be_visible()
    broker.cross(100, "1.00")

    expect_fills(broker, "Sell 42 1.00", "Buy 42 1.00", "Buy 30 1.00")
    expect(maker.page.get_by_role("article", name=symbol).filter(has_text="Both sides rest")).to_be_visible()
    broker.page.wait_for_function("() => walked.has('Cross')")
    assert broker.page.evaluate("[...walked].filter(Boolean)") == ["Wait", "Window", "Pre-Cross", "Cross"]
    maker.order("sell", 28, "1.00")
    expect_fills(maker, "Sell 28 1.00", "Sell 30 1.00")
    expect(broker.page.locator(".auction.own")).to_contain_text("Closed")
    assert reloads == []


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
    assert "1.04" not in card.inner_html() + provider.stream(number).inner_html()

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

    provider.quote(number, ask="1.09")
    expect(consumer.page.locator(".best")).to_contain_text("1.09")
    consumer.press(consumer.review, "Accept 1.03")

    expect(consumer.problems).to_have_attribute("data-reason", "price_moved")
    expect(consumer.fills).to_have_count(0)


def test_a_last_look_is_warned_of_and_declining_it_shows_the_penalty(floor, person, program):
    symbol, consumer, provider = floor.symbol(), program(), person().desk()
    warning = provider.page.get_by_text("a last look can be as short as 200 ms")
    expect(warning).to_be_hidden()
    provider.page.get_by_label("Quote with last look").check()
    expect(warning).to_be_visible()
    first, second = consumer.stream(symbol), consumer.stream(symbol)
    for number in (first, second):
        provider.quote(number, ask="1.03")
        expect(provider.stream(number)).to_contain_text(re.compile(r"1.03\s+last look"))

    consumer.send("rfs_accept", stream=first, side="buy", price="1.03")
    provider.press(provider.stream(first), "Confirm")
    expect_fills(provider, "Sell 100 1.03")
    consumer.send("rfs_accept", stream=second, side="buy", price="1.03")
    provider.press(provider.stream(second), "Decline")

    figures = [
        re.compile("1 of 1"),
        re.compile(r"^19:\d\d$"),
        re.compile(rf"{symbol} 9:\d\d"),
        re.compile("time-out"),
    ]
    expect(provider.page.locator("#penalties dd")).to_have_text(figures)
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


def test_a_button_goes_dead_when_its_moment_has_passed(floor, person):
    broker = person().trade(floor.symbol("HASTY"))
    broker.fill_ticket("R-Cross", price="1.00", buy_quantity=5, sell_quantity=5)
    broker.rfq()
    broker.press(broker.ticket, "Review cross")

    expect(broker.review.get_by_text("Passed. Send a new RFQ.")).to_be_visible()
    expect(broker.review.get_by_role("button", name="Send cross")).to_be_disabled()


def test_a_standing_response_answers_until_the_one_switch_stops_it(floor, person, program):
    symbol, trader, broker = floor.symbol("BRIEF"), person(), program()
    trader.page.goto(f"/standing/?symbol={symbol}")
    fill_in(trader.page, side="sell", max_quantity=50, limit_price="0,95", daily_limit=500)
    trader.page.get_by_role("button", name="Save").click()
    expect(trader.page.get_by_role("article")).to_contain_text(
        "up to 50 lots, selling 1 tick better than the cross, never below 0.95, at most 500 lots a day"
    )
    trader.trade(symbol)

    broker.rfc(symbol, 40)
    expect_fills(trader, "Sell 40 0.99")
    trader.page.get_by_role("button", name="Stop all").click()
    expect(trader.page.get_by_text("Stopped 1 standing response.")).to_be_visible()
    broker.rfc(symbol, 30)

    expect(trader.page.locator("#tape > tr").first).to_contain_text(re.compile(r"30\s*1.00"))
    expect(trader.fills).to_have_count(1)
