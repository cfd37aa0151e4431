"""What a push, a lost connection or an ended sign-in must never do."""

import re

from playwright.sync_api import expect

from tests.portal.browser.watching import number_in


def test_a_push_never_wipes_typing_or_moves_the_focus(floor, person, program):
    symbol, other = floor.symbol(), program()
    trader = person().trade(symbol)
    own = program(trader.member)
    number = other.rfc(symbol)
    card = trader.card(f"RFC {number}")
    trader.fill_ticket("Order", quantity="12")
    card.get_by_label("Sell").check()
    price = card.get_by_label("Price")
    price.fill("0.9")
    trader.page.keyboard.press("ArrowLeft")
    trader.page.mouse.move(0, 0)

    own.send("rfc_response", symbol=symbol, account=own.house, side="buy", price="1.01", quantity=5)
    stream = own.stream(symbol)
    other.order(symbol, "buy", 5, "0.50")
    expect(card).to_contain_text("Your response: buy 5 at 1.01")
    expect(trader.card(f"RFS {stream}")).to_be_visible()
    expect(trader.page.locator("#book")).to_contain_text("0.50")

    trader.page.keyboard.type("8")
    expect(price).to_have_value("0.89")
    expect(card.get_by_label("Sell")).to_be_checked()
    expect(trader.ticket.get_by_label("Quantity")).to_have_value("12")
    trader.page.get_by_role("link", name="Strategies", exact=True).last.click()
    expect(trader.page.locator("table.contracts")).to_be_visible()
    expect(trader.ticket.get_by_label("Quantity")).to_have_value("12")
    trader.page.get_by_role("link", name="BRIEF").first.click()
    expect(trader.page.get_by_role("heading", level=1)).to_contain_text("BRIEF")
    expect(price).to_have_value("0.89")


def test_a_row_that_ends_stays_while_it_is_typed_in(floor, person, program):
    symbol, consumer, provider = floor.symbol(), program(), person().desk()
    number = consumer.stream(symbol)
    row = provider.stream(number)
    row.get_by_label("Bid").fill("0.9")

    consumer.send("rfs_close", stream=number)

    expect(row).to_have_attribute("data-dead", "typing")
    expect(row.get_by_label("Bid")).to_be_focused()
    expect(row.get_by_role("button", name="Quote")).to_be_disabled()
    provider.page.keyboard.press("Escape")
    expect(row).to_have_count(0)


def test_a_push_never_shifts_a_button_under_the_pointer(floor, person, program):
    symbol, trader = floor.symbol(), person()
    own = program(trader.member)
    own.order(symbol, "buy", 1, "0.51")
    above = own.order(symbol, "buy", 1, "0.52")
    trader.trade(symbol)
    button = trader.orders.filter(has_text="0.51").get_by_role("button", name="Cancel")
    button.hover()
    place = button.bounding_box()

    own.send("cancel", target=above)
    expect(trader.orders).to_have_count(1)
    assert button.bounding_box() == place
    own.order(symbol, "buy", 1, "0.53")
    own.order(symbol, "buy", 1, "0.54")
    expect(trader.orders).to_have_count(3)
    assert button.bounding_box() == place

    trader.page.mouse.move(0, 0)
    expect(trader.page.locator("#orders > tr")).to_have_text(
        [re.compile(each) for each in ("0.54", "0.53", "0.51")]
    )


def test_a_card_keeps_its_place_and_size_as_quotes_and_other_cards_arrive(floor, person, program):
    symbol, provider = floor.symbol(), program()
    trader = person().trade(symbol)
    own = program(trader.member)
    number = own.stream(symbol)
    card = trader.card(f"RFS {number}")
    button = card.get_by_role("button", name="Close stream")
    button.hover()
    places = card.bounding_box(), button.bounding_box()

    provider.quote(number, bid="0.98", ask="1.02")
    newer = own.stream(symbol)

    expect(card).to_contain_text("1.02")
    expect(trader.card(f"RFS {newer}")).to_be_visible()
    assert (card.bounding_box(), button.bounding_box()) == places


def test_a_lost_connection_shows_stops_trading_and_heals(floor, person, program):
    symbol, trader = floor.symbol(), person()
    own = program(trader.member)
    gone = own.order(symbol, "buy", 1, "0.51")
    trader.trade(symbol)
    expect(trader.orders).to_have_count(1)
    sent = []
    trader.page.on("request", lambda request: request.method == "POST" and sent.append(request.url))

    trader.page.context.set_offline(True)
    expect(trader.page.get_by_text("Not connected to the venue")).to_be_visible()
    trader.fill_ticket("Order", quantity=9, price="0.99")
    expect(trader.ticket.get_by_role("button", name="Send buy order")).to_be_disabled()
    expect(trader.orders.get_by_role("button", name="Cancel")).to_be_disabled()
    trader.page.keyboard.press("Enter")
    own.send("cancel", target=gone)
    own.order(symbol, "sell", 2, "1.52")
    trader.page.context.set_offline(False)

    expect(trader.orders).to_have_text([re.compile(r"Sell\s*1.52")])
    expect(trader.page.get_by_text("Not connected to the venue")).to_be_hidden()
    expect(trader.ticket.get_by_role("button", name="Send buy order")).to_be_enabled()
    expect(trader.ticket.get_by_label("Price", exact=True)).to_have_value("0.99")
    assert sent == []


def test_a_connection_that_falls_silent_counts_as_lost(floor, person):
    trader, passing = person(), [True]

    def relay(page_side):
        page_side.connect_to_server().on_message(lambda frame: passing[0] and page_side.send(frame))

    trader.page.route_web_socket(re.compile("/ws/portal/"), relay)
    trader.trade(floor.symbol())

    passing[0] = False
    expect(trader.page.get_by_text("Not connected to the venue")).to_be_visible()
    passing[0] = True
    trader.wait_until_live()


def test_after_a_crash_the_screen_heals_to_what_the_venue_kept(floor, person):
    trader = person().trade(floor.symbol())
    trader.order("buy", 3, "0.90")
    trader.rfc(10, "1.00")
    number = number_in(trader.ticket.locator(".accepted").inner_text())
    expect(trader.card(f"RFC {number}")).to_be_visible()
    expect(trader.orders).to_have_count(3)

    floor.server.kill()
    try:
        expect(trader.page.get_by_text("Not connected to the venue")).to_be_visible()
    finally:
        floor.server.start()

    trader.wait_until_live()
    expect(trader.orders).to_have_text([re.compile(r"Buy\s*0.90")])
    expect(trader.page.locator(".auction:visible")).to_have_count(0)
    notice = trader.page.locator("#missed")
    expect(notice).to_contain_text(re.compile(rf"The venue restarted.*not connected:.*RFC {number}\b", re.S))
    notice.get_by_role("button", name="Dismiss").click()
    expect(notice).to_be_empty()


def test_an_expired_sign_in_leads_to_the_whole_sign_in_page(floor, person):
    symbol = floor.symbol()
    trader = person().trade(symbol)
    trader.fill_ticket("Order", quantity=1, price="0.50")
    expect(trader.ticket).to_contain_text("10.00")

    # A check of the ticket that is still due would meet the ended sign-in before the order does.
    trader.page.route(re.compile("/trade/check/"), lambda route: route.abort())

    with trader.page.expect_navigation():
        trader.page.context.clear_cookies()
        trader.ticket.get_by_role("button", name="Send buy order").click()

    expect(trader.page.get_by_role("heading", level=1)).to_contain_text("Sign in")
    assert symbol in trader.page.url
    expect(trader.page.locator(".workstation")).to_have_count(0)


def test_signing_out_in_another_tab_ends_this_one(floor, person):
    trader = person().trade(floor.symbol())
    other = trader.page.context.new_page()
    other.goto("/blotters/")
    other.locator(".menu summary").click()
    other.get_by_role("button", name="Sign out").click()

    expect(trader.page.get_by_role("heading", level=1)).to_contain_text("Sign in")


def test_the_kill_switch_shows_at_once_on_the_members_screens(floor, person):
    trader = person().trade(floor.symbol())
    trader.order("buy", 3, "0.90")
    officer = person(trader.member).page
    officer.goto("/kill-switch/")
    officer.on("dialog", lambda question: question.accept())

    officer.get_by_role("button", name="Stop trading now").click()
    expect(trader.page.locator("#restrictions")).to_contain_text(f"Kill switch on: {trader.member}")
    expect(trader.orders).to_have_count(0)
    officer.get_by_role("button", name="Release").click()
    expect(trader.page.locator("#restrictions")).to_be_empty()


def test_a_change_of_rule_reaches_open_pages_and_keeps_what_was_typed(floor, person):
    trader = person().trade(floor.symbol("EXAMPLE"))
    trader.fill_ticket("RFC", quantity=77)
    reader = person(trader.member)
    reader.page.goto("/rules/?product=EXAMPLE")
    reader.wait_until_live()

    script = (
        "from auctions.rulebook import changes, models; product = models.Product.objects.get(code='EXAMPLE');"
        "product.rfc_min_volume, product.rfs_enabled = 17, True;"
        "changes.propose(product, author='operations', reason='Blocks have grown')"
    )
    assert floor.server.command("shell", "-c", script).returncode == 0

    expect(reader.page.locator("table", has_text="17 lots")).to_be_visible()
    expect(reader.page.get_by_role("region", name="Notices of change")).to_contain_text("Blocks have grown")
    expect(trader.page.locator("#terms dd:visible").last).to_have_text("17")
    expect(trader.page.get_by_role("tab")).to_have_text(["Order", "RFC", "RFS"])
    expect(trader.page.get_by_role("link", name=re.compile("Notifications, .* unread"))).to_be_visible()
    expect(trader.ticket.get_by_label("Quantity")).to_have_value("77")
    expect(trader.ticket.get_by_label("Quantity")).to_be_focused()
