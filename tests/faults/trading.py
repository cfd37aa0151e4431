"""A market that keeps trading while a test does things to its venue, and the checks afterwards."""

import itertools
import random
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

from auctions.engine.commands import Order
from auctions.engine.events import AcceptResolved, PenaltyChanged, Trade
from auctions.engine.inputs import Submission
from tests.support.server import WAIT_S, wait_for

# Long enough for a fault to land inside one, even on a loaded machine.
LAST_LOOK_MS = 2000
SCENARIO = {
    "setup": {
        "products": [
            {
                "code": "FUT",
                "tick": "1",
                "rfc": {"period_ms": [200, 400]},
                "rcross": {"rfq_required": False, "pre_cross_ms": 100, "cross_ms": 100},
                "rfs": {"min_volume": 1, "last_look_ms": LAST_LOOK_MS},
            }
        ],
        "instruments": [{"symbol": symbol, "product": "FUT", "kind": "future"} for symbol in ("SEP", "MAR")],
        "members": [
            {
                "code": code,
                "itms": [f"{code}A"],
                "accounts": [
                    {"code": f"{code}00001", "type": "client"},
                    {"code": f"{code}00002", "type": "house", "lp": True},
                ],
            }
            for code in ("M1", "M2", "M3")
        ],
    }
}
PACE_S = 0.05


def order(program, side, price="100", quantity=1, **fields):
    account = f"{program.itm[:2]}00001"
    terms = {"symbol": "SEP", "account": account, "side": side, "price": price, "quantity": quantity}
    return program.ask(type="order", **terms | fields)


@contextmanager
def trading(programs, pace_s=PACE_S):
    """Each sends orders until the block ends, and the first runs auctions too."""
    stop = Event()
    with ThreadPoolExecutor(len(programs)) as threads:
        traders = [threads.submit(_trade, each, each is programs[0], stop, pace_s) for each in programs]

        def more_fills():
            seen = [len(each.fills) for each in programs]
            wait_for(
                lambda: (
                    any(trader.done() for trader in traders)
                    or all(len(each.fills) > count + 1 for each, count in zip(programs, seen, strict=True))
                ),
                "every program to trade",
            )

        try:
            more_fills()
            yield more_fills
        finally:
            stop.set()
        for trader in traders:
            trader.result()


_crosses = itertools.count(1)


def _trade(program, auctions, stop, pace_s):
    client, house = f"{program.itm[:2]}00001", f"{program.itm[:2]}00002"
    chance = random.Random()
    sides = itertools.cycle(["buy", "sell"])
    while not stop.wait(chance.random() * 2 * pace_s):
        terms = {"symbol": "SEP", "price": "100"}
        if not auctions or chance.random() < 0.8:
            answer = order(program, next(sides), quantity=2)
            assert answer["type"] == "ack", answer
        elif chance.random() < 0.5:
            program.ask(type="rfc", quantity=4, buy_account=client, sell_account=house, **terms)
        else:
            number = next(_crosses)
            buy = {"id": f"buy{number}", "account": client, "quantity": 4, "tif": "fak"}
            program.ask(type="rcross", buy=buy, sell=buy | {"id": f"sell{number}", "account": house}, **terms)


def start_last_look(consumer, provider):
    """One that the provider never answers. Returns its stream."""
    request = {"symbol": "MAR", "quantity": 1, "direction": "buy", "duration_ms": 30_000}

    def attempt():
        stream = consumer.ask(type="rfs_open", account=f"{consumer.itm[:2]}00001", **request)["stream"]
        provider.ask(type="rfs_quote", stream=stream, account=f"{provider.itm[:2]}00002", ask="100")
        # On a starved machine the lead can change hands unasked, which ends the stream.
        return consumer.ask(type="rfs_accept", stream=stream, price="100")["type"] == "ack" and stream

    return wait_for(attempt, "a last look")


def wait_until_none(problem):
    deadline = time.monotonic() + WAIT_S
    while found := problem():
        assert time.monotonic() < deadline, str(found)[:2000]
        time.sleep(0.1)


class Audit:
    """Reads the journal as it grows, and holds it to what the programs were told."""

    def __init__(self, journal):
        self.journal = journal
        self.sequence = 0
        self.fills = Counter()
        self.orders = Counter()
        self.last_looks = {}
        self.penalties = []

    def read(self):
        for entry in self.journal.entries(self.sequence):
            self.sequence = entry.sequence
            item = entry.input
            if type(item) is Submission and type(item.command) is Order and entry.events:
                self.orders[item.itm, item.command.id] += 1
            for event in entry.events:
                if type(event) is Trade:
                    for side, party in (("buy", event.buy), ("sell", event.sell)):
                        self.fills[event.trade, side, party.account, str(event.price), event.quantity] += 1
                elif type(event) is AcceptResolved:
                    self.last_looks[event.stream] = event.outcome
                elif type(event) is PenaltyChanged and event.cause == "lapsed":
                    self.penalties.append(event)
        return self

    def check(self, programs):
        seen = [Counter(program.fills) for program in programs]
        self.read()
        assert max(self.orders.values()) == 1, f"An order acted twice: {self.orders.most_common(1)}"
        for program, fills in zip(programs, seen, strict=True):
            lost = [
                command
                for command in program.accepted.values()
                if command["type"] == "order" and (program.itm, command["id"]) not in self.orders
            ]
            assert not lost, f"Acknowledged and lost: {lost}"
            wrong = {
                fill: (told, self.fills[fill])
                for fill, told in fills.items()
                if not told == self.fills[fill] == 1
            }
            assert not wrong, f"Fills that were not told once and stored once: {wrong}"
