"""Finding fills again: filters, pages and the export."""

import csv

from playwright.sync_api import expect

from auctions.portal.pages.blotters import PAGE_ROWS


def test_a_filter_holds_through_the_pages_and_in_the_export(floor, person, program):
    symbol, trader, other = floor.symbol(), person(), program()
    page, own, bought = trader.page, program(trader.member), PAGE_ROWS + 2
    for _ in range(bought):
        other.order(symbol, "sell", 1, "1.05")
    own.order(symbol, "buy", bought, "1.05")
    other.order(symbol, "buy", 1, "0.95")
    own.order(symbol, "sell", 1, "0.95")
    rows = page.locator("tbody > tr")

    page.goto("/blotters/fills/")
    expect(rows.first).to_contain_text("Sell")
    page.get_by_label("Side").select_option("buy")
    page.get_by_role("button", name="Filter").click()
    expect(rows.filter(has_text="Buy")).to_have_count(PAGE_ROWS)
    page.get_by_role("link", name="Older").click()
    expect(rows).to_have_count(2)

    with page.expect_download() as started:
        page.get_by_role("link", name="Export CSV").click()
    assert started.value.suggested_filename == f"{trader.member}-fills.csv"
    exported = csv.DictReader(started.value.path().read_text("utf-8-sig").splitlines())
    assert [row["side"] for row in exported] == ["buy"] * bought

    page.get_by_role("link", name="Newer").click()
    expect(rows.filter(has_text="Buy")).to_have_count(PAGE_ROWS)
    page.get_by_role("link", name="Clear").click()
    expect(rows.first).to_contain_text("Sell")
