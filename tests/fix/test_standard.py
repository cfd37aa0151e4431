"""The session-level test cases of the FIX 4.4 standard (volume 2), by their numbers there.

Cases 4, 6, 12 and most of 14 are in test_session.py, and 16 is in test_recovery.py.
"""

import pytest

from auctions.fix.protocol.wire import enclose
from tests.fix.client import again, now
from tests.fix.echo import order


def header(kind, number, **changes):
    fields = {"35": kind, "34": number, "49": "TW44", "52": now(), "56": "ISLD"}
    fields |= {tag.lstrip("_"): value for tag, value in changes.items()}
    return "".join(f"{tag}={value}|" for tag, value in fields.items() if value is not None)


def framed(text):
    return enclose(text.replace("|", "\x01").encode())


def raw(client, text):
    client.socket.sendall(framed(text))


def with_length(frame, change):
    """BodyLength is wrong, and CheckSum right."""
    begin, length, body = frame[:-7].split(b"\x01", 2)
    return with_checksum(b"%b\x019=%d\x01%b" % (begin, int(length[2:]) + change, body))


def with_checksum(text):
    return b"%b10=%03d\x01" % (text, sum(text) % 256)


class TestLogon:
    def test_1a_a_number_too_high_is_answered_and_then_the_gap_is_asked_for(self, echo):
        client = echo.client()
        client.next_out = 5
        assert client.logon().matches("35=A|34=1|108=30")
        client.expect_next("35=2|7=1|16=0")
        client.send(again("35=4|36=5|123=Y"), number=1)
        client.ask(order(), "35=D")

    def test_1a_every_optional_field_of_a_logon_is_taken(self, echo):
        echo.logon(extra="95=3|96=a|b|383=4096|384=2|372=D|385=S|372=8|385=R|464=N|553=u|554=p")

    def test_1b_a_second_connection_is_closed_in_silence_and_leaves_the_first_alone(self, echo):
        first = echo.logon()
        assert echo.client().logon("141=Y") is None
        first.ask(order(), "35=D|34=2")

    @pytest.mark.parametrize(
        "spoil",
        [
            pytest.param(lambda: framed(header("A", 1, _49="WHO") + "98=0|108=30|"), id="1c sender"),
            pytest.param(lambda: framed(header("A", 1, _56="WHO") + "98=0|108=30|"), id="1c target"),
            pytest.param(lambda: with_length(framed(header("A", 1) + "98=0|108=30|"), -20), id="1d length"),
            pytest.param(lambda: framed(header("A", 1, _52=now(-200)) + "98=0|108=30|"), id="1d time"),
            pytest.param(lambda: framed(header("A", 1) + "98=0|"), id="1d no heartbeat"),
            pytest.param(lambda: framed(header("A", 1) + "98=0|108=-1|"), id="1d negative heartbeat"),
            pytest.param(lambda: framed(header("0", 1)), id="1e not a logon"),
            pytest.param(lambda: framed(header("A", 1) + "98=2|108=30|"), id="17 encryption"),
        ],
    )
    def test_a_bad_first_message_ends_the_connection_and_uses_no_number(self, echo, spoil):
        client = echo.client().connect()
        client.socket.sendall(spoil())
        client.expect_end()
        assert client.logon().matches("35=A|34=1")


class TestHeader:
    def test_2b_a_number_too_high_brings_a_resend_request(self, echo):
        client = echo.logon()
        client.send(order(), number=4)
        client.expect_next("35=2|7=2|16=0")

    def test_2c_a_number_too_low_ends_the_session(self, echo):
        client = echo.logon()
        client.send(order(), number=1)
        client.expect_end("35=5|58=MsgSeqNum too low, expecting 2 but received 1")

    def test_2e_a_possible_duplicate_is_acted_on_only_if_it_is_new(self, echo):
        client = echo.logon()
        client.ask(again(order()), "35=D")
        client.send(again(order()), number=2)
        client.expect()

    def test_2f_a_first_sending_after_the_second_ends_the_session(self, echo):
        client = echo.logon()
        client.send(again(order(), offset_s=60))
        client.expect_next("35=3|45=2|373=10", "35=5")

    def test_2g_an_old_possible_duplicate_without_its_first_time_is_rejected_and_uses_no_number(self, echo):
        client = echo.logon()
        client.ask(order(), "35=D")
        client.send(order().replace("|", "|43=Y|", 1), number=2)
        client.expect("35=3|45=2|371=122|372=D|373=1")

    def test_2i_another_begin_string_ends_the_session(self, echo):
        client = echo.logon()
        client.socket.sendall(with_checksum(client.frame("35=0")[:-7].replace(b"FIX.4.4", b"FIX.4.2")))
        assert "BeginString" in client.expect_next("35=5")[0][58]

    @pytest.mark.parametrize("changes", [{"_49": "WHO"}, {"_56": "WHO"}])
    def test_2k_other_comp_ids_are_rejected_and_end_the_session(self, echo, changes):
        client = echo.logon()
        raw(client, header("0", 2, **changes))
        client.expect_next("35=3|45=2|373=9", "35=5")

    @pytest.mark.parametrize("offset_s", [-150, 150])
    def test_2o_a_sending_time_far_from_the_clock_is_rejected_and_ends_the_session(self, echo, offset_s):
        client = echo.logon()
        raw(client, header("0", 2, _52=now(offset_s)))
        client.expect_next("35=3|45=2|372=0|373=10|371=", "35=5")
        client.send(order(), "35=5", number=3)
        client.expect_end()

    def test_2q_and_2r_a_type_that_does_not_exist_and_one_that_is_not_taken(self, echo):
        client = echo.logon()
        client.ask("35=ZZ", "35=3|45=2|372=ZZ|373=11")
        client.ask("35=AE|571=x", "35=j|45=4|372=AE|380=3")

    def test_a_message_without_a_number_ends_the_session(self, echo):
        client = echo.logon()
        raw(client, header("0", None))
        assert "MsgSeqNum" in client.expect_end("35=5")[0][58]


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda frame: with_checksum(frame[:-7].replace(b"55=", b"5x=")), id="2d tag"),
        pytest.param(lambda frame: with_checksum(frame[:-7].replace(b"55=", b"55-")), id="2d no equals"),
        pytest.param(lambda frame: b"rubbish", id="2d not FIX"),
        pytest.param(lambda frame: with_length(frame, -5), id="2m short"),
        pytest.param(lambda frame: with_length(frame, 5) + frame, id="2m long"),
        pytest.param(lambda frame: frame.replace(b"35=D\x0134=2", b"34=2\x0135=D"), id="2t third"),
        pytest.param(lambda frame: frame.replace(b"\x019=", b"\x0135=D\x019=", 1), id="2t second"),
        pytest.param(lambda frame: frame.replace(b"XYZ", b"XYX"), id="3b checksum"),
        pytest.param(lambda frame: frame[:-4] + b"256\x01", id="3b impossible checksum"),
        pytest.param(lambda frame: frame[:-4] + b"0" + frame[-4:], id="3e four digits"),
        pytest.param(lambda frame: frame[:-7] + b"58=x\x01" + frame[-7:], id="3e field before checksum"),
    ],
)
def test_a_garbled_message_is_ignored_and_the_next_shows_the_gap(echo, spoil):
    client = echo.logon()
    client.socket.sendall(spoil(client.frame(order("garbled"))))
    client.send(order("second"))
    client.expect_next("35=2|7=2|16=0")
    client.send(again(order("first")), number=2)
    client.expect("35=D|11=first", "35=D|11=second")


def test_5_and_7_a_heartbeat_and_a_reject_are_counted_and_not_answered(echo):
    client = echo.logon()
    client.send("35=0", "35=3|45=1|373=99|58=No.")
    client.expect()


class TestResend:
    def test_8_application_messages_come_again_and_session_messages_are_skipped(self, echo):
        client = echo.logon()
        client.send(order("a"), order("b"), "35=1|112=x", "35=1|112=y", order("c"))
        first, *_ = client.expect_next("11=a", "11=b", "35=0", "35=0", "11=c")
        client.ask(
            "35=2|7=1|16=0",
            "35=4|34=1|43=Y|36=2|123=Y",
            f"35=D|34=2|43=Y|122={first[52]}|11=a",
            "35=D|34=3|43=Y|11=b",
            "35=4|34=4|43=Y|36=6|123=Y",
            "35=D|34=6|43=Y|11=c",
        )

    def test_8_application_messages_alone_need_no_gap_fill(self, echo):
        client = echo.logon()
        client.send(order("a"), order("b"), "35=2|7=2|16=0")
        client.expect("34=2|43=", "34=3|43=", "35=D|34=2|43=Y", "35=D|34=3|43=Y")

    def test_20_a_request_is_answered_while_ours_is_open(self, echo):
        client = echo.logon()
        client.send(order("a"))
        client.send("35=2|7=2|16=2", number=5)
        client.expect_next("11=a|43=", "11=a|43=Y", "35=2|7=3|16=0")


class TestSequenceReset:
    def test_10a_a_gap_fill_that_comes_early_waits_for_its_turn(self, echo):
        client = echo.logon()
        client.send("35=4|36=20|123=Y", number=3)
        client.expect_next("35=2|7=2|16=0")
        client.send("35=0", number=2)
        client.next_out = 20
        client.expect()

    def test_10c_and_10d_an_old_gap_fill_is_ignored_only_as_a_possible_duplicate(self, echo):
        client = echo.logon()
        client.send(again("35=4|36=20|123=Y"), number=1)
        client.expect()
        client.send("35=4|36=20|123=Y", number=1)
        client.expect_end("35=5|58=MsgSeqNum too low, expecting 3 but received 1")

    def test_10e_a_gap_fill_that_goes_nowhere_is_rejected(self, echo):
        echo.logon().ask("35=4|36=2|123=Y", "35=3|45=2|372=4|373=5")

    @pytest.mark.parametrize("flag", ["", "|123=N"])
    @pytest.mark.parametrize("number", [0, 2, 99])
    def test_11_a_reset_raises_or_keeps_the_number_and_never_lowers_it(self, echo, number, flag):
        client = echo.logon()
        client.send(f"35=4|36=2{flag}", f"35=4|36=25{flag}", f"35=4|36=24{flag}", number=number)
        client.next_out = 25
        client.expect(f"35=3|45={number}|371=|372=4|373=5")


def test_13_a_logout_is_answered_and_both_numbers_run_on(echo):
    client = echo.logon()
    client.logout()
    assert client.logon().matches("35=A|34=3")
    client.expect()


class TestFields:
    def test_14g_a_header_field_in_the_body_is_named(self, echo):
        client = echo.logon()
        raw(client, f"35=1|112=x|34=2|49=TW44|52={now()}|56=ISLD|")
        client.next_out += 1
        client.expect("35=3|45=2|371=34|372=1|373=14")

    def test_14j_a_groups_fields_must_be_in_order(self, echo):
        echo.logon().ask(order(extra="|453=1|448=A|452=3|447=D"), "35=3|45=2|371=447|373=15")

    def test_15_header_and_body_may_each_be_in_any_order(self, echo):
        client = echo.logon()
        raw(client, f"35=D|56=ISLD|52={now()}|49=TW44|34=2|60={now()}|55=XYZ|54=1|40=1|11=o1|")
        client.expect_next("35=D|11=o1|55=XYZ")

    def test_17_encrypted_fields_are_refused(self, echo):
        echo.logon().ask("35=0|90=2|91=xy", "35=3|45=2|373=7")

    @pytest.mark.parametrize(
        ("routing", "back"),
        [
            ("115=A|116=B|144=C|43=x", "128=A|129=B|145=C|115=|373=6"),
            ("128=A|129=B|145=C|43=x", "115=A|116=B|144=C|128=|373=6"),
            ("115=A|116=", "128=A|129=|371=116|373=4"),
            ("128=A|129=B|145=", "115=A|116=B|144=|371=145|373=4"),
            ("115=", "128=|371=115|373=4"),
        ],
    )
    def test_18_a_reject_goes_back_the_way_that_the_message_came(self, echo, routing, back):
        echo.logon().ask(f"35=0|{routing}", f"35=3|45=2|{back}")

    def test_19_a_possible_resend_is_the_applications_to_judge(self, echo):
        client = echo.logon()
        client.ask(order("seen"), "35=D")
        client.send(*(order(name).replace("|", "|97=Y|", 1) for name in ("seen", "new")))
        client.expect("35=D|97=Y|11=new")

    @pytest.mark.parametrize("counter", [454, 555, 711, 864, 870])
    def test_a_group_may_be_empty(self, echo, counter):
        echo.logon().ask(f"35=d|320=a|322=b|323=6|55=XYZ|{counter}=0|58=x", f"35=d|{counter}=0|58=x")
