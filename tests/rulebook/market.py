"""A small market for the rulebook's tests."""

import json

from auctions.engine.scenario import read_scenario
from auctions.rulebook.setups import store_setup

NEAR, FAR = "2090-03-17", "2090-06-16"


def _member(code):
    accounts = [
        {"code": f"{code}00001", "type": "client"},
        {"code": f"{code}00002", "type": "house", "lp": True},
    ]
    return {"code": code, "name": f"Member {code}", "itms": [f"{code}A"], "accounts": accounts}


SCENARIO = {
    "setup": {
        "products": [
            {"code": "OPT", "underlying": "Si", "tick": "0.01", "rfc": {"period_ms": [1000, 1000]}},
            {"code": "FUT", "underlying": "Si", "tick": "1", "rfs": {}, "rcross": {}},
        ],
        "instruments": [
            {"symbol": "C100", "product": "OPT", "kind": "call", "expiry": NEAR, "strike": "100"},
            {"symbol": "C110", "product": "OPT", "kind": "call", "expiry": NEAR, "strike": "110"},
            {"symbol": "MAR", "product": "FUT", "kind": "future", "expiry": NEAR},
            {"symbol": "JUN", "product": "FUT", "kind": "future", "expiry": FAR},
        ],
        "members": [_member("M1"), _member("M2")],
    }
}


def store(scenario=SCENARIO):
    return store_setup(read_scenario(json.dumps(scenario).encode()).setup)


def order(venue, price, symbol="C100", **fields):
    terms = {"symbol": symbol, "account": "M100001", "side": "buy", "price": price, "quantity": 1}
    return venue.send("M1A", type="order", **terms | fields)


def trade(venue, side="buy"):
    """One lot of C100 between the two members' client accounts. `side` is M1's."""
    order(venue, "1.00", side=side)
    terms = {"symbol": "C100", "account": "M200001", "price": "1.00", "quantity": 1}
    assert reason(venue.send("M2A", type="order", side="sell" if side == "buy" else "buy", **terms)) is None


def stream(venue, quantity):
    terms = {"symbol": "MAR", "quantity": quantity, "direction": "buy", "duration_ms": 30_000}
    return venue.send("M1A", type="rfs_open", account="M100001", **terms)


def reason(answer):
    """None if the command was accepted."""
    return getattr(answer, "reason", None)
