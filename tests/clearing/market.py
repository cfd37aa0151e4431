"""A venue that opens on a known day, and short ways to trade in it and read its reports."""

import csv
import io
import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from zipfile import ZipFile

from auctions.clearing import expiries, history
from auctions.clearing.follower import catch_up
from auctions.clearing.models import CashFlow, Position, Settlement
from auctions.clearing.models.base import nanoseconds
from auctions.clearing.reports import archive
from auctions.engine.answers import Reject
from auctions.engine.inputs import CancelTrade
from auctions.engine.scenario import read_scenario
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import Instrument, SettlementPrice
from auctions.rulebook.setups import store_setup
from tests.support.venue import Venue

MONDAY = date(2035, 3, 5)
TUESDAY, WEDNESDAY, THURSDAY = (MONDAY + timedelta(days) for days in (1, 2, 3))
RFS = {"min_volume": 1}
SETUP = {
    "products": [
        {"code": "FUT", "tick": "1", "multiplier": "10", "currency": "RUB", "rfs": RFS, "rcross": {}},
        {"code": "OPT", "tick": "0.01", "multiplier": "100", "rfc": {"period_ms": [1000, 1000]}, "rfs": RFS},
        {"code": "TOY", "tick": "1", "rfs": RFS, "test": True},
    ],
    "instruments": [
        {"symbol": "NEAR", "product": "FUT", "kind": "future", "expiry": str(TUESDAY)},
        {"symbol": "FAR", "product": "FUT", "kind": "future", "expiry": "2035-09-21"},
        {"symbol": "C160", "product": "OPT", "kind": "call", "expiry": "2035-09-21", "strike": "160"},
        {"symbol": "C170", "product": "OPT", "kind": "call", "expiry": "2035-09-21", "strike": "170"},
        {
            "symbol": "SPREAD",
            "product": "OPT",
            "kind": "strategy",
            "legs": [{"symbol": "C160", "ratio": 1}, {"symbol": "C170", "ratio": -1}],
        },
        {"symbol": "PLAY", "product": "TOY", "kind": "future"},
    ],
    "members": [
        {
            "code": code,
            "itms": [f"{code}A"],
            "accounts": [
                {"code": f"{code}00001", "type": "client"},
                {"code": f"{code}01002", "type": "house", "lp": code != "M1"},
            ],
        }
        for code in ("M1", "M2", "M3", "M4")
    ],
}
CLIENT, HOUSE, LP2, LP3, LP4 = "M100001", "M101002", "M201002", "M301002", "M401002"


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute), UTC)


class Market(Venue):
    def __init__(self):
        super().__init__(now_ns=nanoseconds(at(MONDAY, 9)))

    def load(self, setup):
        store_setup(read_scenario(json.dumps({"setup": setup}).encode()).setup)
        self.publish()

    def do(self, by, kind, **fields):
        """A command that must be accepted, from the member whose account or code is `by`."""
        answer = self.send(f"{by[:2]}A", type=kind, **fields)
        assert not isinstance(answer, Reject), answer
        return answer

    def order(self, account, side, symbol, price, quantity, **more):
        terms = {"symbol": symbol, "side": side, "price": price, "quantity": quantity}
        self.do(account, "order", account=account, **terms, **more)

    def trade(self, buyer, seller, symbol, price, quantity):
        self.order(seller, "sell", symbol, price, quantity, id=f"s{next(self._ids)}")
        self.order(buyer, "buy", symbol, price, quantity)

    def request(self, account, symbol, quantity, **more):
        terms = {"symbol": symbol, "quantity": quantity, "direction": "buy", "duration_ms": 30_000}
        return self.do(account, "rfs_open", account=account, **terms | more).stream

    def quote(self, account, stream, **terms):
        self.do(account, "rfs_quote", account=account, stream=stream, **terms)

    def block(self, buyer, seller, symbol, price, quantity):
        stream = self.request(buyer, symbol, quantity)
        self.quote(seller, stream, ask=price, auto_confirm=True)
        self.do(buyer, "rfs_accept", stream=stream, price=price)

    def cancel_trade(self, trade):
        catch_up()
        answer = self.ask(CancelTrade(history.trade_event(trade), "staff", "error trade"))
        assert not isinstance(answer, Reject), answer


def expire(market):
    """No relay runs here, so the engine hears of a withdrawal between two passes."""
    expiries.expire_due()
    market.publish()
    return expiries.expire_due()


def change(market, model, which, **values):
    """Edit a record of the rulebook, and let the engine hear of it."""
    record = model.objects.get(**which)
    for name, value in values.items():
        setattr(record, name, value)
    record.save()
    market.publish()


def import_price(symbol, day, price):
    instrument = Instrument.objects.get(symbol=symbol)
    SettlementPrice.objects.update_or_create(instrument=instrument, day=day, defaults={"price": price})


def positions():
    catch_up()
    return {(row.account, row.symbol): row.quantity for row in Position.objects.exclude(quantity=0)}


def prices(day):
    return {row.symbol: (f"{row.price:f}", row.source) for row in Settlement.objects.filter(day=day)}


def cash(**which):
    totals = {}
    for flow in CashFlow.objects.filter(**which):
        totals[flow.account, flow.symbol] = totals.get((flow.account, flow.symbol), Decimal(0)) + flow.amount
    return totals


def unzipped(file):
    with ZipFile(file) as zipped:
        return {name: zipped.read(name).decode("utf-8-sig") for name in zipped.namelist()}


def report(member, day=MONDAY, accounts=None):
    with archive.open_report(Viewer(member, accounts), day) as file:
        return unzipped(file)


def records(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))
