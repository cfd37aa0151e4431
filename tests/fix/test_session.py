import pytest

from tests.fix.client import again
from tests.fix.echo import order


class TestFaultsSeenInOtherEngines:
    def test_a_logout_with_a_gap_is_answered_and_the_gap_is_asked_for_next_time(self, echo):
        client = echo.logon()
        client.send("35=5", number=4)
        client.expect_end("35=5|34=2")
        client.next_out = 5
        assert client.logon().matches("35=A|34=3")
        client.expect_next("35=2|7=2|16=0")
        client.send(again(order("lost")), number=2)
        client.send(again("35=4|36=6|123=Y"), number=3)
        client.expect("35=D|11=lost")

    @pytest.mark.parametrize("reconnect", [True, False])
    def test_a_reset_logon_after_earlier_traffic_starts_both_sides_again(self, echo, reconnect):
        client = echo.logon()
        client.ask(order("old"), "35=D|34=2|11=old")
        if reconnect:
            client.logout()
            client.connect()
        client.next_out = 1
        client.send("35=A|98=0|108=30|141=Y")
        client.expect("35=A|34=1|141=Y")
        client.ask(order("new"), "35=D|34=3|11=new")
        client.ask("35=2|7=1|16=3", "35=4|34=1|36=3", "35=D|34=3|43=Y|11=new")

    def test_a_gap_fill_past_the_range_asked_for_is_followed(self, echo):
        client = echo.logon()
        client.send(order("passed-over"), number=5)
        client.expect_next("35=2|7=2|16=0")
        client.send(again("35=4|36=9|123=Y"), number=2)
        client.next_out = 9
        client.ask(order("next"), "35=D|11=next")
        client.send("35=0", number=20)
        client.expect_next("35=2|7=11|16=0")

    def test_our_gap_fill_stops_at_the_range_asked_for(self, echo):
        client = echo.logon()
        for _ in range(4):
            client.expect()
        client.ask("35=2|7=2|16=3", "35=4|34=2|36=4|123=Y")
        client.ask("35=2|7=5|16=999", "35=4|34=5|36=7|123=Y")

    @pytest.mark.parametrize(
        ("group", "reject"),
        [
            ("453=1|448=A|802=1|523=x|523=y", "373=16|371=802"),
            ("453=2|448=A|802=1|523=x|523=y|448=B", "373=16|371=802"),
            ("453=1|448=A|802=0|523=x", "373=16|371=802"),
            ("453=1|448=A|802=1|523=x|448=B", "373=16|371=453"),
        ],
    )
    def test_a_nested_count_below_its_entries_is_rejected(self, echo, group, reject):
        echo.logon().ask(order(extra=f"|{group}"), f"35=3|45=2|{reject}")

    @pytest.mark.parametrize(
        ("group", "reject"),
        [
            ("453=2", "373=16|371=453"),
            ("453=1|452=3|448=A", "373=15|371=452"),
            ("453=2|448=A|452=3|452=3", "373=15|371=452"),
            ("453=1|448=A|802=2|803=1|803=1", "373=15|371=803"),
            ("453=1|448=A|802=1|802=1|523=x", "373=16|371=802"),
            ("453=1|453=1|448=A", "373=16|371=453"),
            ("448=A", "373=15|371=448"),
            ("453=-1", "373=6|371=453"),
            ("453=999999999999|448=A", "373=16|371=453"),
        ],
    )
    def test_a_broken_group_is_rejected_and_the_session_goes_on(self, echo, group, reject):
        client = echo.logon()
        client.ask(order(extra=f"|{group}"), f"35=3|45=2|{reject}")
        client.ask(order("next"), "35=D|11=next")


def test_nested_and_empty_groups_and_data_come_through_whole(echo):
    client = echo.logon()
    parties = "453=2|448=A|452=3|802=2|523=x|523=y|803=1|448=B|802=0"
    [echoed] = client.ask(order(extra=f"|{parties}|354=9|355=é|10=1|x"), "35=D")
    assert parties in echoed.text
    assert echoed[355] == "é\x0110=1\x01x"


@pytest.mark.parametrize(
    ("text", "reject"),
    [
        ("35=0|55=XYZ", "373=2|371=55"),
        ("35=0|956=1", "373=2|371=956"),
        ("35=0|957=1", "373=0|371=957"),
        ("35=1|112=x|57=late", "373=14|371=57"),
        ("35=1|93=1|89=x|112=x", "373=14|371=112"),
        ("35=1", "373=1|371=112"),
        ("35=1|112=a\x00b", "373=6|371=112"),
        ("35=1|112=\udcff", "373=6|371=112"),
        ("35=2|7=٣|16=0", "373=6|371=7"),
        ("35=2|7=0|16=0", "373=5|371=7"),
        ("35=2|7=3|16=2", "373=5|371=7"),
        ("35=0|43=y", "373=6|371=43"),
        ("35=0|43=Y", "373=1|371=122"),
        ("35=0|122=20260231-00:00:00", "373=6|371=122"),
    ],
)
def test_a_rejected_message_uses_its_number_up(echo, text, reject):
    echo.logon().ask(text, f"35=3|45=2|{reject}")


def test_a_gap_is_asked_for_once_and_held_messages_are_acted_on_once(echo):
    client = echo.logon()
    client.next_out = 3
    client.send(order("second"), order("third"))
    client.next_out = 2
    client.send(again(order("first")), again(order("second")), again(order("third")))
    client.expect("35=2|7=2", "35=D|11=first", "35=D|11=second", "35=D|11=third")


def test_a_message_may_arrive_a_byte_at_a_time(echo):
    client = echo.logon()
    for byte in client.frame(order()):
        client.socket.sendall(bytes([byte]))
    client.expect("35=D|11=o1")


def test_silence_brings_a_heartbeat_a_test_request_and_then_the_end(echo):
    echo.logon(heartbeat_s=1).expect_end("35=0", "35=1|112=TEST")


def test_an_answered_test_request_keeps_the_session(echo):
    client = echo.logon(heartbeat_s=1)
    client.wait_for("35=1")
    client.send("35=0|112=TEST")
    client.wait_for("35=1")


def test_numbers_and_messages_survive_a_restart(echo):
    client = echo.logon()
    [first] = client.ask(order(), "35=D|34=2")
    echo.restart()
    assert client.logon().matches("35=A|34=4")
    client.ask("35=2|7=2|16=2", f"35=D|34=2|43=Y|122={first[52]}|11=o1")


def test_a_logon_that_is_too_low_is_told_the_number(echo):
    client = echo.logon()
    client.logout()
    client.next_out = 1
    assert client.logon().matches("35=5|58=MsgSeqNum too low, expecting 3 but received 1")


def test_a_logon_may_say_where_to_resend_from(echo):
    client = echo.logon()
    client.ask(order(), "35=D|34=2")
    assert client.logon("789=99").matches("35=5|34=4")
    client.next_out -= 1
    assert client.logon("789=2").matches("35=A|34=5")
    client.expect("35=D|34=2|43=Y", "35=4|34=3|36=6")


def test_stopping_logs_sessions_out(echo):
    client = echo.logon()
    echo.stop(hang_up=False)
    client.expect_end("35=5|58=The gateway is shutting down.")
