import json
from datetime import date
from decimal import Decimal

from auctions.engine.reference import Instrument
from auctions.engine.scenario import read_scenario
from auctions.fix.dialect.examples import EXAMPLES
from auctions.rulebook import strategies
from auctions.rulebook.setups import store_definitions
from tests.fix.market import BUY, SETUP, order

EXPIRY = date(2035, 9, 21)


def test_instruments_are_listed_in_fragments_and_only_to_those_who_may_see_them(fix, venue):
    venue.define(
        *(Instrument(f"P{n}", "OPT", "put", EXPIRY, Decimal(n)) for n in range(1, 101)),
        Instrument("PRIVATE", "FUT", "future", EXPIRY, members=("M2",)),
    )
    client = fix.logon("M1A", profile="strict")
    first, last = client.ask("35=x|320=all|559=4", "35=y|320=all|560=0|393=105|893=N|146=100", "893=Y|146=5")
    assert "PRIVATE" not in first.text + last.text
    call = "55=C160|48=C160|22=8|461=OCXXXX|167=OPT|200=203509|541=20350921|201=1|202=160|231=1|15=EUR"
    assert call in first.text and "555=2|600=C160|623=1|624=2|600=FAR|623=1|624=1" in first.text
    client.ask("35=x|320=a|559=0|48=SEP", "393=1|55=SEP|167=FUT|58=ProductCode=FUT MinPriceIncrement=1")
    client.ask("35=x|320=b|559=1|461=OCXXXX", "393=3")
    client.ask("35=x|320=c|559=1|167=OPT|20060=WHEAT", "393=1|55=W200")
    client.ask("35=x|320=d|559=0|55=PRIVATE", "560=2|393=0|893=Y")
    venue.define(Instrument("SEP", "FUT", "future", EXPIRY, isin="XX0000000010"))
    client.so_far()
    client.ask("35=c|320=i|321=0|55=SEP|48=XX0000000010|22=4", "323=1|455=XX0000000010|456=4")
    client.ask("35=c|320=i|321=0|55=SEP|48=XX0000000028|22=4", "323=5")
    client.ask("35=x|320=e|559=3", "560=1")
    client.ask("35=c|320=f|321=0|55=PRIVATE", "35=d|323=6")
    client.ask("35=c|320=g|321=0|55=CAL", "35=d|323=1|167=MLEG|762=calendar|555=2")


def test_a_strategy_is_defined_and_traded(fix, venue, monkeypatch):
    future = {"symbol": "UND", "product": "OPT", "kind": "future", "expiry": "2035-09-21"}
    products = [product | {"block": {}} for product in SETUP["products"]]
    setup = SETUP | {"products": products, "instruments": [*SETUP["instruments"], future]}
    store_definitions(read_scenario(json.dumps({"setup": setup}).encode()).setup.definitions())
    venue.publish()
    monkeypatch.setattr(strategies, "wait_until_published", venue.publish)
    client, copy = fix.logon("M1A", profile="strict"), fix.logon("M1A", "CROSSHALL-DC")

    def define(session, text):
        session.send(text)
        return session.wait_for("35=d")

    listing, calendar = EXAMPLES["instruments"]
    client.ask(listing, "35=y|560=0")
    assert define(client, calendar).matches("323=1|55=CAL")
    hedged = define(client, "35=c|320=v|321=1|711=1|311=UND|879=-0.4|810=100|555=1|600=C160|624=1")
    assert hedged.matches("323=1|762=volatility|311=UND|879=-0.4|810=100"), hedged
    client.so_far()
    client.ask(order("o1", BUY, 10, "1.00", symbol=hedged[55]), "150=0")
    for legs, words in [
        ("600=C160|624=1|600=FAR|624=2", "seller's side"),
        ("600=C160|624=1|600=NOPE|624=2", "NOPE"),
        ("600=C160|624=1|623=1.5|600=FAR|624=2", "LegRatioQty (623)"),
        ("600=C160|600=FAR", "LegSide (624)"),
    ]:
        refusal = define(client, f"35=c|320=x|321=1|555=2|{legs}")
        assert refusal[323] == "5" and words in refusal[58], refusal
    other = fix.logon("M2A", profile="strict")
    free_form = define(client, "35=c|320=f|321=1|762=custom|555=2|600=C160|624=1|600=FAR|623=100|624=2")
    assert free_form.matches("323=1|762=custom|623=100"), free_form
    assert free_form[55] in client.ask(listing, "35=y")[0].all(55)
    other.so_far()
    assert free_form[55] not in other.ask(listing, "35=y|393=7")[0].all(55)
    other.ask(f"35=x|320=one|559=0|55={free_form[55]}", "35=y|393=1")
    assert define(copy, calendar).matches("323=5|58=A drop copy session cannot define a strategy.")
