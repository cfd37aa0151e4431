"""Protection, margin calls, cash and firm quotes, in each profile."""

from decimal import Decimal

import pytest
from msgspec.structs import replace

from auctions.engine.inputs import BookCash
from auctions.engine.reference import Account, Member, Policy
from tests.fix.market import BUY, order, rest, stream

PROTECT = "35=U4|20052=p1|20070=S|1=M100001|20060=OPT|20071=1000|20073=5"
RESET = "35=U4|20052=p2|20070=R|1=M100001|20060=OPT"


def test_protection_trips_freezes_and_is_reset(fix, venue):
    client = fix.logon("M1A", profile="dialect-2")
    client.ask(RESET.replace("p2", "p0"), "35=U5|20052=p0|20053=Y")
    client.ask(PROTECT.replace("OPT", "NOPE"), "35=U5|20053=N|20004=unknown_symbol")
    client.ask(
        PROTECT, "35=U5|20052=p1|20053=Y", "35=U6|1=M100001|20060=OPT|20071=1000|20073=5|20075=N|20072="
    )
    client.ask(PROTECT, "35=U3|20052=p1")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    rest(venue, "sell", 6, "1.00")
    client.expect("150=F", "150=4|20004=protection", "35=U7|14=6|20077=1|20076=", "35=U6|20075=Y")
    client.ask(order("o2", BUY, 10, "1.00"), "150=8|20004=protection_tripped")
    client.logon()
    client.expect("35=U6|20075=Y")
    client.ask(RESET, "35=U5|20053=Y", "35=U6|20075=N")
    client.ask(order("o2", BUY, 10, "1.00"), "150=0")


def test_protection_can_limit_delta_and_vega(fix, venue):
    client = fix.logon("M1A", profile="dialect-2")
    limits = "35=U4|20052=p|20070=S|1=M100001|20060=FUT|20071=1000|20078=4.5|20079=20"
    client.ask(limits, "35=U5|20053=Y", "35=U6|20078=4.5|20079=20|20073=")
    client.ask(order("o1", BUY, 10, "100", symbol="SEP"), "150=0")
    venue.send("M2A", type="order", symbol="SEP", account="M200002", side="sell", price="100", quantity=5)
    client.expect("150=F", "150=4|20004=protection", "35=U7", "35=U6|20075=Y")


@pytest.mark.parametrize("profile", ["1.0.0", "strict"])
def test_a_dictionary_without_the_new_messages_gets_them_as_news(fix, venue, profile):
    client = fix.logon("M1A", profile=profile)
    limits = {"window_ms": 1000, "freeze_ms": None, "trades": 1}
    venue.send("M1B", type="protection", account="M100001", product="OPT", **limits)
    client.ask(order("o1", BUY, 10, "1.00"), "35=B|148=Protection|58=TradeLimit=1", "150=0")
    rest(venue, "sell", 6, "1.00")
    client.expect("150=F", "150=4", "35=B|148=ProtectionTripped|58=CumQty=6", "35=B|58=Frozen=Y")
    venue.ask(BookCash("d1", "deposit", {"M100001": Decimal(50)}))
    [cash] = client.expect("35=B|148=Cash|58=CashKind=deposit|58=CashAmount=50")
    assert cash[20004] == "cash" or "Reason=cash" in cash.all(58)


def test_cash_and_a_margin_call_reach_a_session_that_was_away(fix, venue):
    market = venue.engine.market
    venue.define(
        Policy(cash_moves_collateral=True),
        replace(market.instruments["C160"], initial_margin=Decimal(10)),
        Account("M100001", "M1", "client", Decimal(100)),
    )
    client, confined = fix.logon("M1A", profile="dialect-2"), fix.logon("M1B", accounts=["M100002"])
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    client.logout()
    venue.ask(BookCash("run", "clearing", {"M100001": Decimal(-30)}))
    client.logon("141=Y")
    called = "35=U8|1=M100001|20080=Y|20081=100|20082=70"
    client.expect("35=U9|20083=clearing|20084=run|20085=-30|20082=70", called, called)
    client.ask("35=F|11=c|41=o1", "150=4", "35=U8|20080=N")
    confined.expect()


def test_a_teasing_quote_cannot_divert_a_firm_only_accept(fix):
    consumer, older = fix.logon("M1A", profile="dialect-2"), fix.logon("M1B", profile="1.0.0")
    firm, teaser = fix.logon("M2A"), fix.logon("M3A")
    consumer.ask(stream("r1"), "35=b")
    firm.ask("35=S|117=q|20003=1|1=M200002|133=101|20022=Y", "35=R", "297=0")
    teaser.ask("35=S|117=q|20003=1|1=M300002|133=100", "35=R", "297=0")
    consumer.expect("35=S|133=101|20029=101", "35=S|133=100|20027=N|20029=101|20028=")
    older.expect("35=S|133=101|20029=", "35=S|133=100|20029=")
    consumer.ask("35=AJ|693=a|694=1|20003=1|54=1|44=101|20033=Y", "297=0", "150=F|31=101", "694=7")


def test_a_members_wall_holds_between_its_keys_on_one_itm(fix, venue):
    venue.define(Member("M2", walled=True))
    house, clients = fix.logon("M2A"), fix.logon("M2A", accounts=["M200001"])
    clients.ask(stream("r1").replace("M100001", "M200001"), "35=b|297=0")
    fix.logon("M3A").ask("35=S|117=q|20003=1|1=M300002|133=100", "35=R", "297=0")
    clients.expect("35=S|133=100")
    house.expect("35=R|20003=1|1=")
    house.send("35=2|7=1|16=0")
    assert {each[35] for each in house.so_far()} == {"4"}
