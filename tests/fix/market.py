"""The market that the FIX tests trade in, and the messages that they send most."""

from auctions.engine.events import Trade
from auctions.engine.inputs import CancelTrade

SETUP = {
    "products": [
        {
            "code": "OPT",
            "tick": "0.01",
            "rfc": {"period_ms": [1500, 1500]},
            "rcross": {"pre_cross_ms": 1000, "cross_ms": 2000, "bmg_percent": 60},
        },
        {"code": "WHEAT", "tick": "0.01", "rfc": {"period_ms": [1500, 1500], "publish": False}},
        {"code": "FUT", "underlying": "Si", "tick": "1", "rfs": {}, "block": {}, "block_rfq": {}},
    ],
    "instruments": [
        {"symbol": "C160", "product": "OPT", "kind": "call", "expiry": "2035-09-21", "strike": "160"},
        {"symbol": "FAR", "product": "OPT", "kind": "call", "expiry": "2036-03-21", "strike": "160"},
        {
            "symbol": "CAL",
            "product": "OPT",
            "kind": "strategy",
            "shape": "calendar",
            "legs": [{"symbol": "C160", "ratio": -1}, {"symbol": "FAR", "ratio": 1}],
        },
        {"symbol": "W200", "product": "WHEAT", "kind": "call", "expiry": "2035-09-21", "strike": "200"},
        {"symbol": "SEP", "product": "FUT", "kind": "future", "expiry": "2035-09-21"},
    ],
    "members": [
        {
            "code": code,
            "itms": [f"{code}A", f"{code}B"],
            "accounts": [
                {"code": f"{code}00001", "type": "client"},
                {"code": f"{code}00002", "type": "house", "lp": code in ("M2", "M3")},
            ],
        }
        for code in ("M1", "M2", "M3", "M4", "M5")
    ],
}
BUY, SELL = 1, 2


def order(name, side, quantity, price, account="M100001", symbol="C160"):
    return f"35=D|11={name}|1={account}|55={symbol}|54={side}|38={quantity}|40=2|44={price}"


def response(name, side, quantity, price, account, symbol="C160", legs="555=0"):
    return f"{order(name, side, quantity, price, account, symbol)}|20001=C|{legs}"


def rfc(name, quantity=100, price="1.00", symbol="C160"):
    return (
        f"35=s|548={name}|549=2|550=0|55={symbol}|44={price}|552=2"
        f"|54=1|11={name}-b|1=M100001|581=1|38={quantity}|54=2|11={name}-s|1=M100002|581=3|38={quantity}"
    )


def rcross(name, tif=0):
    return (
        f"35=s|548={name}|549=3|550=0|55=C160|44=1.00|552=2"
        f"|54=1|11={name}-b|1=M100001|38=100|962={tif}|54=2|11={name}-s|1=M100002|38=100|962={tif}"
    )


def rfq(name):
    return f"35=R|131={name}|146=1|55=C160|54=8"


def stream(name, terms="20020=30000"):
    return f"35=R|131={name}|20001=S|{terms}|146=1|55=SEP|38=1500|1=M100001"


def rest(venue, side, quantity, price, itm="M2A"):
    """A book order from another acceptor."""
    answer = venue.send(
        itm, type="order", symbol="C160", account=f"{itm[:2]}00002", side=side, price=price, quantity=quantity
    )
    assert type(answer).__name__ == "Ack", answer
    return answer.id


def cancel_trade(venue, fill):
    """The exchange cancels the trade of this execution report."""
    events = (event for entry in venue.journal.entries() for event in entry.events)
    [trade] = [each for each in events if isinstance(each, Trade) and each.trade == (fill[880] or fill[527])]
    venue.ask(CancelTrade(trade, "staff", "A mistake"))
