import pytest

from auctions.engine.reference import Itm
from auctions.sequencer import throttle
from participants import keys, presence, revocation
from participants.models import ApiKey
from tests.fix.market import BUY, order, rest
from tests.support.people import make_key
from tests.support.server import wait_for

DROP_COPY = "CROSSHALL-DC"


def working(venue):
    return sorted(venue.call(lambda: list(venue.engine.market.working.get("M1A", ()))))


@pytest.mark.parametrize("key", [None, "chk_wrong", "M1B"])
def test_only_the_itms_own_key_opens_its_session(fix, key):
    owner = fix.logon("M1A")
    owner.logout()
    stranger = fix.add("M1A", "CROSSHALL", make_key(key) if key == "M1B" else key)
    refusal = "58=Password (554) must be an API key of the ITM in SenderCompID (49)."
    assert stranger.logon("141=Y").matches(f"35=5|34=1|{refusal}")
    stranger.expect_end()
    assert owner.logon().matches("35=A|34=3")


@pytest.mark.parametrize(
    ("target", "powers", "logon", "words"),
    [
        ("ELSEWHERE", {}, {}, "TargetCompID (56)"),
        ("CROSSHALL", {"read_only": True}, {}, "read-only"),
        ("CROSSHALL", {}, {"heartbeat_s": 0}, "HeartBtInt (108)"),
        ("CROSSHALL", {}, {"heartbeat_s": 301}, "HeartBtInt (108)"),
        ("CROSSHALL", {}, {"extra": "20050=Y|20051=60001"}, "GracePeriod (20051)"),
        ("CROSSHALL", {}, {"extra": "141=yes"}, "ResetSeqNumFlag (141) is not a valid BOOLEAN"),
        ("CROSSHALL", {}, {"extra": "55=C160"}, "Symbol (55) is not part of Logon"),
    ],
)
def test_a_refused_logon_is_told_why(fix, target, powers, logon, words):
    answer = fix.client("M1A", target, **powers).logon(**logon)
    assert answer[35] == "5" and words in answer[58]


def test_revoking_the_key_ends_the_session_and_it_trades_no_more(fix, venue):
    client = fix.logon("M1A")
    keys.revoke(ApiKey.objects.get())
    venue.run(revocation.check())
    client.expect_next("35=5|58=The key has been revoked.")
    client.send(order("late", BUY, 1, "1.00"), "35=5")
    client.expect_end()
    assert working(venue) == []


def test_a_confined_key_trades_only_its_accounts(fix):
    client = fix.logon("M1A", accounts=["M100001"])
    client.ask(order("o1", BUY, 1, "1.00", "M100002"), "35=8|150=8|103=15|20004=unknown_account")
    client.ask(order("o2", BUY, 1, "1.00"), "35=8|150=0")


def test_a_confined_key_cannot_have_a_wider_keys_reports_resent(fix):
    client = fix.logon("M1A")
    client.ask(order("house", BUY, 1, "1.00", "M100002"), "35=8|150=0")
    client.key = make_key("M1A", accounts=["M100001"])
    assert "fewer accounts" in client.logon()[58]
    assert client.logon("141=Y").matches("35=A|34=1")
    client.ask("35=2|7=1|16=0", "35=4|36=2")


def test_the_itms_throttle_applies(fix, venue):
    venue.define(Itm("M1A", "M1", throttle_per_second=1))
    client = fix.logon("M1A")
    client.send(order("o1", BUY, 1, "1.00"), order("o2", BUY, 1, "1.00"))
    client.expect("11=o1|150=0", "11=o2|150=8|20004=throttled")


def test_a_session_that_ignores_its_throttle_is_logged_out(fix, venue, monkeypatch):
    monkeypatch.setattr(throttle, "MOST_THROTTLED", 1)
    venue.define(Itm("M1A", "M1", throttle_per_second=1))
    client = fix.logon("M1A")
    client.send(*(order(name, BUY, 1, "1.00") for name in "abc"))
    client.expect_end("11=a|150=0", "11=b|20004=throttled", "11=c|20004=throttled", "35=5")


class TestCancelOnDisconnect:
    ASKING = "20050=Y|20051=500"

    def test_orders_go_when_the_grace_period_ends(self, fix, venue):
        client = fix.logon("M1A")
        client.ask(order("stays", BUY, 1, "1.00"), "150=0")
        client.logon(self.ASKING)
        client.ask(order("goes", BUY, 1, "1.00"), "150=0")
        client.logout()
        venue.advance(499)
        assert working(venue) == ["goes", "stays"]
        venue.advance(1)
        assert working(venue) == ["stays"]
        client.recover()
        client.expect("35=8|43=Y|11=goes|150=4|20004=disconnect", "35=4")

    def test_a_logon_within_the_grace_period_saves_them(self, fix, venue):
        client = fix.logon("M1A", extra=self.ASKING)
        client.ask(order("o1", BUY, 1, "1.00"), "150=0")
        client.logout()
        venue.advance(400)
        client.logon(self.ASKING)
        client.expect()
        venue.advance(2000)
        assert working(venue) == ["o1"]

    def test_they_go_even_if_the_gateway_never_says_so(self, fix, venue):
        client = fix.logon("M1A", extra=self.ASKING)
        client.ask(order("o1", BUY, 1, "1.00"), "150=0")
        venue.advance(60_000)
        wait_for(lambda: working(venue) == [])


def test_a_session_is_counted_for_staff_while_it_lasts(fix):
    session = fix.logon("M1A")
    wait_for(lambda: presence.census() == {("M1", "FIX", "M1A"): 1})
    session.logout()
    wait_for(lambda: not presence.census())


@pytest.mark.parametrize("target", ["CROSSHALL", DROP_COPY])
def test_a_confined_keys_reset_costs_the_back_office_nothing(fix, venue, target):
    office = fix.logon("M1A", target)
    office.logout()
    confined = fix.logon("M1A", target, extra="141=Y", accounts=["M100001"])
    rest(venue, "sell", 5, "1.00")
    rest(venue, "buy", 5, "1.00", "M1A")
    confined.expect()
    office.recover()
    office.expect("43=Y|150=0|1=M100002", "43=Y|150=F|1=M100002", "35=4")
    confined.expect()


def test_a_confined_key_that_logged_on_under_the_first_release_keeps_its_numbers(fix, venue):
    client = fix.logon("M1A", accounts=["M100001"])
    client.logout()
    venue.run(
        fix.database.write(
            [(f"UPDATE {t} SET name = 'M1A>CROSSHALL'", ()) for t in ("fix_session", "fix_note")]
        )
    )
    assert client.logon().matches("35=A|34=3")
