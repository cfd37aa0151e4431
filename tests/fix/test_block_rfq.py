"""Block RFQ. Each client checks what it is sent against its profile's dictionary."""

import pytest
from msgspec.structs import replace

from auctions.engine.records.block_rfq import BlockRfqRules
from auctions.fix.dialect.examples import EXAMPLES
from auctions.fix.protocol.wire import format_time

GRACE_MS = 5000


def request(name="r", more="|54=1", symbol="SEP"):
    return f"35=R|131={name}|146=1|55={symbol}|625=BLOCK_RFQ|38=300|1=M100001{more}"


def quote(name, asked, member, terms):
    return f"35=S|117={name}|131={asked}|1={member}00002|{terms}"


@pytest.mark.parametrize("profile", ["strict", "dialect-2"])
def test_two_providers_share_a_block_and_each_sees_only_its_own_part(fix, venue, profile):
    consumer, second, third, outsider = (fix.logon(f"M{n}A", profile=profile) for n in "1234")
    copy = fix.logon("M1B", "CROSSHALL-DC", profile=profile)
    asked = consumer.ask(request(), "35=b|131=r|297=0", "35=AI|297=0|38=300|448=M2|448=M3")[0][117]
    notice = f"35=R|131={asked}|625=BLOCK_RFQ|54=1|38=300|448=M1|452=13"
    seen = second.ask(quote("q", asked, "M2", "133=101|135=200"), notice, "35=AI|117=q|297=0")
    third.ask(quote("old", asked, "M3", "133=105|735=1|695=A"), notice, "297=0")
    accept = f"35=AJ|693=a|694=1|117={asked}|44=104"
    assert "Providers have another" in consumer.ask(accept, "35=AI|693=a|297=5")[0][58]

    venue.advance(GRACE_MS)
    best, old = consumer.expect(f"35=S|131={asked}|133=101|135=200|448=M2", "35=S|133=105|135=300|695=A")
    third.ask(quote("q", asked, "M3", "133=104|135=150"), "297=0")
    consumer.expect(f"35=AI|297=6|117={old[117]}", "35=S|133=104|135=150|448=M3|695=")
    assert "must be the request's, which is 300" in consumer.ask(f"{accept}|38=200", "297=5")[0][58]
    consumer.ask(f"35=AJ|693=p|694=6|117={best[117]}", "297=5")

    fills = [f"35=8|11=r|198={asked}|31=101|39=1|14=200|151=100", "35=8|31=104|32=100|39=2|14=300|6=102"]
    ended = f"35=AJ|694=3|117={asked}"
    consumer.ask(accept.replace(asked, best[117]), "297=0|693=a", *fills, ended)
    copy.expect(*fills)
    seen += second.expect("35=8|11=q|32=200|39=2", ended)
    assert not [each for each in seen if "M3" in each.text or "=104|" in each.text]
    third.expect("35=8|11=q|32=100|38=150|39=3|151=0", ended)
    third.ask("35=H|11=q|55=SEP|54=2", "150=I|39=3|14=100")
    outsider.expect()


def test_a_waiting_limit_a_cover_and_quotes_that_come_back_at_a_logon(fix, venue):
    consumer, second, third = (fix.logon(f"M{n}A", profile="dialect-2") for n in "123")
    asked = consumer.ask(request(more=""), "35=b", "35=AI|54=")[0][117]
    consumer.ask(request(more=""), f"35=b|117={asked}")
    at_ms = venue.now_ns // 10**6
    brief = f"132=90|60={format_time(at_ms)}|62={format_time(at_ms + 1000)}"
    second.ask(quote("brief", asked, "M2", brief), "35=R|54=|20092=new", "297=0")
    third.ask(quote("q", asked, "M3", "133=103"), "35=R", "297=0")
    venue.advance(GRACE_MS)
    second.expect("35=AI|117=brief|297=7")
    [shown] = consumer.expect("35=S|133=103")
    consumer.ask(f"35=AJ|693=w|694=2|117={asked}|54=1|44=101", "297=0", "297=10|44=101")
    consumer.logout()
    consumer.logon()
    consumer.expect("35=AI|297=0", f"35=S|117={shown[117]}", "297=10")

    second.ask(quote("bid", asked, "M2", "132=95"), "297=0")
    second.ask(f"35=Z|117=c|131={asked}|1=M200002|54=1", "117=c|297=1", "117=bid|297=6")
    second.ask(quote("hit", asked, "M2", "133=101"), "297=0", "35=8|32=300", "694=3|20093=Y")
    third.expect("35=AJ|694=4|20093=Y|20004=")


def test_only_those_named_are_asked_and_an_anonymous_request_names_nobody(fix, venue):
    product = venue.engine.market.products["FUT"]
    venue.define(replace(product, block_rfq=BlockRfqRules(anonymous_min_providers=1, grace_ms=0)))
    consumer, second, third = (fix.logon(f"M{n}A", profile="strict") for n in "123")
    consumer.ask(request(more="|453=1|448=M4|452=35"), "35=AG|131=r")
    asked = consumer.ask(request(more="|453=1|448=M2|452=17|1091=Y"), "35=b", "35=AI")[0][117]
    second.ask(quote("q", asked, "M2", "133=101"), "35=R|453=", "297=0")
    consumer.expect("35=S|453=")
    assert "unknown_request" in third.ask(quote("q", asked, "M3", "133=101"), "297=5")[0][58]
    for terms, words in [
        ("132=99|133=101", "send each side in its own Quote"),
        ("133=101|537=0", "every quote is firm"),
        ("133=101|648=50", "MinOfferSize (648) is not supported"),
        ("133=101|55=C160", "Symbol (55) must be the request's"),
    ]:
        assert words in second.ask(quote("bad", asked, "M2", terms), "297=5")[0][58]
    consumer.ask(f"35=AJ|693=e|694=5|117={asked}", "297=0", "35=AJ|694=3")
    second.expect("35=AJ|694=3|58=Traded=N")


@pytest.mark.parametrize("profile", ["strict", "dialect-2"])
def test_a_strategys_legs_are_in_its_notices_and_can_be_priced(fix, venue, profile):
    futures, options = (venue.engine.market.products[code] for code in ("FUT", "OPT"))
    venue.define(
        replace(
            options, rfs=replace(futures.rfs, min_volume=1), block_rfq=futures.block_rfq, block=futures.block
        )
    )
    consumer, provider = (fix.logon(f"M{n}A", profile=profile) for n in "12")
    old = fix.logon("M3A", profile="1.0.0")
    described = "555=2|600=C160|624=2|600=FAR|624=1|687=300"
    legs = "133=8.00|555=2|600=C160|687=300|684=10.00|600=FAR|687=300|684=18.00"
    traded = "35=8|150=F|566=10.00|566=18.00"

    asked = consumer.ask(request(symbol="CAL"), "35=b", "35=AI")[0][117]
    provider.ask(quote("q", asked, "M2", legs.replace("18.00", "19.00")), f"35=R|{described}", "297=5")
    provider.ask(quote("q", asked, "M2", legs.replace("684", "681")), "297=5")
    provider.ask(quote("q", asked, "M2", legs), "297=0")
    venue.advance(GRACE_MS)
    consumer.ask(f"35=AJ|693=a|694=1|117={asked}|54=1|133=8", f"35=S|{legs}", "297=0", traded, "35=AJ")
    provider.expect(traded, "35=AJ")
    old.expect("35=B|148=QuoteRequest", "35=B|148=QuoteResponse")

    consumer.ask("35=R|131=s|146=1|55=CAL|625=RFS|54=1|38=300|1=M100001", "35=b")
    old.expect("35=R|20003=1|555=")
    provider.ask(quote("s", "RFS-1", "M2", f"{legs}|735=1|695=R"), f"35=R|{described}", "297=0")
    consumer.ask("35=AJ|693=c|694=2|117=RFS-1|44=8.00", "35=S", "297=5")
    consumer.ask("35=AJ|693=b|694=1|117=RFS-1|44=8.00", "297=0", traded, "35=AJ")
    provider.so_far()

    priced = "555=2|600=C160|687=300|566=10.00|600=FAR|687=300|566=18.00"
    sides = "552=2|54=1|1=M100001|54=2|453=1|448=M2|452=17"
    consumer.ask(f"35=AE|571=k|55=CAL|32=300|31=8.00|{priced}|{sides}", "939=0", "856=0")
    provider.expect(f"856=1|{described}|566=18.00")


def test_the_guides_examples_are_answered_in_the_default_profile(fix, venue):
    consumer, provider = fix.logon("M1A"), fix.logon("M2A")
    opening, quoting, accepting = EXAMPLES["block-rfq"]
    asked = consumer.ask(opening, "35=b|297=0", "35=B")[0][117]
    provider.ask(quoting.replace("BRFQ-481516234281516", asked), "35=B", "35=AI|297=0")
    consumer.ask(
        accepting.replace("BRFQ-481516234281516", asked), "35=AI|297=0", "35=B|58=QuoteStatus=pending"
    )
