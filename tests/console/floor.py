"""A small market, the things that its members do, and the console's pages as text."""

import html
import re
from decimal import Decimal

from django.utils.html import strip_tags

from auctions.engine.answers import Ack
from auctions.engine.reference import CrossRules, Instrument, Product, RfcRules, RfsRules
from auctions.rulebook import models
from auctions.rulebook.setups import store_definitions
from participants.models import Member
from tests.support.people import make_member
from tests.support.resetting import remembered

NAMES = {"M1": "Alder Brokers", "M2": "Birch Markets", "M3": "Cedar <b>Trading</b>"}
RFC = RfcRules(period_ms=(1000, 1000))
CROSS = CrossRules(cross_ms=5000, bmg_percent=Decimal(50))
LISTED = (
    Product("FUT", "XYZ", Decimal(1), rfc=RFC, rcross=CROSS, rfs=RfsRules(min_volume=1)),
    Product("WHEAT", "Wheat", Decimal(1), rfc=RFC),
    Instrument("Sep", "FUT", "future"),
    Instrument("W200", "WHEAT", "call", strike=Decimal(200)),
)


def text(response):
    """What a page says, without its frame, tags or line breaks."""
    assert response.status_code == 200
    body = response.content.decode().split('<div id="content"')[-1].replace("><", "> <")
    return re.sub(r"\s+", " ", html.unescape(strip_tags(body)))


def _list_products_and_members():
    store_definitions(LISTED)
    models.Product.objects.filter(code="WHEAT").update(commodity_option=True)
    for code, name in NAMES.items():
        make_member(code, lp=True)
        Member.objects.filter(code=code).update(name=name)


class Floor:
    """Members M1 to M3 trade from the ITM MxA. The account Mx00001 is a client's, and Mx00002 an LP's own."""

    def __init__(self, venue):
        self.venue = venue
        remembered("floor", _list_products_and_members)
        venue.publish()

    def send(self, member, type, **fields):
        answer = self.venue.send(f"{member}A", type=type, **fields)
        assert isinstance(answer, Ack), answer
        return answer

    def refusal(self, member, symbol="Sep", account="00001", itm="A"):
        """Why an order would be refused now, if it would."""
        order = {"side": "buy", "price": "1", "quantity": 1, "tif": "fak", "account": member + account}
        return getattr(self.venue.send(member + itm, type="order", symbol=symbol, **order), "reason", None)

    def order(self, member, side, quantity=1, price="100", symbol="Sep", account="00001", **fields):
        terms = {"side": side, "price": price, "quantity": quantity, "symbol": symbol}
        return self.send(member, "order", account=member + account, **terms, **fields)

    def book_trade(self, buyer="M1", seller="M2", **terms):
        self.order(seller, "sell", account="00002", **terms)
        self.order(buyer, "buy", **terms)

    def open_rfc(self, quantity=100, symbol="Sep"):
        accounts = {"buy_account": "M100001", "sell_account": "M100002"}
        return self.send("M1", "rfc", symbol=symbol, price="100", quantity=quantity, **accounts).auction

    def rfc(self, quantity=100, symbol="Sep"):
        """M1's client buys, and M2 offers the whole size at the cross price."""
        number = self.open_rfc(quantity, symbol)
        response = {"side": "sell", "price": "100", "quantity": quantity, "auction": number}
        self.send("M2", "rfc_response", symbol=symbol, account="M200002", **response)
        self.venue.advance(1000)

    def cross(self, member="M1", name="x"):
        """Ends in the Cross state, if an order rests at 100."""
        self.send(member, "rfq", symbol="Sep", side="cross")
        self.venue.advance(5000)
        buy = {"id": f"{name}-buy", "account": f"{member}00001", "quantity": 10, "tif": "fak"}
        sell = buy | {"id": f"{name}-sell", "account": f"{member}00002"}
        self.send(member, "rcross", symbol="Sep", price="100", buy=buy, sell=sell)

    def open_stream(self, **fields):
        request = {"symbol": "Sep", "account": "M100001", "quantity": 5, "direction": "buy"}
        return self.send("M1", "rfs_open", duration_ms=30_000, **request, **fields).stream

    def last_look(self, provider, answer):
        """`answer` is confirm, decline, firm, or None for silence."""
        stream, account = self.open_stream(), f"{provider}00002"
        self.send(
            provider, "rfs_quote", stream=stream, account=account, ask="100", auto_confirm=answer == "firm"
        )
        self.send("M1", "rfs_accept", stream=stream, price="100")
        if answer in ("confirm", "decline"):
            self.send(provider, f"rfs_{answer}", stream=stream, account=account)
        self.venue.advance(200)
