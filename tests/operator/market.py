"""Clearing's market, with blocks that are published late; and a program that holds a staff key."""

import copy

from django.test import Client

from tests.clearing import market
from tests.clearing.market import CLIENT, LP2

MINUTE_MS = 60_000
SETUP = copy.deepcopy(market.SETUP)
for _product in SETUP["products"][:2]:
    _product["block"] = {"min_volume": 1}
    _product["block_rfq"] = {"min_volume": 1, "grace_ms": 0}
    _product["rfs"] = {"min_volume": 1, "publish": True}
    _product["large_in_scale"] = 100
    _product["deferrals"] = [
        {"min_quantity": 100, "delay_ms": MINUTE_MS},
        {"min_quantity": 1000, "delay_ms": None},
    ]
SETUP["products"][0]["fees"] = {"book": {"taker": "0.10", "maker": "-0.02"}}


def negotiate(venue, symbol, price, quantity, **more):
    """M1's client buys from M2."""
    sides = {
        "buyers": [{"account": CLIENT, "quantity": quantity}],
        "sellers": [{"member": "M2", "quantity": quantity}],
    }
    block = venue.do(CLIENT, "block_report", symbol=symbol, price=price, **sides, **more).block
    venue.do(LP2, "block_approve", block=block, account=LP2)


class Program:
    def __init__(self, key):
        self.key, self.client = key, Client(headers={"Authorization": f"Bearer {key}"})

    def call(self, method, path, status=200, **fields):
        options = {} if method == "get" else {"content_type": "application/json"}
        response = getattr(self.client, method)(f"/api/v1/operator/{path}", fields, **options)
        assert response.status_code == status, response.content
        return response.json()

    def get(self, path, status=200, **query):
        return self.call("get", path, status, **query)

    def post(self, path, status=200, **body):
        return self.call("post", path, status, **body)

    def patch(self, path, status=200, **body):
        return self.call("patch", path, status, **body)

    def feed(self, **query):
        return self.get("clearing-feed/", **query)["results"]

    def answer(self, number, answer, **more):
        answers = [{"number": number, "answer": answer, **more}]
        return self.post("clearing-feed/answers/", answers=answers)["results"][0]
