"""A small market for the portal's pages, and ways to read what they return."""

import json
import re
from html import unescape

from django.utils.html import strip_tags

from auctions.engine.answers import Ack
from auctions.engine.scenario import read_scenario
from auctions.rulebook.setups import store_setup

NEAR, FAR = "2035-09-21", "2035-12-21"
PERIOD_MS = 1500
SETUP = {
    "products": [
        {
            "code": "OPT",
            "underlying": "XYZ",
            "tick": "0.01",
            "multiplier": "100",
            "rfc": {"period_ms": [PERIOD_MS, PERIOD_MS]},
            "rcross": {"rfq_required": False, "pre_cross_ms": 1000, "cross_ms": 1000, "bmg_percent": 60},
        },
        {"code": "WHEAT", "tick": "0.01", "rfc": {"period_ms": [PERIOD_MS, PERIOD_MS], "publish": False}},
        {"code": "FUT", "underlying": "XYZ", "tick": "1", "rfs": {"min_volume": 1}},
    ],
    "instruments": [
        *(
            {
                "symbol": f"{kind[0].upper()}{strike}{suffix}",
                "product": "OPT",
                "kind": kind,
                "expiry": expiry,
                "strike": str(strike),
                "initial_margin": "10",
            }
            for kind in ("call", "put")
            for suffix, expiry, strikes in (("", NEAR, range(90, 200, 10)), ("Z", FAR, (90, 140, 150, 160)))
            for strike in strikes
        ),
        {"symbol": "W200", "product": "WHEAT", "kind": "call", "expiry": NEAR, "strike": "200"},
        *(
            {
                "symbol": f"F{month}",
                "product": "FUT",
                "kind": "future",
                "expiry": f"2036-0{month}-15",
                "reference_price": "150",
            }
            for month in range(1, 9)
        ),
    ],
    "members": [
        {
            "code": code,
            "itms": [f"{code}A", f"{code}B"],
            "accounts": [
                {"code": f"{code}00001", "type": "client", "collateral": "100000"},
                {"code": f"{code}00002", "type": "house", "collateral": "100000", "lp": code != "M1"},
            ],
        }
        for code in ("M1", "M2", "M3", "M4", "M5")
    ],
}


class Market:
    """The venue, with short ways to say what members do. Each must be accepted."""

    def __init__(self, venue):
        self.venue = venue
        store_setup(read_scenario(json.dumps({"setup": SETUP}).encode()).setup)
        venue.publish()

    def send(self, member, type, **fields):
        answer = self.venue.send(f"{member}A", type=type, **fields)
        assert isinstance(answer, Ack), answer
        return answer

    def order(self, member, side, quantity, price, symbol="C160", type="order", account="00002", **more):
        fields = {
            "symbol": symbol,
            "account": member + account,
            "side": side,
            "quantity": quantity,
            "price": price,
        }
        return self.send(member, type, **fields, **more)

    def respond(self, member, side, quantity, price, symbol="C160"):
        return self.order(member, side, quantity, price, symbol, "rfc_response")

    def rfc(self, member="M1", quantity=100, price="1.00", symbol="C160"):
        accounts = {"buy_account": f"{member}00001", "sell_account": f"{member}00002"}
        return self.send(member, "rfc", symbol=symbol, quantity=quantity, price=price, **accounts).auction

    def cross(self, quantity=100, price="1.00"):
        sides = {
            side: {"id": side, "account": account, "quantity": quantity}
            for side, account in (("buy", "M100001"), ("sell", "M100002"))
        }
        return self.send("M1", "rcross", symbol="C160", price=price, **sides).cross

    def stream(self):
        terms = {
            "symbol": "F1",
            "account": "M100001",
            "quantity": 50,
            "direction": "both",
            "duration_ms": 30_000,
        }
        return self.send("M1", "rfs_open", **terms).stream

    def quote(self, member, stream, **prices):
        return self.send(member, "rfs_quote", stream=stream, account=f"{member}00002", **prices)

    def end_period(self):
        self.venue.advance(PERIOD_MS)

    def worked_example(self):
        number = self.rfc()
        for response in (
            ("M2", "sell", 15, "0.90"),
            ("M3", "buy", 20, "1.10"),
            ("M4", "sell", 100, "1.00"),
            ("M5", "buy", 85, "1.00"),
        ):
            self.respond(*response)
        self.end_period()
        return number


def words(html):
    """What a reader sees, on one line."""
    return " ".join(unescape(strip_tags(re.sub(r"(</(?:td|th|dt|dd|p|li)>)", r"\1 ", html))).split())


def text_of(response):
    assert response.status_code == 200, response
    return words(response.text)
