"""A broker splits a fill and gives part of it up, and the other member takes that up."""

from playwright.sync_api import expect

from tests.support.browser import PHONE, accessibility_violations, scrolls_sideways


def test_a_fill_is_split_by_a_pasted_scheme_and_a_give_up_is_taken_up(floor, person, program):
    broker, clearer, seller, symbol = person(), person(), program(), floor.symbol()
    buyer, page, theirs = program(broker.member), broker.page, clearer.page
    seller.order(symbol, "sell", 60, "1.00")
    seller.order(symbol, "sell", 41, "1.02")
    buyer.send("order", symbol=symbol, account=buyer.client, side="buy", quantity=101, price="1.02")
    theirs.goto("/allocations/")
    expect(theirs.locator("body")).to_have_attribute("data-link", "live")

    page.goto("/blotters/fills/")
    page.get_by_role("link", name="Allocate", exact=True).first.click()
    expect(page.locator("#pool")).to_contain_text("1.0081188")
    page.get_by_text("Paste from a spreadsheet").click()
    page.get_by_label("Pasted rows").fill(
        f"Account\tShare\n{buyer.house.lower()}\t50%\n{clearer.member}\t80%"
    )
    page.get_by_role("button", name="Use these rows").click()
    expect(page.locator("#preview")).to_contain_text("add up to 130%")
    page.get_by_label("Share 2").fill("30%")
    expect(page.locator("#preview")).to_contain_text("Left afterwards20 lots")
    page.get_by_text("Save as a scheme").click()
    page.get_by_label("Name").fill("Usual")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("#preview")).to_contain_text("Saved as Usual.")

    page.reload()
    page.get_by_label("Saved scheme").select_option("Usual")
    expect(page.get_by_label("Share 1")).to_have_value("50%")
    assert accessibility_violations(page) == []
    page.get_by_role("button", name="Review and allocate").click()
    expect(page.get_by_role("dialog")).to_contain_text("Allocate 81 lots?")
    page.get_by_role("dialog").get_by_role("button", name="Allocate").click()
    expect(page.locator("#said")).to_contain_text(f"Allocated 51 lots. Offered 30 lots to {clearer.member}.")
    expect(page.locator("#pool")).to_contain_text("Waiting")

    theirs.get_by_role("button", name="Take up").click()
    expect(theirs.locator("#offered")).to_contain_text("Choose an account.")
    assert accessibility_violations(theirs) == []
    theirs.get_by_label("Into account").select_option(f"{clearer.member}00001")
    theirs.get_by_role("button", name="Take up").click()
    expect(theirs.locator("#offered")).to_have_count(0)
    expect(page.get_by_role("link", name="Confirmation", exact=True)).to_have_count(2)

    page.set_viewport_size(PHONE)
    assert not scrolls_sideways(page)
    page.get_by_label("Account or member 2").fill("")
    page.get_by_label("Share 2").fill("")
    page.get_by_role("button", name="Split evenly").click()
    expect(page.get_by_label("Share 1")).to_have_value("20")
    page.get_by_role("button", name="Review and allocate").click()
    page.get_by_role("dialog").get_by_role("button", name="Allocate").click()
    expect(page.locator("#pool")).to_contain_text("Nothing is left to allocate.")
    page.get_by_role("link", name="Confirmation", exact=True).first.click()
    expect(page.locator("main")).to_contain_text(f"Bought 51 lots of {symbol} at 1.0081188")
