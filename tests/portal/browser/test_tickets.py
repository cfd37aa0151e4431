"""Tickets, and the strategy builder that leads to them."""

import re

from playwright.sync_api import expect

from tests.support.portal import fill_in


def test_a_ticket_offers_what_the_product_allows_and_shows_its_terms(floor, person, program):
    symbol, maker = floor.symbol(), program()
    maker.order(symbol, "buy", 5, "0.95")
    maker.order(symbol, "sell", 5, "1.05")
    trader = person().trade(symbol)
    expect(trader.page.get_by_role("tab")).to_have_text(["Order", "RFC", "R-Cross", "RFS"])

    trader.fill_ticket("RFC", quantity=200)
    expect(trader.page.locator("#terms dd:visible")).to_have_text(["0.95 / 1.05", "0.01", "5"])
    expect(trader.ticket.locator("tbody tr").first).to_contain_text(re.compile(r"1,000,000.00\s*2,000.00"))
    trader.fill_ticket("RFC", buy_account=f"{trader.member}00002")
    expect(trader.ticket).to_contain_text("one side can be left unfilled")
    expect(trader.ticket).to_contain_text("The buyer and the seller are the same account.")

    trader.fill_ticket("Order", side="sell", quantity=250)
    trader.press(trader.ticket, "Ask the market")
    expect(trader.review).to_contain_text("Every member will see that someone wants to sell 250 lots")
    trader.press(trader.review, "Send RFQ")
    expect(trader.page.get_by_role("article", name=f"RFQ {symbol}")).to_contain_text("sell (250 lots)")

    trader.page.get_by_role("link", name="BRIEF").first.click()
    expect(trader.page.get_by_role("tab")).to_have_text(["Order", "RFC"])


def test_a_rejection_and_an_ambiguous_price_are_put_beside_their_fields(floor, person, program):
    symbol = floor.symbol()
    program().order(symbol, "sell", 5, "1.05")
    trader = person().trade(symbol)
    price, quantity = (trader.ticket.get_by_label(label, exact=True) for label in ("Price", "Quantity"))

    trader.rfc(4, "1.00")
    expect(quantity).to_have_accessible_description(re.compile("5"))
    trader.rfc(10, "1,06")
    expect(price).to_have_accessible_description("Price 1.06 is above the best offer, 1.05.")
    expect(price).to_have_value("1,06")
    expect(price).to_be_focused()

    trader.order("buy", 3, "1,020")
    expect(price).to_have_accessible_description(re.compile("do you mean 1020 or 1.02"))
    trader.ticket.get_by_role("button", name="1.02", exact=True).click()
    trader.press(trader.ticket, "Send buy order")
    expect(trader.orders).to_have_text([re.compile(r"Buy\s*1.02\s*3")])


def test_an_rfc_is_shown_as_it_will_be_sent_and_going_back_sends_nothing(floor, person):
    trader = person().trade(floor.symbol())
    trader.fill_ticket("RFC", quantity="1 200", price="1,05")
    trader.press(trader.ticket, "Review RFC")
    for part in (
        "1,200 lots at 1.05",
        f"Buy{trader.member}00001",
        f"Sell{trader.member}00002",
        "cannot be cancelled",
    ):
        expect(trader.review).to_contain_text(part)

    trader.review.get_by_role("button", name="Back").click()
    trader.order("buy", 1, "0.50")
    expect(trader.orders).to_have_count(1)


def test_a_double_click_sends_once(floor, person):
    trader = person().trade(floor.symbol())
    trader.fill_ticket("Order", quantity=3, price="0.90")
    trader.ticket.get_by_role("button", name="Send buy order").dblclick(delay=150)
    expect(trader.ticket).to_contain_text("Order accepted")
    trader.fill_ticket("RFC", quantity=10, price="1.00")
    trader.ticket.get_by_role("button", name="Review RFC").dblclick()
    trader.review.get_by_role("button", name="Send RFC").dblclick()
    expect(trader.review).to_be_hidden()

    trader.order("buy", 7, "0.80")
    expect(trader.orders.first).to_contain_text("0.80")
    expect(trader.orders).to_have_count(4)


def test_a_retry_after_a_lost_answer_acts_once(floor, person):
    trader = person().trade(floor.symbol())

    def lose_the_answer(route):
        route.fetch()
        route.abort()

    trader.page.route("**/trade/send/", lose_the_answer, times=1)
    trader.fill_ticket("Order", quantity=3, price="0.90")
    trader.ticket.get_by_role("button", name="Send buy order").click()
    expect(trader.problems).to_contain_text("No answer came")
    expect(trader.orders).to_have_count(1)

    trader.press(trader.ticket, "Send buy order")
    expect(trader.ticket).to_contain_text("Order accepted")
    trader.order("buy", 7, "0.80")
    expect(trader.orders).to_have_text([re.compile("0.80"), re.compile("0.90")])


def test_an_order_is_amended_and_cancelled(floor, person):
    trader = person().trade(floor.symbol())
    trader.order("sell", 3, "1.20")

    trader.press(trader.orders, "Amend")
    fill_in(trader.review, price="1.205")
    trader.press(trader.review, "Amend")
    expect(trader.review.get_by_role("alert")).to_be_visible()
    fill_in(trader.review, price="1.25", quantity=8)
    trader.press(trader.review, "Amend")
    expect(trader.orders).to_have_text([re.compile(r"Sell\s*1.25\s*8")])
    expect(trader.page.locator("#book")).to_have_text(re.compile(r"1.25\s*8"))

    trader.press(trader.orders, "Cancel")
    expect(trader.orders).to_have_count(0)


def test_an_amendment_keeps_a_newer_change_or_shows_the_conflict(floor, person, program):
    symbol, trader = floor.symbol(), person()
    own = program(trader.member)
    oldest, *_ = (own.order(symbol, "sell", 10, f"{2 + place}.00") for place in range(61))
    trader.trade(symbol).page.get_by_role("link", name="See all working orders").click()
    row = trader.wait_until_live().page.locator("tbody tr").first
    trader.press(row, "Amend")

    program().order(symbol, "buy", 2, "2.00")
    own.send("amend", target=oldest, quantity=6)
    fill_in(trader.review, price="1.90")
    trader.press(trader.review, "Amend")
    expect(row).to_contain_text(re.compile(r"Sell\s*1.90\s*4\s*2"))

    trader.press(row, "Amend")
    own.send("amend", target=oldest, price="1.80")
    fill_in(trader.review, price="1.95")
    trader.press(trader.review, "Amend")
    expect(trader.review.get_by_role("alert")).to_contain_text("The order is now for 6 lots at 1.80")
    trader.press(trader.review, "Amend")
    expect(row).to_contain_text("1.95")
    trader.press(row, "Cancel")
    expect(trader.page.locator("tbody tr:visible").first).to_contain_text("3.00")


def test_the_builder_keeps_legs_consistent_through_to_the_rfc(person):
    trader = person()
    page = trader.page
    page.goto("/strategies/?product=BRIEF")
    page.get_by_label("Shape").select_option(label="Butterfly: calls")
    legs = page.get_by_role("region", name="Legs").locator("tbody td:last-child")
    expect(legs).to_have_count(3)

    page.get_by_label("Strategy price").fill("0,20")
    page.get_by_label("BRIEF-C102").fill("3.00")
    page.get_by_label("BRIEF-C103").fill("2.20")
    expect(legs).to_have_text([re.compile("3.00"), re.compile("2.20"), re.compile(r"Worked out\s+1.60")])
    expect(page.get_by_label("BRIEF-C103")).to_be_focused()
    expect(page.get_by_role("img", name="Payoff diagram")).to_be_visible()
    expect(page.get_by_role("figure")).to_contain_text("Breaks even at 102.2 and 103.8")

    page.get_by_role("button", name="List it").click()
    trader.wait_until_live()
    expect(trader.ticket.get_by_label("BRIEF-C104")).to_have_attribute("placeholder", "1.60")
    trader.fill_ticket("RFC", quantity=10)
    trader.press(trader.ticket, "Review RFC")
    expect(trader.review).to_contain_text("BRIEF-C103: 20 lots at 2.20")
    trader.press(trader.review, "Send RFC")
    expect(trader.fills).to_have_count(2)
