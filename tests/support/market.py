"""A small market for tests of the machinery, and a sequencer to step by hand."""

import itertools
from decimal import Decimal

from auctions.engine.inputs import Define, Submission
from auctions.engine.parsing import parse_command
from auctions.engine.reference import (
    ROLES,
    Account,
    CrossRules,
    Instrument,
    Itm,
    Member,
    Product,
    RfcRules,
    RfsRules,
)
from auctions.sequencer.core import MS_NS, Sequencer
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.memory import MemoryJournal

NOON_NS = 1_893_585_600 * 10**9  # Wednesday 2 January 2030, in UTC
MEMBERS = ("M1", "M2", "M3")
PRODUCT = Product(
    "FUT",
    "XYZ",
    Decimal(1),
    rfc=RfcRules(period_ms=(1000, 1000)),
    rcross=CrossRules(),
    rfs=RfsRules(min_volume=1),
)
DEFINITIONS = (
    PRODUCT,
    Instrument("SEP", "FUT", "future"),
    *(Member(code) for code in MEMBERS),
    *(Itm(f"{code}A", code, dict.fromkeys(ROLES)) for code in MEMBERS),
    *(Account(f"{code}00001", code, "client") for code in MEMBERS),
    *(Account(f"{code}00002", code, "house", lp=True) for code in MEMBERS),
)

_ids = itertools.count(1)


def command(itm, session=None, **fields):
    return Submission(itm, parse_command({"id": f"c{next(_ids)}"} | fields), session=session)


def order(itm="M1A", side="buy", price="100", quantity=1, **fields):
    account = f"{itm[:2]}00001"
    return command(
        itm, type="order", symbol="SEP", account=account, side=side, price=price, quantity=quantity, **fields
    )


def rfc():
    accounts = {"buy_account": "M100001", "sell_account": "M100002"}
    return command("M1A", type="rfc", symbol="SEP", price="100", quantity=10, **accounts)


def last_look(stream=1):
    """Three commands that leave M2 with a last look to answer."""
    request = {
        "symbol": "SEP",
        "account": "M100001",
        "quantity": 5,
        "direction": "buy",
        "duration_ms": 30_000,
    }
    return [
        command("M1A", type="rfs_open", **request),
        command("M2A", type="rfs_quote", stream=stream, account="M200002", ask="100"),
        command("M1A", type="rfs_accept", stream=stream, price="100"),
    ]


class Bench:
    def __init__(self, journal=None, now_ns=NOON_NS):
        self.journal = journal or MemoryJournal()
        self.now_ns = now_ns
        self.outage_ns = 0
        self.replica = Replica(self.journal)
        self.lead()
        if not self.engine.market.products:
            self.ask(Define(DEFINITIONS))

    @property
    def engine(self):
        return self.replica.engine

    def lead(self):
        self.replica.catch_up()
        self.sequencer = Sequencer(
            self.replica, self.journal.writer(), lambda: self.now_ns, outage_ns=lambda: self.outage_ns
        )
        self.sequencer.step()

    def ask(self, *items):
        """Submit them together, and return the last one's answer."""
        return self.ask_all(*items)[-1]

    def ask_all(self, *items):
        answers = {}
        for place, item in enumerate(items):
            self.sequencer.submit(item, lambda answer, place=place: answers.setdefault(place, answer))
        self.wait(0)
        return [answers[place] for place in range(len(items))]

    def wait(self, ms):
        """Jump ahead, as a process that is woken late would find."""
        self.now_ns += round(ms * MS_NS)
        while self.sequencer.problem is None and self.sequencer.wake_ns <= self.sequencer.now_ns():
            self.sequencer.step()

    def inputs(self, after=0):
        return [type(entry.input).__name__ for entry in self.journal.entries(after)]

    def events(self, kind):
        return [event for entry in self.journal.entries() for event in entry.events if type(event) is kind]

    def close(self):
        self.sequencer.resign("The test is over.")
