"""Negotiated blocks and Block RFQs, as staff see them."""

from decimal import Decimal

import pytest

from auctions.engine.state import MS
from auctions.rulebook import presets, specs
from auctions.rulebook.models import Instrument
from tests.console.floor import text
from tests.console.test_findings import control, evidence, found


@pytest.fixture(autouse=True)
def facilities(floor, venue):
    future = Instrument.objects.get(symbol="Sep")
    future.reference_price = Decimal(1000)
    future.save()
    control(venue, block_enabled=True, block_rfq_enabled=True, block_rfq_grace_ms=0)


def report(floor, price="1000", **more):
    sides = {
        "buyers": [{"account": "M100001", "quantity": 100}],
        "sellers": [{"member": "M2", "quantity": 100}],
    }
    return floor.send("M1", "block_report", symbol="Sep", price=price, **sides, **more).block


def trade(floor, price="1000", **more):
    floor.send("M2", "block_approve", block=report(floor, price, **more), account="M200002")


def ask(floor, price="1000"):
    request = floor.send("M3", "block_rfq_open", symbol="Sep", account="M300001", quantity=100).request
    if price:
        floor.send("M2", "block_rfq_quote", request=request, account="M200002", side="ask", price=price)
    floor.venue.advance(0)
    return request


def test_what_is_live_is_counted_and_its_timeline_has_names(console, floor):
    block, request = report(floor), ask(floor)
    now = text(console.get("/console/dashboard/now/"))
    assert all(
        words in now for words in (f"Block {block}", "1 of 2 approved", f"Block RFQ {request}", "1 quote")
    )

    floor.send("M2", "block_reject", block=block)
    floor.send("M3", "block_rfq_accept", request=request, side="buy", price="1000")
    page = text(console.get(f"/console/auctions/block/{block}/"))
    assert "is reported by Alder Brokers (M1A): 100 Sep at 1000" in page
    assert "ends: rejected by Birch Markets (M2)" in page
    page = text(console.get(f"/console/auctions/block_rfq/{request}/"))
    assert "Asked by name: Alder Brokers (M1), Birch Markets (M2)" in page
    assert "Birch Markets (M200002) quotes ask 1000 for 100" in page


def test_late_reports_and_off_market_prices_are_findings(floor, venue):
    trade(floor, "1020", agreed_at_ms=venue.now_ns // MS - 899_000)
    report(floor, "1100")
    assert found() == {}

    trade(floor, agreed_at_ms=venue.now_ns // MS - 1_200_000)
    trade(floor, "1021")
    floor.send("M3", "block_rfq_accept", request=ask(floor, "970"), side="buy", price="1000")
    assert found() == {("late_block", "M1"): 1, ("off_market_block", "M1"): 1, ("off_market_block", "M3"): 1}
    assert any("20 min after it was agreed" in line for line in evidence())
    assert any("100 Sep at 970, when the market stood at 1,000" in line for line in evidence())


def test_a_consumer_that_is_quoted_and_never_trades_is_a_finding(floor):
    for price in (None, *["1000"] * 9):
        floor.send("M3", "block_rfq_close", request=ask(floor, price))
    assert found() == {}
    floor.send("M3", "block_rfq_close", request=ask(floor))
    assert found() == {("asks_without_trading", "M3"): 10}


def test_each_preset_turns_its_facilities_on():
    cme, eurex, deribit = (
        specs.product_spec(presets.create_product(name, code=name, underlying="U"))
        for name in ("cme_block", "eurex_enlight", "deribit_block_rfq")
    )
    assert (cme.block.report_within_ms, cme.block_rfq) == (900_000, None)
    assert (eurex.block.min_volume, eurex.block_rfq.grace_ms) == (100, 0)
    assert (deribit.block, deribit.block_rfq.grace_ms, deribit.block_rfq.life_ms) == (None, 5000, 300_000)
