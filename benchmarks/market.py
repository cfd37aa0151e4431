"""The members and instruments that the benchmarks trade. Margins are charged, and collateral is ample."""

from itertools import islice, product
from string import ascii_uppercase, digits
from typing import Any

OPTIONS = [f"OPT{number}" for number in range(20)]
FUTURES = [f"FUT{number}" for number in range(5)]
RFC_PERIOD_MS = 1000
RFQ_WAIT_MS = 500


def member_codes(count: int) -> list[str]:
    return ["".join(pair) for pair in islice(product(ascii_uppercase + digits, repeat=2), count)]


def itm(member: str) -> str:
    return f"{member}T"


def client(member: str) -> str:
    return f"{member}00001"


def house(member: str) -> str:
    return f"{member}00002"


def scenario(members: int) -> dict[str, Any]:
    options = {
        "code": "OPT",
        "underlying": "STOCK",
        "tick": "0.01",
        "rfc": {"period_ms": [RFC_PERIOD_MS, RFC_PERIOD_MS]},
        "rcross": {"rfq_window_ms": [RFQ_WAIT_MS, 30_000], "pre_cross_ms": 200, "cross_ms": 200},
    }
    futures = {"code": "FUT", "underlying": "INDEX", "tick": "0.01", "rfs": {}}
    listed = {"expiry": "2099-12-18", "initial_margin": "100"}
    instruments = [
        *({"symbol": symbol, "product": "OPT", "kind": "call", "strike": str(100 + number), **listed}
          for number, symbol in enumerate(OPTIONS)),
        *({"symbol": symbol, "product": "FUT", "kind": "future", **listed} for symbol in FUTURES),
    ]  # fmt: skip
    setup = {
        "products": [options, futures],
        "instruments": instruments,
        "members": [_member(code) for code in member_codes(members)],
    }
    return {"setup": setup, "steps": [], "until_ms": 0}


def order(member: str, id_: str, number: int, symbol: str = OPTIONS[0]) -> dict[str, Any]:
    """Nine in ten rest, within twenty ticks of 10.00. The tenth trades."""
    buying = number % 2 == number // 10 % 2
    away = -20 if number % 10 == 9 else 1 + number * 7 % 20
    cents = 1000 - away if buying else 1000 + away
    return {
        "type": "order",
        "id": id_,
        "symbol": symbol,
        "account": client(member),
        "side": "buy" if buying else "sell",
        "price": price(cents),
        "quantity": 5,
        "tif": "fak" if away < 0 else "day",
    }


def stream(member: str, id_: str, symbol: str = FUTURES[0], duration_ms: int | None = None) -> dict[str, Any]:
    terms = {"quantity": 500, "direction": "both", "duration_ms": duration_ms}
    return {"type": "rfs_open", "id": id_, "symbol": symbol, "account": client(member), **terms}


def quote(member: str, id_: str, stream_number: int, ask_cents: int) -> dict[str, Any]:
    prices = {"bid": price(ask_cents - 100), "ask": price(ask_cents)}
    return {"type": "rfs_quote", "id": id_, "stream": stream_number, "account": house(member), **prices}


def price(cents: int) -> str:
    return f"{cents // 100}.{cents % 100:02}"


def _member(code: str) -> dict[str, Any]:
    accounts = [
        {"code": client(code), "type": "client", "collateral": "100000000000"},
        {"code": house(code), "type": "house", "collateral": "100000000000", "lp": True},
    ]
    return {"code": code, "name": f"Member {code}", "itms": [itm(code)], "accounts": accounts}
