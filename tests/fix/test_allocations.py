"""Allocations and give-ups, and the fees and short codes on fills."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from auctions.engine.reference import Fee
from auctions.fix.dialect.examples import EXAMPLES
from tests.fix.market import BUY, cancel_trade, order, rest, rfc

CODES = "453=3|448=C7|447=P|452=3|448=D8|447=P|452=122|448=E9|447=P|452=12"


def bought(client, venue):
    """Ten lots at an average of 1.06, under the id o1. Returns the first fill."""
    rest(venue, "sell", 4, "1.00", "M3A")
    rest(venue, "sell", 6, "1.10", "M3A")
    _, fill, _ = client.ask(order("o1", BUY, 10, "1.10"), "150=0", "150=F", "150=F")
    return fill


def allocate(name, shares, more=""):
    return f"35=J|70={name}|71=0|73=1|11=o1|54=1|{more}{shares}"


@pytest.mark.parametrize("profile", ["strict", "dialect-2"])
def test_the_guides_examples_allocate_give_up_and_take_up(fix, venue, profile):
    broker, taker = (fix.logon(itm, profile=profile) for itm in ("M1A", "M2A"))
    copy, old = fix.logon("M1B", "CROSSHALL-DC", profile=profile), fix.logon("M2B", profile="1.0.0")
    fill = bought(broker, venue)
    copy.so_far()
    instruction, take_up = EXAMPLES["allocations"]
    reports = [
        "35=AS|794=4|11=o1|79=M100001|53=4|6=1.06",
        "35=AS|79=M100002|80=4|73=",
        "794=8|70=al1|448=M2|808=",
    ]
    answer, moved, *_ = broker.ask(instruction, "35=P|70=al1|87=0", *reports)
    copy.expect(*reports)
    give_up = answer[793]
    broker.ask(instruction, f"35=P|87=0|793={give_up}")
    broker.ask(f"35=AT|755={moved[755]}|70={moved[70]}|87=0")

    offer = f"35=AS|755={give_up}|794=8|808=1|53=6|6=1.06|54=1|448=M1|78=|73="
    taker.ask(f"35=AT|755={give_up}|70={give_up}|87=3", offer)
    ended = f"35=P|70={give_up}|87=0"
    taker.ask(take_up.replace("481516234281516", give_up), "35=P|70=t1|87=0", "794=4|79=M200001|80=6", ended)
    broker.expect("794=4|79=M100001|80=6|448=M2", ended)
    old.expect(*["35=B"] * 3)

    cancel_trade(venue, fill)
    reversals = [each for each in broker.so_far() if each.matches("35=AS|700=Y")]
    assert {each[79] for each in reversals} == {"M100001", "M100002"}


def test_a_declined_give_up_returns_and_bad_instructions_are_refused_by_name(fix, venue):
    broker = fix.logon("M1A", profile="dialect-2")
    bought(broker, venue)
    own = "78=1|79=M100002|80=10"
    for text, pattern, words in [
        (allocate("a", own.replace("80=10", "80=11")), "88=8", "10 are left"),
        (allocate("a", own, "53=9|"), "88=8", "Quantity (53) is 9"),
        (allocate("a", own.replace("M100002", "M200001")), "88=0", "M200001"),
        (allocate("a", own).replace("11=o1", "11=none"), "88=12", "no such order"),
        (allocate("a", own, "55=FAR|"), "88=7", "Symbol (55) must be the order's"),
        (allocate("a", f"{own}|366=1.00"), "88=7", "AllocPrice (366) is not supported"),
        (allocate("a", own).replace("71=0", "71=2"), "88=7", "AllocTransType (71) is 2"),
        ("35=AT|70=a|755=123|87=0", "88=7", "NoAllocs (78) is required"),
        ("35=AT|70=a|755=123|87=1", "20004=unknown_give_up", "123"),
    ]:
        assert words in broker.ask(text, f"35=P|70=a|87=1|{pattern}")[0][58]
    give_up = broker.ask(allocate("g", "78=1|79=M2|80=10|539=1|524=M2|538=14"), "87=0", "794=8")[0][793]
    taker = fix.logon("M2A", profile="strict")
    taker.ask(f"35=AT|755={give_up}|70={give_up}|87=1", "794=8", "35=P|87=0", "35=P|87=5|58=Reason=declined")
    broker.ask(allocate("a", own), "87=5|20004=declined", "87=0", "20097=O", "20097=I")


def test_a_block_for_two_own_accounts_is_allocated_only_with_the_account_named(fix):
    broker = fix.logon("M1A", profile="dialect-2")
    sides = "552=2|54=1|78=2|79=M100001|80=100|79=M100002|80=200|54=2|453=1|448=M2|452=17"
    block = broker.ask(f"35=AE|571=o1|55=SEP|32=300|31=101|{sides}", "939=0", "856=0")[0][818]
    fix.logon("M2A").ask(
        f"35=AE|571=y|856=2|818={block}|552=1|54=2|1=M200001", "35=B", "939=0", *["56=M2A"] * 4
    )
    broker.expect("150=A", "1=M100001|38=300|14=100|39=1", "1=M100002|14=300|39=2", "35=AR|150=F")
    share = "78=1|79=M100002|80=100"
    assert "must name the account" in broker.ask(allocate("a", share), "87=1")[0][58]
    broker.ask(allocate("a", share, "453=1|448=M100001|452=24|"), "87=0", "79=M100001", "79=M100002")


@pytest.mark.parametrize(
    ("profile", "pattern"),
    [
        ("dialect-2", "137=1.00|139=4|448=C7|452=3|448=D8|452=122|448=E9|452=12"),
        ("strict", "137=1.00|139=4|448=M1A|452=36|448=C7|448=D8|452=11|448=E9|452=12"),
        ("1.0.0", "136=|453="),
    ],
)
def test_a_fill_has_its_fee_and_its_orders_short_codes(fix, venue, profile, pattern):
    fees = {"book": Fee(taker=Decimal("0.10"), maker=Decimal("-0.02"))}
    venue.define(replace(venue.engine.market.products["OPT"], fees=fees))
    client = fix.logon("M1A", profile=profile)
    rest(venue, "sell", 10, "1.00")
    client.ask(f"{order('o1', BUY, 10, '1.00')}|{CODES}", "150=0", f"150=F|{pattern}")
    command = list(venue.journal.entries())[-1].input.command
    assert (command.client_code, command.decision_maker, command.executor) == ("C7", "D8", "E9")


def test_a_party_that_cannot_be_a_short_code_is_refused_only_if_it_is_marked_as_one(fix, venue):
    client = fix.logon("M1A")
    long = f"453=1|448={'x' * 65}|452=3|447="
    client.ask(f"{order('o1', BUY, 1, '0.50')}|{long}D", "150=0")
    assert "one client code" in client.ask(f"{order('o2', BUY, 1, '0.50')}|{long}P", "150=8")[0][58]
    two_clients = (
        rfc("c").replace("|581=1", "|453=1|448=A|447=P|452=3").replace("|581=3", "|453=1|448=B|452=3")
    )
    client.ask(two_clients, "150=8", "150=8")
    client.send(two_clients.replace("447=P", "447=D"))
    assert client.so_far()[0].matches("150=0")
    assert list(venue.journal.entries())[-1].input.command.client_code is None
