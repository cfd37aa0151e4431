"""What test_new_facility.py runs in its copy of the source, which has the example facility."""

import html
import json
import re
from decimal import Decimal

import pytest
from django.utils.html import strip_tags
from rest_framework.test import APIClient

from auctions.clearing import statements
from auctions.engine import snapshots
from auctions.engine.core import Engine
from auctions.engine.inputs import Halt, KillSwitch
from auctions.engine.scenario import read_scenario
from auctions.feeds.viewer import Viewer
from auctions.portal.live.cards import Cards
from auctions.portal.live.pieces import drawn, piece
from auctions.rulebook.models import Product
from auctions.rulebook.setups import store_definitions
from tests.completeness.gaps import gaps
from tests.support.people import client_for, make_key, make_member, make_staff, make_user

SETUP = {
    "products": [{"code": "FUT", "tick": "1", "offer": {"min_volume": 20, "life_ms": 5000}}],
    "instruments": [{"symbol": "Sep", "product": "FUT", "kind": "future"}],
    "members": [],
}
POST = {"type": "offer_post", "symbol": "Sep", "account": "M100001", "price": "100", "quantity": 25}


@pytest.fixture
def market(db, venue):
    store_definitions(read_scenario(json.dumps({"setup": SETUP}).encode()).setup.definitions())
    for code in ("M1", "M2", "M3"):
        make_member(code)
    venue.publish()
    return venue


def text(response):
    assert response.status_code == 200
    return re.sub(r"\s+", " ", html.unescape(strip_tags(response.text.replace("><", "> <"))))


def program(itm):
    return APIClient(headers={"Authorization": f"Bearer {make_key(itm)}"})


def tags(messages):
    return [message.__struct_config__.tag for message in messages]


def test_no_table_lacks_it():
    assert gaps() == []


def test_a_trade_reaches_the_api_the_feeds_the_portal_and_the_console(market):
    seller, stranger, staff = program("M1A"), program("M3A"), client_for(make_staff())
    buyer = client_for(make_user("M2"))
    feeds = {member: market.listen(Viewer(member)) for member in ("M2", "M3")}

    def send(**fields):
        return seller.post("/api/v1/commands/", fields, format="json").json()

    assert send(id="small", **POST | {"quantity": 19})["reason"] == "below_min_volume"
    assert send(id="a", **POST) == {"type": "ack", "id": "a", "auction": 1}
    assert [each["type"] for each in stranger.get("/api/v1/snapshot/").json()["auctions"]] == ["offer_open"]
    assert "Offer 1 Sep Member M1 M1 25 100 Open" in text(staff.get("/console/"))
    assert "Offer the block" in text(buyer.get("/trade/?symbol=Sep"))
    take = {"type": "offer_take", "id": "b", "itm": "M2A", "auction": 1, "account": "M200001"}
    assert "Taken." in text(buyer.post("/trade/send/", take))

    assert tags(feeds["M2"]) == ["offer_open", "fill", "offer_gone"]
    assert tags(feeds["M3"]) == ["offer_open", "offer_gone"]
    cards = Cards()
    for message in feeds["M2"]:
        cards.apply(message)
    (card,) = cards.all.values()
    assert "Bought 25" in drawn(piece(card.template, card=card))

    (fill,) = seller.get("/api/v1/fills/?facility=offer").json()["results"]
    assert (fill["trade"], fill["side"], fill["price"]) == ("O1", "sell", "100")
    assert seller.get("/api/v1/auctions/?facility=offer").json()["results"][0]["sold"] == 25
    assert [each.get("/api/v1/auctions/offer/1/").status_code for each in (seller, stranger)] == [200, 404]
    assert stranger.get("/api/v1/trades/Sep/").json()["results"] == []
    for schema in ("/api/v1/schema/", "/api/v1/schema/ws/"):
        assert "offer_take" in stranger.get(schema).text

    assert re.search("O1 Sep Buy 25 100 .* Offer 1", text(buyer.get("/blotters/fills/?facility=offer")))
    assert "Offer 1 Sep Provider" in text(buyer.get("/blotters/auctions/"))
    assert "Offer 1 in Sep" in text(buyer.get("/auctions/offer/1/"))
    assert re.search("Block offer.* Smallest offer .*20 lots", text(buyer.get("/rules/?product=FUT")))
    assert [line.closing for line in statements.positions(Viewer("M2"), market.engine.market.day)] == [25]

    assert "Block offer 1 25" in text(staff.get("/console/"))
    assert "Offer 1" in text(staff.get("/console/clearing/trade/?facility=offer"))
    timeline = text(staff.get("/console/auctions/offer/1/"))
    assert re.search(r"offers 25 Sep at 100.*\(the offer is taken\) Offer 1 ends: traded", timeline)
    assert "Life of an offer" in text(
        staff.get(f"/console/rulebook/product/{Product.objects.get().pk}/change/")
    )


def test_its_deadline_and_hooks_work_across_a_restart_and_a_snapshot(market):
    def causes():
        events = (event for entry in market.journal.entries() for event in entry.events)
        return [event.cause for event in events if tags([event]) == ["offer_ended"]]

    market.send("M1A", **POST)
    saved = market.call(market.engine.dump)
    assert Engine.load(saved).market.states["offer"].open[1].price == Decimal(100)
    assert snapshots.same_state(Engine.load(saved).dump(), saved)
    market.restart()
    market.advance(4999)
    assert causes() == []
    market.advance(1)
    market.send("M1A", **POST)
    market.ask(KillSwitch("member", "M1", True, "staff", "someone", "Drill"))
    market.send("M2A", **POST | {"account": "M200001"})
    market.ask(Halt("product", "FUT", True, "someone", "Drill"))
    assert causes() == ["expired", "kill_switch", "halt"]
