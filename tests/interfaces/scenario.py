"""One day through every facility. Its periods are long, so that a browser never races a countdown."""

from tests.fix.market import SETUP

LONG_MS = 600_000
OPTIONS = {
    "code": "OPT",
    "tick": "0.01",
    "rfc": {"period_ms": [LONG_MS, LONG_MS]},
    "rcross": {"rfq_window_ms": [0, LONG_MS], "bmg_percent": 60},
}
FUTURES = {"code": "FUT", "underlying": "Si", "tick": "1", "rfs": {"last_look_ms": LONG_MS}}


def step(itm, kind, name, **fields):
    return {"at_ms": 0, "itm": itm, "type": kind, "id": name, **fields}


def terms(symbol, account, side, quantity, price):
    return {"symbol": symbol, "account": account, "side": side, "quantity": quantity, "price": price}


BOOK = [
    step("M2A", "order", "o1", **terms("C160", "M200002", "sell", 30, "1.05")),
    step("M2A", "amend", "o2", target="o1", quantity=25, price="1.00"),
    step("M3A", "order", "o3", **terms("C160", "M300002", "sell", 10, "0.95")),
    step("M3A", "cancel", "o4", target="o3"),
    step("M1A", "order", "off-tick", **terms("C160", "M100001", "buy", 5, "0.995")),
    step("M1A", "order", "o5", **terms("C160", "M100001", "buy", 5, "1.01"), tif="fak"),
]
R_CROSS = [
    step("M1A", "rfq", "q", symbol="C160", side="cross"),
    step(
        "M1A",
        "rcross",
        "x",
        symbol="C160",
        price="1.00",
        buy={"id": "x-b", "account": "M100001", "quantity": 100, "tif": "day"},
        sell={"id": "x-s", "account": "M100002", "quantity": 100, "tif": "fak"},
    ),
]
STREAM = [
    step(
        "M1A",
        "rfs_open",
        "s",
        symbol="SEP",
        account="M100001",
        quantity=1500,
        direction="both",
        duration_ms=None,
    ),
    step("M2A", "rfs_quote", "q1", stream=1, account="M200002", bid="98", ask="102", auto_confirm=True),
    step("M3A", "rfs_quote", "q2", stream=1, account="M300002", bid="97", ask="101", auto_confirm=False),
    step("M1A", "rfs_accept", "a", stream=1, side="buy", price="101"),
    step("M3A", "rfs_confirm", "y", stream=1, account="M300002"),
]
RFC = [
    step(
        "M1A",
        "rfc",
        "c",
        symbol="FAR",
        price="1.00",
        quantity=100,
        buy_account="M100001",
        sell_account="M100002",
    ),
    step("M2A", "rfc_response", "r1", **terms("FAR", "M200002", "sell", 15, "0.90"), auction=1),
    step("M3A", "rfc_response", "r2", **terms("FAR", "M300002", "buy", 20, "1.10"), auction=1),
    step("M2A", "rfc_response", "r3", **terms("FAR", "M200002", "sell", 100, "1.00"), auction=1),
    step("M3A", "rfc_response", "r4", **terms("FAR", "M300002", "buy", 85, "1.00"), auction=1),
]
ITMS = ("M1A", "M2A", "M3A")
SCENARIO = {
    "setup": {
        "products": [OPTIONS, FUTURES],
        "instruments": [each for each in SETUP["instruments"] if each["symbol"] in ("C160", "FAR", "SEP")],
        "members": SETUP["members"][: len(ITMS)],
    },
    "steps": BOOK + R_CROSS + STREAM + RFC,
    "until_ms": LONG_MS,
}
# Worked from the rules; the RFC's are Euronext's example.
TRADES = [
    ("C160", 5, "1.00", "M100001", "M200002"),
    ("C160", 20, "1.00", "M100001", "M200002"),
    ("C160", 48, "1.00", "M100001", "M100002"),
    ("C160", 32, "1.00", "M100001", "M100002"),
    ("SEP", 1500, "101", "M100001", "M300002"),
    ("FAR", 15, "0.90", "M100001", "M200002"),
    ("FAR", 51, "1.00", "M100001", "M200002"),
    ("FAR", 20, "1.10", "M300002", "M100002"),
    ("FAR", 46, "1.00", "M300002", "M100002"),
    ("FAR", 34, "1.00", "M100001", "M100002"),
    ("FAR", 39, "1.00", "M300002", "M200002"),
]
