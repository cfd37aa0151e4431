import pytest

from auctions.engine.reference import Account
from tests.fix.market import stream

QUOTE = "35=S|117=q1|20003=1|1=M200002|132=99|133=101"
ACCEPT = "35=AJ|693=a1|694=1|20003=1|54=1|44=101"


@pytest.fixture
def pair(fix):
    """A consumer with an open two-way stream, and a provider that has been told of it."""
    consumer, provider = fix.logon("M1A"), fix.logon("M2A")
    consumer.ask(stream("r1", "20020=30000|20021=200"), "35=b|131=r1|297=0|20003=1|55=SEP")
    [notice] = provider.expect("35=R|131=RFS-1|20003=1|55=SEP|38=1500|54=|20021=200|20022=N|20023=200")
    assert "M1" not in notice.text
    return consumer, provider


def accept_for_last_look(consumer, provider):
    provider.ask(QUOTE, "35=AI|117=q1|297=0|54=1|132=99|20022=N", "35=AI|117=q1|297=0|54=2|133=101")
    consumer.expect("35=S|20003=1|132=99|133=101|20026=N|20027=N|1=")
    consumer.ask(ACCEPT, "35=AI|693=a1|297=0", "35=AI|297=10|44=101")
    provider.expect("35=AJ|694=1|117=q1|20003=1|1=M200002|54=2|44=101|38=1500")


def test_last_look_and_confirmation(fix, pair):
    consumer, provider = pair
    rival, bystander = fix.logon("M3A"), fix.logon("M4A")
    accept_for_last_look(consumer, provider)
    provider.ask(
        "35=AJ|693=y|694=11|20003=1|1=M200002",
        "35=AI|693=y|297=0",
        "35=8|150=F|39=2|11=q1|54=2|32=1500|31=101|6=101|20001=S|20003=1|17=S1-S",
        "35=AI|297=6|54=2|20004=traded",
        "35=AI|297=6|54=1|20004=stream_ended",
        "35=AJ|694=7|20004=",
    )
    consumer.expect("35=8|150=F|39=2|11=r1|54=1|32=1500|31=101", "35=AJ|694=7|20004=traded")
    rival.expect("35=R|20003=1", "35=AJ|694=7|20004=")
    bystander.expect()


@pytest.mark.parametrize("offence", ["declined", "lapsed"])
def test_a_quote_that_is_not_confirmed_costs_a_point_and_only_its_provider_hears_why(pair, venue, offence):
    consumer, provider = pair
    accept_for_last_look(consumer, provider)
    if offence == "declined":
        provider.send("35=AJ|693=n|694=6|20003=1|1=M200002")
        provider.expect_next("35=AI|693=n|297=0")
    else:
        venue.advance(200)
    why = f"20004={offence}"
    provider.expect(f"35=AI|297=11|{why}", f"35=AI|297=6|{why}", f"35=U2|1=M200002|20030=1|20032=0|{why}")
    consumer.expect("35=AI|297=11|117=r1|20004=", "35=S|132=99|133=")


def test_a_firm_quote_trades_at_once_even_for_a_colleague(fix, pair):
    consumer, provider = pair
    provider.ask(f"{QUOTE}|20022=Y", "297=0|20022=Y", "297=0|20022=Y")
    colleague = fix.logon("M1B")
    colleague.ask(ACCEPT, "35=S|20027=Y", "35=AI|693=a1|297=0", "150=F|17=S1-B", "35=AJ|694=7")
    consumer.expect("35=S", "35=AJ|694=7|20004=traded")


def test_cancelling_waits_for_the_speed_bump_and_a_lifetime_runs_out(pair, venue):
    _, provider = pair
    provider.ask(f"{QUOTE}|20024=1000", "297=0", "297=0")
    cancel = "35=Z|117=z|298=1|20003=1|1=M200002|54=1"
    provider.ask(cancel, "35=AI|117=z|297=5|20004=speed_bump")
    venue.advance(200)
    provider.ask(cancel, "35=AI|117=z|297=1", "35=AI|117=q1|297=6|54=1|20004=requested")
    venue.advance(800)
    provider.expect("35=AI|117=q1|297=7|54=2")


def test_refusals(pair):
    consumer, provider = pair
    consumer.ask(stream("r2", "20020=5"), "35=b|131=r2|297=5|20004=bad_duration")
    missing = "StreamDuration (20020) is required in this message (Request a stream)."
    consumer.ask(stream("r2", "20021=0"), f"35=b|297=5|58={missing}")
    consumer.ask(ACCEPT, "35=AI|693=a1|297=5|20004=no_quote")
    consumer.ask(QUOTE.replace("M2", "M1"), "35=AI|117=q1|297=5|20004=not_lp")
    provider.ask(f"{QUOTE}|55=C160", "297=5|58=Symbol (55) must be the stream's, which is SEP.")
    provider.ask(ACCEPT, "297=5|20004=unknown_stream")


def test_a_stream_may_run_to_the_close_and_be_ended_early(fix):
    consumer = fix.logon("M1A")
    consumer.ask(stream("r1", "20020=0"), "35=b|297=0|20003=1|126=")
    consumer.ask("35=AJ|693=e|694=7|20003=1", "35=AI|693=e|297=0", "35=AJ|694=7|20004=requested")


def test_a_new_provider_is_told_of_open_streams_once(fix, pair, venue):
    newcomer = fix.logon("M4A")
    venue.define(Account("M400002", "M4", "house", lp=True))
    newcomer.expect("35=R|20003=1")
    venue.define(Account("M400001", "M4", "client", lp=True))
    newcomer.expect()
