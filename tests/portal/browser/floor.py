"""One server for all the portal's journeys. Each test takes members and an instrument that no other uses."""

import itertools
import json
from contextlib import ExitStack

from websockets.sync.client import connect

from tests.support.portal import sessions
from tests.support.server import WAIT_S

LONG_MS = 600_000
MEMBERS = [letter + digit for letter in "ABCDEFGH" for digit in "123456789"]
STREAMS = {
    "min_volume": 10,
    "durations_ms": [LONG_MS, 2000],
    "speed_bumps_ms": [0, 60_000],
    "last_look_ms": 60_000,
}
PRODUCTS = {
    "ALL": {"rfc": {"period_ms": [LONG_MS, LONG_MS], "min_volume": 5}, "rcross": {}, "rfs": STREAMS},
    "EXAMPLE": {"rfc": {"period_ms": [LONG_MS, LONG_MS]}},
    "BRIEF": {"rfc": {"period_ms": [2000, 2000]}},
}
STRIKES = {"ALL": range(100, 160)}


def _setup():
    option = {"kind": "call", "expiry": "2035-09-21", "initial_margin": "10", "reference_price": "1.00"}
    account = {"collateral": "1000000"}
    return {
        "products": [{"code": code, "tick": "0.01", **rules} for code, rules in PRODUCTS.items()],
        "instruments": [
            {"symbol": f"{code}-C{strike}", "product": code, "strike": str(strike), **option}
            for code in PRODUCTS
            for strike in STRIKES.get(code, range(100, 106))
        ],
        "members": [
            {
                "code": code,
                "itms": [f"{code}A", f"{code}B"],
                "accounts": [
                    {"code": f"{code}00001", "type": "client", **account},
                    {"code": f"{code}00002", "type": "house", "lp": True, **account},
                ],
            }
            for code in MEMBERS
        ],
        "penalties": {"decay_ms": LONG_MS, "levels": [{"cancel_quotes": True, "timeout_ms": LONG_MS}]},
    }


SCENARIO = {"setup": _setup()}


class Floor:
    def __init__(self, server):
        self.server = server
        self.cookies = sessions(
            server, **{code: {"member": code, "role": "administrator"} for code in MEMBERS}
        )
        self._members = iter(MEMBERS)
        self._strikes = {code: itertools.count(100) for code in PRODUCTS}

    def member(self):
        return next(self._members)

    def symbol(self, product="ALL"):
        return f"{product}-C{next(self._strikes[product])}"


class Program:
    """A member's program on the API, to make things happen while a page is watched."""

    _ids = itertools.count(1)

    def __init__(self, server, member):
        self.member, self.client, self.house = member, f"{member}00001", f"{member}00002"
        self._open = ExitStack()
        headers = {"Authorization": f"Bearer {server.keys[member + 'A']}"}
        self._socket = self._open.enter_context(
            connect(server.ws_url, additional_headers=headers, proxy=None, max_queue=None, close_timeout=0.1)
        )

    def send(self, type, **fields):
        self._socket.send(json.dumps({"type": type, "id": f"p{next(self._ids)}"} | fields))
        while (frame := json.loads(self._socket.recv(WAIT_S)))["type"] != "ack":
            assert frame["type"] != "reject", frame
        return frame

    def order(self, symbol, side, quantity, price):
        return self.send(
            "order", symbol=symbol, account=self.house, side=side, quantity=quantity, price=price
        )["id"]

    def rfc(self, symbol, quantity=100, price="1.00"):
        accounts = {"buy_account": self.client, "sell_account": self.house}
        return self.send("rfc", symbol=symbol, quantity=quantity, price=price, **accounts)["auction"]

    def stream(self, symbol, **terms):
        terms = {"quantity": 100, "direction": "both", "duration_ms": LONG_MS} | terms
        return self.send("rfs_open", symbol=symbol, account=self.client, **terms)["stream"]

    def quote(self, stream, **prices):
        self.send("rfs_quote", stream=stream, account=self.house, **{"auto_confirm": True} | prices)

    def close(self):
        self._open.close()
