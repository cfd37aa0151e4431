"""The tickets of both block facilities, used well and badly."""

import json
import re
from datetime import UTC, datetime
from decimal import Decimal
from html import unescape
from itertools import count

import pytest

from auctions.engine.records.block_rfq import LadderQuote
from auctions.engine.reference import Leg
from auctions.engine.scenario import read_scenario
from auctions.feeds.viewer import Viewer
from auctions.portal.tickets.ladder import ladder
from auctions.rulebook.setups import store_setup
from auctions.rulebook.strategies import create_strategy
from tests.portal.market import NEAR, text_of

_ids = count()
CALL = {"product": "BLK", "kind": "call", "expiry": NEAR, "initial_margin": "10"}
SETUP = {
    "products": [
        {
            "code": "BLK",
            "underlying": "XYZ",
            "tick": "0.01",
            "block": {},
            "block_rfq": {"grace_ms": 0},
            "rfs": {"min_volume": 1, "speed_bumps_ms": [0]},
        }
    ],
    "instruments": [
        *(
            {"symbol": f"B{strike}", "strike": str(strike), "reference_price": "1.00", **CALL}
            for strike in range(100, 120)
        ),
        {
            "symbol": "FREE",
            "product": "BLK",
            "kind": "strategy",
            "shape": "custom",
            "legs": [{"symbol": "B100", "ratio": 3}, {"symbol": "B101", "ratio": -2}],
        },
        {
            "symbol": "LONG",
            "product": "BLK",
            "kind": "strategy",
            "shape": "custom",
            "legs": [{"symbol": f"B{100 + place}", "ratio": place + 1} for place in range(20)],
        },
    ],
}
REPORT = {
    "symbol": "B100",
    "price": "1.00",
    "side": "buy",
    "party": "M100001",
    "party1": "M2",
    "quantity1": 100,
}


@pytest.fixture
def send(market, signed_in):
    store_setup(read_scenario(json.dumps({"setup": SETUP}).encode()).setup)
    market.venue.publish()
    clients = {}

    def send(member, type=None, **fields):
        client = clients.get(member) or clients.setdefault(member, signed_in(member))
        form = {"itm": f"{member}A", "id": f"w{next(_ids)}", "type": type or ""} | fields
        return client.post("/trade/send/", form)

    send.clients = clients
    return send


def confirm(send, member, review):
    return text_of(
        send(member, reviewed=unescape(re.search(r'name="reviewed" value="(.*?)"', review.text)[1]))
    )


def live(market, member, tag):
    found = market.venue.gateway.view(Viewer(member), lambda view: view.auctions())
    return [each for each in found if each.__struct_config__.tag == tag]


def test_a_report_names_what_is_wrong_with_it(market, send):
    soon = datetime.fromtimestamp(market.venue.now_ns / 1e9 + 120, UTC)
    for changes, field, message in (
        ({"party1": "", "quantity1": ""}, "party1", "Enter who takes the other side"),
        ({"party3": "M3"}, "quantity3", "Each row needs"),
        ({"party1": "m1"}, "party1", "M1 is your own member"),
        ({"quantity1": "1.5"}, "quantity1", "whole number of lots"),
        ({"agreed_at_ms": "25:00"}, "agreed_at_ms", "Enter a UTC time"),
        ({"agreed_at_ms": f"{soon:%H:%M}"}, "agreed_at_ms", "in the future"),
        ({"symbol": "FREE", "leg:B100": "1", "leg:B101": "2"}, "price", "The legs add up to -1"),
        ({"symbol": "LONG", "price": "0.50"}, "price", "a leg would not be above zero"),
    ):
        answer = send("M1", "block_report", **REPORT | changes)
        assert f'data-field="{field}"' in answer.text and message in text_of(answer), changes
    stranger = send("M1", "block_report", **REPORT | {"party1": "M200001"})
    assert "No member M200001 takes block reports" in confirm(send, "M1", stranger)
    assert live(market, "M1", "block_reported") == []


def test_reviews_warn_of_lateness_collateral_a_repeat_and_a_small_party(market, send):
    earlier = datetime.fromtimestamp(market.venue.now_ns / 1e9 - 1000, UTC)
    big = REPORT | {"party": "M3", "quantity1": 20_000, "agreed_at_ms": f"{earlier:%H:%M:%S}"}
    review = send("M1", "block_report", **big)
    assert "This report is late" in text_of(review) and "already waiting" not in text_of(review)
    assert confirm(send, "M1", review) == "Block reported."
    assert "already waiting" in text_of(send("M1", "block_report", **big))
    assert "at least 100 lots" in text_of(send("M1", "block_report", **REPORT | {"quantity1": 99}))
    assert "M100001 lacks" in text_of(send("M1", "block_report", **REPORT | {"quantity1": 20_000}))

    (alleged,) = live(market, "M2", "block_alleged")
    approval = {"block": alleged.block, "symbol": "B100", "account": "M200002"}
    assert alleged.late and "M200002 lacks" in text_of(send("M2", "block_approve", **approval))
    assert text_of(send("M3", "block_reject", block=alleged.block)) == "Block rejected."
    assert "No block of yours is waiting" in text_of(send("M2", "block_approve", **approval))


def test_proposed_legs_add_up_in_any_ratios(send):
    for symbol, ratios, price in (("FREE", (3, -2), "1.01"), ("LONG", range(1, 21), "209.93")):
        review = text_of(send("M1", "block_report", **REPORT | {"symbol": symbol, "price": price}))
        prices = map(Decimal, re.findall(r"B1\d\d: [\d,]+ lots at ([\d.]+)", review))
        assert sum(ratio * each for ratio, each in zip(ratios, prices, strict=True)) == Decimal(price)


def test_legs_on_different_ticks_are_left_to_the_venue(market, send):
    mixed, _ = create_strategy("custom", [Leg("F1", 1), Leg("B100", -2)], member="M1")
    market.venue.publish()
    review = send("M1", "block_report", **REPORT | {"symbol": mixed.symbol, "price": "148.37"})
    assert confirm(send, "M1", review) == "Block reported."


def test_a_two_way_quote_moves_past_itself_and_says_which_side_was_refused(market, send):
    request = market.send("M1", "block_rfq_open", symbol="B100", account="M100001", quantity=100).request
    row = {"request": request, "symbol": "B100", "account": "M200002", "asked": 100}

    def quote(**prices):
        answer = send("M2", "block_rfq_quote", **row, **prices)
        return answer, {each.side: str(each.price) for each in live(market, "M2", "block_rfq_quote")}

    assert quote(bid="1.02", ask="1.00")[1] == {}
    for bid, ask in (("0.98", "1.00"), ("1.02", "1.04"), ("0.95", "0.97")):
        assert quote(bid=bid, ask=ask)[1] == {"bid": bid, "ask": ask}
    answer, quotes = quote(bid="0.96", ask="0.9750")
    assert "Bid placed." in answer.text and 'data-field="ask"' in answer.text
    assert quotes == {"bid": "0.96", "ask": "0.97"}
    assert "Give a bid, an ask, or both" in text_of(quote()[0])


def test_each_side_of_a_stream_quote_takes_its_own_leg_prices(market, send):
    terms = {
        "symbol": "FREE",
        "account": "M100001",
        "quantity": 10,
        "direction": "both",
        "duration_ms": 30_000,
    }
    stream = market.send("M1", "rfs_open", **terms).stream
    legs = {"bid:leg:B100": "1.10", "bid:leg:B101": "1.16", "ask:leg:B101": "1.14"}
    row = {"stream": stream, "symbol": "FREE", "account": "M200002", "asked": 10}
    assert text_of(send("M2", "rfs_quote", ask="1.02", **row, **legs)) == "Quote placed."
    market.send("M1", "rfs_accept", stream=stream, side="buy", price="1.02")
    page = text_of(send.clients["M2"].get(f"/auctions/rfs/{stream}/"))
    assert "Leg B100 Sell 30 1.10" in page and "Leg B101 Buy 20 1.14" in page


def test_a_record_has_no_trade_of_anyone_else(market, send, signed_in):
    request = market.send("M1", "block_rfq_open", symbol="B100", account="M100001", quantity=100).request
    for member, price, lots in (("M2", "1.01", 63), ("M3", "1.02", 100), ("M4", "1.03", 100)):
        terms = {"account": f"{member}00002", "side": "ask", "price": price, "quantity": lots}
        market.send(member, "block_rfq_quote", request=request, **terms)
    market.send("M1", "block_rfq_accept", request=request, side="buy", price="1.02")
    won, cover = (signed_in(member).get(f"/auctions/block_rfq/{request}/") for member in ("M2", "M4"))
    assert "· Won" in text_of(won) and "1.02" not in text_of(won).split()
    assert "· Cover" in text_of(cover) and {"1.01", "1.02"}.isdisjoint(text_of(cover).split())

    sellers = [{"account": "M100002", "quantity": 137}, {"member": "M2", "quantity": 100}]
    buyers = [{"account": "M100001", "quantity": 237}]
    block = market.send(
        "M1", "block_report", symbol="B100", price="1.00", buyers=buyers, sellers=sellers
    ).block
    market.send("M2", "block_approve", block=block, account="M200002")
    party = text_of(signed_in("M2").get(f"/auctions/block/{block}/"))
    assert "100 of 100" in party and {"137", "237"}.isdisjoint(party.split())
    assert signed_in("M3").get(f"/auctions/block/{block}/").status_code == 404


def test_lists_of_providers_are_the_members_own(market, send, signed_in):
    client = signed_in("M1")

    def save(name, *providers):
        return client.post("/trade/providers/save/", {"list_name": name, "providers": providers})

    assert "Give the list a name" in text_of(save(" ", "M2"))
    assert "at least one provider" in text_of(save("Nobody", "M1", "ZZ"))
    assert "<b>Best</b> (2)" in text_of(save("<b>Best</b>", "M2", "M3"))
    assert "Best" not in text_of(signed_in("M2").get("/trade/?symbol=B100"))
    deleted = client.post("/trade/providers/delete/", {"panel": "list:<b>Best</b>", "providers": ["M2"]})
    assert "Best" not in deleted.text and '"ticked" selected' in deleted.text

    ticket = {"symbol": "B100", "account": "M100001", "quantity": 100, "direction": "buy"}
    assert "Choose at least one provider" in text_of(send("M1", "block_rfq_open", panel="ticked", **ticket))
    send("M1", "block_rfq_open", panel="all", providers="M2", **ticket)
    assert live(market, "M1", "block_rfq_requested")[0].providers == ("M2", "M3", "M4", "M5")


def test_the_builder_lists_a_hedged_one_by_three_and_opens_its_block_ticket(market, send, signed_in):
    client = signed_in("M1")
    draft = {
        "product": "BLK",
        "shape": "custom",
        "drawn": "custom",
        "ratio1": "-3",
        "hedge": "Sell the future",
    }
    assert "Divide every ratio by 3" in text_of(client.post("/strategies/", draft | {"ratio0": "+3"}))
    listed = client.post("/strategies/", draft | {"delta": "0.2"})
    market.venue.publish()
    screen = client.get(listed.url)
    assert "+1 B110, -3 B111, -0.2Δ F1 at 150" in text_of(screen)
    assert 'data-ticket="block"' in screen.text
    assert re.findall(r'data-tab="(\w+)"', screen.text) == ["rfs", "block", "block_rfq"]


@pytest.mark.parametrize(
    ("whole", "used", "average", "limit", "tightest"),
    [("1.03", [40, 40, 0, 20], "1.016", "1.04", "1.03"), ("1.01", [0, 0, 100, 0], "1.01", "1.01", "1.01")],
)
def test_the_ladder_marks_the_best_fill(whole, used, average, limit, tightest):
    asks = (("1.01", 40, False), ("1.01", 40, False), (whole, 100, True), ("1.04", 70, False))
    shown = ladder([LadderQuote("ask", Decimal(price), *rest) for price, *rest in asks], 100, "buy")
    assert [lots for _, lots in shown.rows] == used
    assert [str(shown.average), str(shown.limit), str(shown.tightest)] == [average, limit, tightest]
