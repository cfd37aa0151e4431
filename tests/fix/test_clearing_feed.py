"""The clearing feed, read by a clearing house that has only the stock dictionary."""

import json
from collections import Counter

import pytest

from auctions.clearing import follower
from auctions.engine.scenario import read_scenario
from auctions.fix import clearing_house, configuration
from auctions.fix.dialect.examples import EXAMPLES
from auctions.operator import keys
from auctions.rulebook.setups import store_definitions
from tests.fix import dictionaries
from tests.fix.initiator import Initiator
from tests.fix.market import SETUP
from tests.support.people import make_key, make_staff_key

SUBSCRIBE, ACKNOWLEDGE = EXAMPLES["clearing"]


@pytest.fixture
def market(bare_fix, venue, monkeypatch):
    store_definitions(read_scenario(json.dumps({"setup": SETUP}).encode()).setup.definitions())
    venue.publish()
    monkeypatch.setattr(clearing_house, "POLL_S", 0.01)
    return bare_fix


def house(fix, key, name="HOUSE", target="CROSSHALL-CH"):
    return fix.add(name, target, key, dictionary=dictionaries.stock())


def trade(venue, name, symbol="C160", quantity=10):
    terms = {"type": "order", "symbol": symbol, "price": "1.00", "quantity": quantity}
    venue.send("M2A", account="M200002", side="sell", **terms)
    venue.send("M1A", id=name, account="M100001", side="buy", client_code="C7", **terms)
    follower.catch_up()


def test_it_follows_answers_and_resumes_and_ends_with_the_venues_positions(market, venue):
    client, member = house(market, make_staff_key("clearing")), market.logon("M1A", profile="strict")
    trade(venue, "o1")
    client.logon()
    client.send(SUBSCRIBE)
    first = "35=AE|571=1|568=feed|830=trade|828=0|32=10|37=M1A:o1|448=M1|448=C7|1=M100001|1=M200002|573=1"
    _, *items = client.expect_next("35=AQ|750=0", first)
    client.ask(ACKNOWLEDGE, "35=AR|571=1|150=0|939=0")
    venue.send(
        "M1A",
        type="allocate",
        target="o1",
        account="M100001",
        side="buy",
        to=[{"account": "M100002", "quantity": 4}],
    )
    trade(venue, "o2", "FAR", 7)
    items += client.expect_next("571=2|830=allocation|828=3|32=4", "571=3|55=FAR")

    client.hang_up()
    client.logon()
    client.send("35=AD|568=again|569=0|263=0")
    client.expect_next("35=AQ|750=0", "571=2", "571=3", "35=AQ|750=1")
    member.so_far()
    client.send("35=AR|571=3|150=8|58=M2 is over its limit", "35=AR|571=2|150=8", "35=AR|571=1|150=8")
    client.expect("571=3|150=H|939=0", "571=2|150=D", "571=1|150=8|939=1")
    member.expect("150=H|11=o2|58=The clearing house rejected this trade.")
    client.send("35=AD|568=rest|569=0|263=0|571=2")
    items += client.expect_next("35=AQ", "571=3|573=2|570=Y", "571=4|487=1|830=cancellation", "750=1")[2:3]

    held = Counter()
    for item in items:
        lots = int(item[32]) * (-1 if item[487] == "1" else 1)
        for side, account in zip(item.all(54), item.all(1), strict=True):
            held[account, item[55]] += lots if side == "1" else -lots
    assert {place: lots for place, lots in held.items() if lots} == {
        ("M100001", "C160"): 6,
        ("M100002", "C160"): 4,
        ("M200002", "C160"): -10,
    }


def test_only_a_clearing_key_reads_it_and_that_key_can_do_nothing_else(market, venue):
    key = make_staff_key("clearing")
    for refused in (
        house(market, make_key("M1A"), "M1A"),
        house(market, make_staff_key("read")),
        house(market, key, "A>B"),
        house(market, key, "M1A", "CROSSHALL"),
        house(market, key, "M1A", "CROSSHALL-DC"),
    ):
        assert refused.logon().matches("35=5")
    market.logon("M1A").ask(SUBSCRIBE, "35=j|380=3")

    client = house(market, key)
    client.logon()
    client.ask("35=D|11=o|1=M100001|55=C160|54=1|38=1|44=1", "35=j|380=3")
    client.ask("35=AD|568=a|569=0|55=C160", "35=AQ|750=2|749=8")
    client.ask("35=AD|568=a|569=0|571=last", "35=AQ|750=2|749=99")
    client.ask("35=AR|571=first|150=0", "35=AR|939=1")
    client.ask("35=AR|571=1|150=8|939=0", "35=AR|939=1")
    client.ask("35=AR|571=9|150=0", "939=1|58=The feed has no item 9.")
    client.send("35=AD|568=a|569=0|571=9")
    client.expect_next("35=AQ|750=2|58=The feed has only reached item 0, not 9.")
    client.send(SUBSCRIBE)
    client.expect_next("35=AQ|750=0")
    stored = keys.authenticate(key)
    keys.revoke(stored, stored.holder)
    client.expect_next("35=5|58=The key has been revoked, or has expired.")


def test_quickfix_with_its_stock_dictionary_plays_the_clearing_house(market, venue, tmp_path, request):
    trade(venue, "o1", "CAL")
    section = configuration.session_section(
        "HOUSE", "CROSSHALL-CH", configuration.Address(port=market.port), "FIX44.xml"
    )
    stock, settings = dictionaries.stock_path().read_bytes(), f"[DEFAULT]\nFileLogPath=log\n{section}\n"
    client = Initiator(tmp_path, stock, market.port, "HOUSE", make_staff_key("clearing"), settings=settings)
    request.addfinalizer(client.kill)
    client.start().await_logon().send(SUBSCRIBE)
    client.expect_next("35=AQ", "35=AE|571=1|55=CAL|555=2|600=C160|624=2|687=10")
    client.ask(ACKNOWLEDGE, "35=AR|150=0")
