import pytest

from auctions.engine.answers import Reject
from auctions.engine.events import Trade
from auctions.engine.inputs import CancelTrade, Halt, KillSwitch, Refused
from tests.fix.market import BUY, SELL, order, rest


def test_an_order_is_acknowledged_and_each_fill_is_one_report(fix, venue):
    rest(venue, "sell", 10, "1.00")
    rest(venue, "sell", 20, "1.03")
    client = fix.logon("M1A")
    reports = client.ask(
        order("o1", BUY, 50, "1.05"),
        "35=8|37=M1A:o1|11=o1|150=0|39=0|1=M100001|55=C160|54=1|38=50|44=1.05|59=0|151=50|14=0|6=0",
        "150=F|39=1|17=T1-B|880=T1|32=10|31=1.00|151=40|14=10|6=1|44=1.05|20001=B",
        "150=F|39=1|17=T2-B|32=20|31=1.03|151=20|14=30|6=1.02",
    )
    rest(venue, "sell", 20, "1.05")
    reports += client.expect("150=F|39=2|32=20|31=1.05|151=0|14=50|6=1.032")
    assert len({report[17] for report in reports}) == 4
    assert not any("M2" in report.text for report in reports)


def test_what_is_left_of_a_fill_and_kill_order_is_cancelled(fix, venue):
    rest(venue, "buy", 10, "1.00")
    fix.logon("M1A").ask(
        order("o1", SELL, 25, "1.00") + "|59=3", "150=0|59=3", "150=F", "150=4|39=4|151=0|14=10|20004=fak|41="
    )


def test_replaces_and_a_cancel_follow_the_chain_of_ids_without_waiting(fix, venue):
    client = fix.logon("M1A")
    client.send(order("o1", BUY, 10, "1.00"), "35=G|11=o2|41=o1|44=1.01", "35=G|11=o3|41=o2|38=30|54=1")
    client.expect("150=0", "150=5|11=o2|41=o1|44=1.01|37=M1A:o1", "150=5|11=o3|41=o2|38=30|151=30")
    rest(venue, "sell", 5, "1.01")
    client.expect("150=F|11=o3|41=|151=25")
    client.ask("35=F|11=c1|41=o3", "150=4|39=4|11=c1|41=o3|37=M1A:o1|14=5|151=0")
    client.ask("35=F|11=c2|41=o3", "35=9|11=c2|41=o3|37=M1A:o1|39=4|434=1|102=0|20004=unknown_target")


def test_a_refused_replace_leaves_the_order_and_its_id(fix):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0")
    client.ask("35=G|11=o2|41=o1|44=1.005", "35=9|37=M1A:o1|39=0|434=2|102=99|20004=off_tick")
    client.ask("35=G|11=o2|41=o1|44=1.01|54=2", "35=9|58=Side (54) must be the order's, which is buy.")
    client.ask("35=F|11=c1|41=o2", "35=9|102=1")
    client.ask("35=F|11=c1|41=o1", "150=4|41=o1")


@pytest.mark.parametrize(
    ("text", "report"),
    [
        (order("o1", BUY, 1, "1.005"), "103=99|20004=off_tick|44=1.005"),
        (order("o1", BUY, 0, "1.00"), "103=13|20004=bad_quantity"),
        (order("o1", BUY, "1.5", "1.00"), "103=13|20004=bad_quantity|38=1.5"),
        (order("o1", BUY, "9" * 30, "1.00"), "20004=bad_quantity"),
        (order("o1", BUY, 1, "9" * 30), "20004=malformed"),
        (order("o1", BUY, 1, "1.00", symbol="NOPE"), "103=1|20004=unknown_symbol"),
        (order("o1", BUY, 1, "1.00", "M200001"), "103=15|20004=unknown_account"),
        (order("o1", 8, 1, "1.00"), "20004=malformed"),
        (order("x" * 65, BUY, 1, "1.00"), "20004=malformed"),
        (
            order("o1", BUY, 1, "1.00") + "|555=0",
            "58=NoLegs (555) is not part of this message (NewOrderSingle).",
        ),
        (order("o1", BUY, 1, "1.00") + "|20001=S", "20004=malformed"),
    ],
)
def test_a_bad_order_is_rejected_and_recorded(fix, venue, text, report):
    [rejected] = fix.logon("M1A").ask(text, f"35=8|150=8|39=8|37=NONE|151=0|{report}")
    entry = list(venue.journal.entries())[-1]
    assert (entry.input.door, entry.answer.reason, entry.events) == ("fix", rejected[20004], [])


def test_numbers_may_be_written_in_any_way_that_fix_allows(fix):
    fix.logon("M1A").ask(order("o1", BUY, "0010.0", ".5"), "150=0|38=10|44=0.50")


def test_a_repeated_command_acts_once_and_a_reused_id_is_refused(fix):
    client = fix.logon("M1A")
    client.send(
        *[order("o1", BUY, 10, "1.00")] * 2, order("o1", BUY, 11, "1.00"), order("o2", BUY, 1, "1.00")
    )
    client.expect("150=0|11=o1", "35=U3|20052=o1", "150=8|103=6|20004=duplicate_id", "150=0|11=o2")


def test_mass_cancel(fix):
    client = fix.logon("M1A")
    client.send(order("o1", BUY, 1, "1.00"), order("o2", BUY, 1, "1.00", symbol="FAR"))
    client.so_far()
    client.ask("35=q|11=m0|530=1", "35=r|11=m0|531=0|20004=malformed")
    client.ask("35=q|11=m1|530=1|55=FAR", "35=r|531=1|533=1", "11=o2|150=4|20004=mass_cancel")
    client.ask("35=q|11=m2|530=7", "35=r|531=7|533=1", "11=o1|150=4")
    client.ask("35=q|11=m3|530=7", "35=r|531=7|533=0")


def test_status_includes_what_was_working_before_the_first_logon(fix, venue):
    earlier = rest(venue, "buy", 5, "0.50", "M1A")
    rest(venue, "buy", 5, "0.50", "M1B")
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 1, "1.00", symbol="FAR"), "150=0")
    client.ask("35=AF|584=s|585=7", f"150=I|11={earlier}|584=s|911=2|912=N", "150=I|11=o1|912=Y")
    client.ask("35=AF|584=s|585=1|55=SEP", "150=I|39=8|911=0|912=Y")
    client.ask("35=H|11=o1|55=FAR|54=1", "150=I|39=0|151=1")
    client.ask("35=H|11=o9|55=FAR|54=1", "150=I|39=8|103=5")


def test_a_session_hears_of_its_own_itm_by_any_interface_and_of_no_other(fix, venue):
    mine, colleague, stranger = fix.logon("M1A"), fix.logon("M1B"), fix.logon("M2A")
    name = rest(venue, "buy", 5, "0.50", "M1A")
    venue.send("M1A", type="amend", target=name, quantity=4)
    mine.expect(f"150=0|11={name}", f"150=5|11={name}|41=")
    colleague.expect()
    stranger.expect()


def test_a_cancelled_trade_names_the_fill_and_staff_words_stay_text(fix, venue):
    rest(venue, "sell", 10, "1.00")
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 10, "1.00"), "150=0", "150=F|17=T1-B")
    [trade] = [event for entry in venue.journal.entries() for event in entry.events if type(event) is Trade]
    venue.ask(CancelTrade(trade, "staff", "Error\x0158=trade"))
    client.expect("150=H|19=T1-B|11=o1|32=10|58=Error 58=trade")


def test_halts_and_kill_switches_are_announced(fix, venue):
    client = fix.logon("M1A")
    client.ask(order("o1", BUY, 1, "1.00"), "150=0")
    venue.ask(Halt("product", "OPT", True, "staff", "News pending"))
    client.expect("35=h|336=OPT|20040=P|340=1|58=News pending")
    client.ask(order("o2", BUY, 1, "1.00"), "150=8|20004=halted")
    fix.logon("M2A").expect("35=h|336=OPT|340=1")
    venue.ask(KillSwitch("member", "M1", True, "staff", "staff", "Runaway"))
    assert {(each[35], each[20004]) for each in client.so_far()} == {
        ("8", "kill_switch"),
        ("B", "kill_switch"),
    }


def test_an_unknown_outcome_is_not_called_a_rejection(fix, venue, monkeypatch):
    client = fix.logon("M1A")
    lost = Reject("o1", "outcome_unknown", "Send it again.")
    monkeypatch.setattr(venue.gateway, "submit", lambda item, reply: reply(lost))
    client.ask(order("o1", BUY, 1, "1.00"), "35=j|45=2|372=D|379=o1|380=4")


def test_messages_outside_the_dialect(fix, venue):
    client = fix.logon("M1A")
    client.ask("35=E|66=list", "35=j|372=E|380=3")
    client.ask(order("o1", BUY, 1, "1.00").replace("40=2", "40=Z"), "35=3|371=40|373=5")
    assert not any(isinstance(entry.input, Refused) for entry in venue.journal.entries())
