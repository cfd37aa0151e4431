"""The market that the API's tests trade in."""

from itertools import count

EXPIRY = "2035-09-21"
SETUP = {
    "products": [
        {"code": "OPT", "tick": "0.01", "rfc": {"period_ms": [1500, 1500]}},
        {"code": "FUT", "tick": "1", "rfs": {"min_volume": 100, "last_look_ms": 20_000}},
        {"code": "FED", "tick": "0.01", "rfc": {}, "reference_bbo_max_age_ms": 5000},
    ],
    "instruments": [
        {"symbol": "C160", "product": "OPT", "kind": "call", "expiry": EXPIRY, "strike": "160"},
        {"symbol": "C170", "product": "OPT", "kind": "call", "expiry": EXPIRY, "strike": "170"},
        {"symbol": "F1", "product": "FUT", "kind": "future", "expiry": EXPIRY},
        {"symbol": "AWAY", "product": "FED", "kind": "future", "expiry": EXPIRY},
    ],
    "members": [
        {
            "code": code,
            "itms": [f"{code}A", f"{code}B"],
            "accounts": [
                {"code": f"{code}00001", "type": "client"},
                {"code": f"{code}00002", "type": "house", "lp": code == "M2"},
            ],
        }
        for code in ("M1", "M2", "M3")
    ],
}

_ids = count(1)


def command(kind, **fields):
    return {"type": kind, "id": f"c{next(_ids)}"} | fields


def order(account="M100001", side="buy", price="1.00", quantity=10, symbol="C160", **more):
    return command("order", symbol=symbol, account=account, side=side, price=price, quantity=quantity, **more)


def rfc(symbol="C160", price="1.00", quantity=100, **more):
    accounts = {"buy_account": "M100001", "sell_account": "M100002"}
    return command("rfc", symbol=symbol, price=price, quantity=quantity, **accounts | more)


def stream(**more):
    terms = {"symbol": "F1", "account": "M100001", "quantity": 100, "direction": "buy", "duration_ms": 30_000}
    return command("rfs_open", **terms | more)


def trade(venue, buyer="M100001", seller="M200002", **terms):
    for account, side in ((seller, "sell"), (buyer, "buy")):
        answer = venue.send(f"{account[:2]}A", **order(account, side, **terms))
        assert type(answer).__name__ == "Ack", answer
