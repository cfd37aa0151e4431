"""A small venue to state one rule at a time on.

Members M1 to M4 each have ITMs A and B, a client account and two house accounts. A trader's name, such as
"M2", stands for its ITM A and its first house account; "M2c" for its client account, "M2h" for its second
house account, and "M2B" for its other ITM.
"""

import json
from itertools import count

from msgspec.structs import replace

from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.events import Trade
from auctions.engine.inputs import Define, Submission, Tick
from auctions.engine.parsing import parse_command
from auctions.engine.scenario import read_scenario
from auctions.engine.state import MS
from auctions.feeds.routing import messages_for
from auctions.feeds.viewer import Viewer

ACCOUNTS = {"c": "00001", "": "00002", "B": "00002", "h": "00003"}
NAMES = {"00001": "c", "00002": "", "00003": "h"}


def account(name):
    return name[:2] + ACCOUNTS[name[2:]]


def name_of(code):
    return code[:2] + NAMES[code[2:]]


class Floor:
    def __init__(self, margin="0", collateral="0", reference=None, penalties=None, instruments=(), **product):
        sections = {"rfc": {"period_ms": 1000}, "rcross": {"rfq_required": False}, "rfs": {"min_volume": 10}}
        for name, section in sections.items():
            given = product.pop(name, {})
            product[name] = None if given is None else section | given
        outright = {"product": "P", "kind": "call", "initial_margin": margin, "reference_price": reference}
        spread = [{"symbol": "X", "ratio": -1}, {"symbol": "Y", "ratio": 1}]
        setup = {
            "products": [{"code": "P", "tick": "0.01", **product}],
            "instruments": [
                {"symbol": "X", **outright},
                {"symbol": "Y", **outright},
                {"symbol": "XY", "product": "P", "kind": "strategy", "legs": spread},
                *instruments,
            ],
            "members": [self._member(f"M{number}", collateral) for number in range(1, 5)],
            "penalties": penalties,
        }
        self.engine, self.now_ms, self.events, self._ids = Engine(), 0, [], count(1)
        self.market = self.engine.market
        scenario = read_scenario(json.dumps({"setup": setup}).encode())
        self.engine.apply(0, Define(tuple(scenario.setup.definitions())))

    @staticmethod
    def _member(code, collateral):
        accounts = [
            {"code": code + digits, "type": "client" if name == "c" else "house", "collateral": collateral}
            | {"lp": code != "M1" and name != "c"}
            for digits, name in NAMES.items()
        ]
        return {"code": code, "itms": [code + "A", code + "B"], "accounts": accounts}

    def apply(self, item):
        self.answer, events = self.engine.apply(self.now_ms * MS, item)
        self.events += events
        return self.answer.reason if isinstance(self.answer, Reject) else "ok"

    def at(self, now_ms):
        self.now_ms = now_ms
        self.apply(Tick())
        return self

    def change(self, definition, **fields):
        assert self.apply(Define((replace(definition, **fields),))) == "ok"

    def change_rules(self, section, **fields):
        product = self.market.products["P"]
        self.change(product, **{section: replace(getattr(product, section), **fields)})

    def send(self, who, kind, envelope=None, **fields):
        """The reason for rejection, or "ok"."""
        command = parse_command({"type": kind, "id": f"c{next(self._ids)}", **fields})
        if isinstance(command, Reject):
            return command.reason
        return self.apply(Submission(who if who[2:] == "B" else who[:2] + "A", command, **envelope or {}))

    def order(self, who, side, quantity, price, kind="order", **fields):
        given = {"symbol": "X", "account": account(who), "side": side, "quantity": quantity, "price": price}
        return self.send(who, kind, **given | fields)

    def respond(self, who, side, quantity, price, **fields):
        return self.order(who, side, quantity, price, "rfc_response", **fields)

    def rfc(self, quantity=100, price="1.00", buyer="M1c", seller="M1", **fields):
        accounts = {"buy_account": account(buyer), "sell_account": account(seller)}
        return self.send(
            buyer, "rfc", **{"symbol": "X", "quantity": quantity, "price": price} | accounts | fields
        )

    def cross(self, buy=100, sell=100, price="1.00", tif="day", buyer="M1c", seller="M1", ids="bs", **fields):
        sides = {
            "buy": {"id": ids[0], "account": account(buyer), "quantity": buy, "tif": tif},
            "sell": {"id": ids[1], "account": account(seller), "quantity": sell, "tif": tif},
        }
        return self.send(buyer, "rcross", **{"symbol": "X", "price": price} | sides | fields)

    def open(self, who="M1c", **fields):
        given = {
            "symbol": "X",
            "account": account(who),
            "quantity": 10,
            "direction": "both",
            "duration_ms": None,
        }
        return self.send(who, "rfs_open", **given | fields)

    def quote(self, who, kind="rfs_quote", stream=1, **fields):
        return self.send(who, kind, stream=stream, account=account(who), **fields)

    def accept(self, price, side="buy", who="M1", stream=1, **fields):
        return self.send(who, "rfs_accept", stream=stream, price=price, side=side, **fields)

    def offend(self, who="M2", stream=1):
        """Quote, be accepted and decline."""
        assert self.quote(who, stream=stream, ask="0.50") == "ok"
        assert self.accept("0.50", stream=stream) == "ok"
        assert self.quote(who, "rfs_decline", stream) == "ok"

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def trades(self):
        return [
            f"{each.step}: {name_of(each.buy.account)} buys {each.quantity} at {each.price} "
            f"from {name_of(each.sell.account)}"
            for each in self.of(Trade)
        ]

    def book(self, symbol="X"):
        sides = self.market.books[symbol].sides.items()
        return [
            f"{name_of(o.account)} {side} {o.leaves} at {o.price}" for side, orders in sides for o in orders
        ]

    def quotes(self, stream=1):
        quotes = self.market.streams[stream].all_quotes()
        return sorted(f"{name_of(each.provider.account)} {each.side} {each.price}" for each in quotes)

    @property
    def points(self):
        return {name_of(code): record.points for code, record in self.market.penalties.items()}

    def heard(self, member, kind=object):
        return [
            each for each in messages_for(Viewer(member), self.market, self.events) if isinstance(each, kind)
        ]
