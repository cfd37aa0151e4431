"""A future at 100 with options on it, and options on a share."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from auctions.engine.answers import Ack
from auctions.engine.reference import Instrument, Leg, Product, RfcRules, RfsRules
from auctions.pricing import live, service
from auctions.pricing.observer import LOOKS, Observer
from auctions.rulebook.setups import store_definitions
from tests.support.people import make_member

EXPIRY = datetime.now(UTC).date() + timedelta(days=73)
CENT = Decimal("0.01")


def option(symbol, reference=None, product="OPT", expiry=EXPIRY, **terms):
    """`symbol` ends with C or P and the strike."""
    name = symbol.rpartition("-")[2]
    kind, price = "call" if name[0] == "C" else "put", reference and Decimal(reference)
    return Instrument(symbol, product, kind, expiry, Decimal(name[1:]), reference_price=price, **terms)


def future(symbol, reference, days=0, **terms):
    expiry, price = EXPIRY + timedelta(days=days), reference and Decimal(reference)
    return Instrument(symbol, "FUT", "future", expiry, reference_price=price, **terms)


def strategy(symbol, *legs, **terms):
    return Instrument(symbol, "OPT", "strategy", EXPIRY, legs=legs, **terms)


LISTED = (
    Product("FUT", "XYZ", CENT, rfs=RfsRules(min_volume=1)),
    Product("OPT", "XYZ", CENT, rfc=RfcRules(period_ms=(1500, 1500))),
    Product("EQ", "SHARE", CENT),
    future("EARLY", "95", days=-1),
    future("F", "100", days=5),
    future("LATE", "104", days=90),
    option("P90", "2.00"),
    option("C100", "5.40"),
    option("P100", "5.40"),
    option("C105"),
    option("C110", "1.70"),
    option("EQ-C50", "3.00", product="EQ"),
    option("EQ-C55", product="EQ"),
    strategy("SPREAD", Leg("C100", 1), Leg("C110", -1), shape="call_spread"),
)


class Desk:
    def __init__(self, venue):
        self.venue = venue
        for code in ("M1", "M2", "M3"):
            make_member(code, lp=code == "M2")
        self.list(*LISTED)
        self._observer = Observer(venue.gateway)

    def list(self, *definitions):
        store_definitions(definitions)
        self.venue.publish()

    def send(self, member, kind, **fields):
        answer = self.venue.send(f"{member}A", type=kind, **fields)
        assert isinstance(answer, Ack), answer
        return answer

    def order(self, member, symbol, side, price, quantity=10):
        terms = {"symbol": symbol, "side": side, "price": price, "quantity": quantity}
        return self.send(member, "order", account=f"{member}00002", **terms).id

    def quote(self, symbol, bid, ask, quantity=10):
        return [self.order("M2", symbol, *each, quantity) for each in (("buy", bid), ("sell", ask))]

    def trade(self, symbol, price, quantity=10, buyer="M1"):
        self.order("M3", symbol, "sell", price, quantity)
        self.order(buyer, symbol, "buy", price, quantity)

    def watch(self, looks=LOOKS):
        for _ in range(looks):
            self.venue.advance(1000)
            self.venue.run(service.step(self.venue.gateway, self._observer))

    def mark(self, symbol):
        return live.marks().of_symbol(symbol)
