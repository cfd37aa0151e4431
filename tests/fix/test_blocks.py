"""Negotiated blocks. Each client checks what it is sent against its profile's dictionary."""

import pytest

from auctions.fix.protocol.wire import format_time
from tests.fix.client import now
from tests.fix.market import cancel_trade

NATIVE = ["strict", "dialect-2"]
WITH_M2 = "54=2|453=1|448=M2|452=17"
WITH_M2_AND_M3 = "54=2|78=2|79=M2|756=1|757=M2|759=17|80=100|79=M3|756=1|757=M3|759=17|80=200"


def report(name, sellers=WITH_M2, more=""):
    return f"35=AE|571={name}|55=SEP|32=300|31=101|{more}552=2|54=1|1=M100001|{sellers}"


def approve(name, block, account):
    return f"35=AE|571={name}|856=2|572={block}|552=1|54=2|1={account}"


@pytest.mark.parametrize("profile", NATIVE)
def test_one_buyer_against_two_sellers_who_learn_nothing_of_each_other(fix, venue, profile):
    broker, second, third, outsider = (fix.logon(f"M{n}A", profile=profile) for n in "1234")
    copy = fix.logon("M2B", "CROSSHALL-DC", profile=profile)
    waiting = "35=AE|856=0|572=b|32=300|573=1|79=M100001|757=M2|757=M3"
    answer, _ = broker.ask(report("b", WITH_M2_AND_M3), "35=AR|571=b|939=0|150=0", waiting)
    block = answer[818]
    alleged = f"35=AE|856=1|571={block}|32=100|31=101|552=1|54=2|448=M1|452=7|78="
    seen = second.ask(approve("y", block, "M200001"), alleged, "939=0|571=y", "35=AR|150=A")
    broker.expect(f"35=AR|150=A|818={block}")
    second.ask(approve("again", block, "M200001"), "939=1|150=8|751=99")
    ended = f"35=AR|150=F|818={block}"
    third.ask(
        approve("y", block, "M300001"), "856=1|32=200", "939=0", "150=A", "35=8|11=y|32=200|39=2", ended
    )

    first_fill = f"35=8|11=b|198={block}|32=100|39=1|14=100|151=200"
    *_, fill, _ = broker.expect("150=A", first_fill, "35=8|32=200|39=2|14=300|151=0|6=101", ended)
    seen += second.expect("35=8|11=y|32=100|38=100|39=2", ended)
    seen += copy.expect(alleged, "150=A", "35=8|150=F", ended)
    assert not [each for each in seen if "M3" in each.text or "=300|" in each.text or "M100001" in each.text]
    outsider.expect()

    broker.ask("35=H|11=b|55=SEP|54=1", f"150=I|39=2|14=300|198={block}")
    cancel_trade(venue, fill)
    broker.expect("150=H|32=200|14=100")


def test_a_block_is_rejected_withdrawn_or_lapses_and_a_repeat_gets_the_first_answer(fix, venue):
    broker, party = (fix.logon(itm, profile="dialect-2") for itm in ("M1A", "M2A"))
    block = broker.ask(report("a"), "939=0", "856=0")[0][818]
    broker.ask(report("a"), f"939=0|818={block}")
    party.ask(f"35=AE|571=no|856=3|818={block}", "856=1", "939=0", "150=4|20004=rejected|20096=")
    broker.expect("150=4|20004=rejected|20096=M2")
    party.ask(approve("late", block, "M200001"), "939=1|20004=unknown_block")

    one_sided = "35=AE|571=b|55=SEP|32=300|31=101|552=1|54=1|453=1|448=M2|452=17|1=M100001"
    broker.ask(one_sided, "939=0", "856=0|757=M2")
    broker.ask("35=AE|571=w|487=1|572=b", "939=0", "150=4|20004=withdrawn")

    long_ago = format_time(venue.now_ns // 10**6 - 3_600_000)
    broker.ask(report("c", more=f"60={long_ago}|"), "939=0", f"20095=Y|60={long_ago}")
    venue.advance(900_000)
    broker.expect("150=C|20004=lapsed")


def test_a_party_that_logs_on_later_is_sent_what_waits_and_its_approval_must_agree(fix):
    block = fix.logon("M1A", profile="strict").ask(report("b"), "939=0", "856=0")[0][818]
    fix.logon("M2B", profile="strict", accounts=["M200001"]).expect()
    party = fix.logon("M2A", profile="strict")
    assert party.expect(f"856=1|571={block}")[0][58].startswith("ExpireTime=")
    right = approve("y", block, "M200001")
    for wrong, words in [
        (right + "|31=100", "LastPx (31) must be the block's, which is 101"),
        (right + "|32=30", "LastQty (32) must be the block's"),
        (right.replace("54=2", "54=1"), "Side (54) must be the alleged block's, which is sell"),
        (right.replace("|1=M200001", ""), "Account (1) is required"),
        (right.replace(f"|572={block}", ""), "must name the block"),
    ]:
        assert words in party.ask(wrong, "35=AR|939=1")[0][58]
    party.ask(right + "|31=101.0|32=300|55=SEP", "939=0", "150=A", "35=8|625=BLOCK", "150=F")


def test_a_waiting_block_outlives_a_restart_and_an_absent_arranger_gets_what_it_missed(fix, venue):
    broker = fix.logon("M1A", profile="strict")
    block = broker.ask(report("b"), "939=0", "856=0")[0][818]
    fix.stop()
    venue.restart()
    fix.start()
    party = fix.logon("M2A", profile="strict")
    party.ask(approve("y", block, "M200001"), "856=1", "939=0", "150=A", "35=8", "35=AR|150=F")
    broker.recover()
    broker.expect("43=Y|150=A", "43=Y|35=8|32=300", "43=Y|35=AR|150=F", "35=4")
    broker.ask(report("b"), f"939=0|818={block}")


def test_a_bad_report_is_refused_by_name(fix):
    broker = fix.logon("M1A", profile="strict")
    for text, pattern, words in [
        (report("b", "54=2"), "751=99", "needs your Account (1)"),
        (report("b", "54=1|1=M100002"), "751=99", "one side that buys"),
        (report("b", WITH_M2.replace("M2", "ZZ")), "751=1", "unknown_member"),
        (report("b", WITH_M2_AND_M3.replace("80=100", "80=150")), "751=99", "adds up to 350 lots"),
        (report("b").replace("SEP", "NOPE"), "751=2", "unknown_symbol"),
        (report("b", more="828=2|"), "751=99", "TrdType (828) is not supported"),
        (report("b", more="487=2|"), "751=99", "TradeReportTransType (487) is not supported"),
        (report("b", more="856=4|"), "751=99", "TradeReportType (856) is 4"),
        (report("b", more="64=20350101|"), "751=99", "SettlDate (64) is not supported"),
        (report("b", more=f"60={now()}|768=1|769=20990101-00:00:00|770=1|"), "751=99", "bad_time"),
    ]:
        assert words in broker.ask(text, f"35=AR|571=b|939=1|{pattern}")[0][58]
    fix.logon("M1B", "CROSSHALL-DC").ask(report("b"), "939=1|751=3|20004=read_only")


def test_a_client_of_the_first_release_is_sent_only_what_its_dictionary_has(fix, venue):
    party, copy = fix.logon("M2A", profile="1.0.0"), fix.logon("M2B", "CROSSHALL-DC", profile="1.0.0")
    party.ask("35=V|262=m|263=1|146=1|55=SEP", "35=W")
    sides = {
        "buyers": [{"account": "M100001", "quantity": 300}],
        "sellers": [{"member": "M2", "quantity": 300}],
    }
    block = venue.send("M1A", type="block_report", symbol="SEP", price="101", **sides).block
    venue.send("M2A", type="block_approve", block=block, account="M200001", client_code="C7")
    private = [f"35=B|58=TradeReportID={block}", "35=B", "35=8|150=F|20001=|58=Facility=block", "35=B"]
    party.expect(*private, "35=X|271=300|20001=")
    copy.expect(*private)
