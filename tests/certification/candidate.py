"""A member's program that certifies over REST, and what it does at each step of each role."""

from itertools import count

from django.test import Client

from tests.support.people import make_key

_ids = count(1)


class Candidate:
    def __init__(self, venue, agent, itm, role, **options):
        self.venue, self.agent = venue, agent
        self.client = Client(headers={"Authorization": f"Bearer {make_key(itm)}"})
        self.account, self.house = f"{itm[:2]}00001", f"{itm[:2]}00002"
        run = self.post("certification-runs/", role=role, **options)
        self.pk, self.role, self.symbol = run["id"], role, run["symbol"]
        self.path = f"certification-runs/{self.pk}/"
        self.wait(0)

    def get(self, path):
        return self.client.get(f"/api/v1/{path}").json()

    def post(self, path, **body):
        return self.client.post(f"/api/v1/{path}", body, content_type="application/json").json()

    def wait(self, seconds):
        """Then let the robot and the grader react, and react again to what the robot did."""
        self.venue.advance(seconds * 1000)
        for _ in range(2):
            self.venue.run(self.agent.step())

    def send(self, kind, **fields):
        self.last = self.post("commands/", type=kind, id=f"c{next(_ids)}", **fields)
        self.wait(0)
        return self.last

    def steps(self):
        return {step["key"]: step for step in self.get(self.path)["steps"]}

    def do(self, *keys):
        for key in keys:
            WAYS[self.role][key](self)

    def reach(self, key):
        keys = list(WAYS[self.role])
        self.do(*keys[: keys.index(key)])

    def finish(self):
        self.do(*(key for key, step in self.steps().items() if step["status"] != "passed"))

    @property
    def stream(self):
        live = self.get("live-auctions/")["results"]
        return max(each["stream"] for each in live if each["symbol"] == self.symbol)

    def rfc(self, price="100"):
        accounts = {"buy_account": self.account, "sell_account": self.house}
        self.send("rfc", symbol=self.symbol, price=price, quantity=100, **accounts)

    def respond(self, price="100", then_wait=0):
        terms = {"symbol": self.symbol, "account": self.house, "side": "sell", "quantity": 20}
        self.send("rfc_response", price=price, **terms)
        self.wait(then_wait)

    def rfq(self, side="cross"):
        self.send("rfq", symbol=self.symbol, side=side)

    def cross(self, price="100", *, rfq=False):
        """Sent 5 s from now, and followed to the end of Pre-Cross."""
        if rfq:
            self.rfq()
        self.wait(5)
        self.buy_side = f"b{next(_ids)}"
        buy = {"id": self.buy_side, "account": self.account, "quantity": 100}
        sell = {"id": f"s{next(_ids)}", "account": self.house, "quantity": 100}
        self.send("rcross", symbol=self.symbol, price=price, buy=buy, sell=sell)
        self.wait(3)

    def request(self, direction="buy", **more):
        terms = {"symbol": self.symbol, "account": self.account, "quantity": 100, "duration_ms": 120_000}
        self.send("rfs_open", direction=direction, **terms | more)

    def accept(self, **request):
        if request:
            self.request(**request)
        self.send("rfs_accept", stream=self.stream, price="101", side="buy")

    def in_stream(self, kind, after=0, **fields):
        self.wait(after)
        self.send(kind, stream=self.stream, account=self.house, **fields)

    def quote(self, then_wait=0, **fields):
        self.in_stream("rfs_quote", **fields)
        self.wait(then_wait)

    def in_request(self, kind="block_rfq_quote", **fields):
        live = self.get("live-auctions/")["results"]
        (request,) = (each["request"] for each in live if each["type"] == "block_rfq_opened")
        self.send(kind, request=request, account=self.house, **{"side": "bid"} | fields)

    def last_look(self, answer):
        self.quote(ask="101")
        self.in_stream(answer, after=1)


WAYS = {
    "rfc_initiator": {
        "outside_bbo": lambda me: me.rfc("102"),
        "start": lambda me: me.rfc(),
        "queue": lambda me: me.rfc(),
        "allocation": lambda me: me.wait(15),
    },
    "rfc_responder": {
        "respond": lambda me: me.respond(),
        "cancel": lambda me: me.send("cancel", target=me.last["id"]),
        "match": lambda me: me.respond("100", then_wait=15),
        "improve": lambda me: me.respond("99.95", then_wait=15),
    },
    "rcross": {
        "unauthorised": lambda me: me.cross(),
        "authorise": lambda me: me.rfq(),
        "inside": lambda me: me.cross(),
        "rest": lambda me: me.cross("101", rfq=True),
        "cancel": lambda me: me.send("cancel", target=me.buy_side),
    },
    "rfs_consumer": {
        "one_way": lambda me: me.request("buy"),
        "close": lambda me: me.send("rfs_close", stream=me.stream),
        "two_way": lambda me: me.request("both"),
        "firm": lambda me: me.accept(),
        "declined": lambda me: me.accept(direction="buy"),
        "confirmed": lambda me: me.accept(),
    },
    "rfs_provider": {
        "one_way": lambda me: me.quote(bid="99"),
        "two_way": lambda me: me.quote(bid="99", ask="101"),
        "improve": lambda me: me.quote(bid="100"),
        "worsen": lambda me: me.quote(bid="99"),
        "cancel": lambda me: me.in_stream("rfs_quote_cancel", after=15),
        "lapse": lambda me: me.quote(bid="99", lifetime_ms=15_000, then_wait=15),
        "firm": lambda me: me.quote(ask="101", auto_confirm=True),
        "confirm": lambda me: me.last_look("rfs_confirm"),
        "decline": lambda me: me.last_look("rfs_decline"),
    },
    "block_rfq_provider": {
        "whole": lambda me: me.in_request(price="99"),
        "replace": lambda me: me.in_request(price="99.5"),
        "part": lambda me: me.in_request(price="99", quantity=40),
        "all_or_none": lambda me: me.in_request(price="99", all_or_none=True),
        "cancel": lambda me: me.in_request("block_rfq_quote_cancel"),
        "trade": lambda me: me.in_request(side="ask", price="101"),
    },
}
