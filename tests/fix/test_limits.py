import socket
from contextlib import suppress

import pytest

from auctions.sequencer.pacing import FIX_WEIGHT
from tests.fix.client import now
from tests.fix.market import BUY, order
from tests.support.server import wait_for


def echoed(name, padding=1):
    return f"35=D|11={name}|40=1|54=1|55=XYZ|60={now()}|58={'x' * padding}"


@pytest.mark.parametrize(
    ("stream", "words"),
    [
        (b"8=FIX.4.4\x019=32769\x0135=0\x01", "BodyLength 32769 is above the limit of 32768"),
        (b"8=FIX.4.4\x019=99999999999999999999\x01", "is above the limit"),
        (b"8=FIX.4.4\x019=10\x0135=0\x01" + b"58=x\x01" * 8000, "No CheckSum"),
        (b"8=FIX.4.4\x019=" + b"9" * 40_000, "No FIX message in 32768 bytes"),
        (b"x" * 40_000, "No FIX message in 32768 bytes"),
    ],
    ids=["oversized", "absurd length", "no end", "endless length", "not FIX"],
)
def test_a_stream_that_cannot_be_followed_gets_a_logout_that_says_why(echo, stream, words):
    client = echo.logon()
    client.socket.sendall(stream)
    assert words in client.expect_end("35=5")[0][58]


def test_a_message_of_exactly_the_limit_is_taken(echo):
    client = echo.logon()
    length = int(client.frame(echoed("big"), number=2).split(b"\x01")[1][2:])
    client.ask(echoed("big", 32_768 - length + 1), "35=D|11=big")


def test_a_group_may_have_two_hundred_entries_and_no_more(echo):
    client = echo.logon()
    client.ask(echoed("full") + "|386=200" + "|336=A" * 200, "35=D|386=200")
    [reject] = client.ask(echoed("over") + "|386=201" + "|336=A" * 201, "35=3|373=16")
    assert "limit of 200" in reject[58]


def test_a_connection_that_never_logs_on_is_closed(echo):
    echo.restart(logon_wait_s=0.05)
    echo.client().connect().expect_end()


def test_connections_that_have_not_logged_on_are_limited_and_cost_a_session_nothing(echo):
    echo.restart(strangers=2)
    member = echo.logon()
    waiting = [echo.client().connect() for _ in range(2)]
    echo.client().connect().expect_end()
    member.ask(echoed("o1"), "35=D")
    waiting[0].send("35=0")
    waiting[0].expect_end()


def test_behind_a_proxy_each_client_has_that_limit_to_itself(echo):
    def through_proxy(header):
        client = echo.client().connect()
        client.socket.sendall(f"{header}\r\n".encode())
        return client

    echo.restart(strangers=1, proxies=("127.0.0.0/8",))
    through_proxy("PROXY TCP4 192.0.2.1 192.0.2.9 5000 9878")
    through_proxy("PROXY TCP4 192.0.2.1 192.0.2.9 5001 9878").expect_end()
    through_proxy("PROXY TCP4 nobody 192.0.2.9 5001 9878").expect_end()
    through_proxy("PROXY TCP6 2001:db8::1 2001:db8::9 5000 9878").ask("35=A|98=0|108=30", "35=A")


def test_a_flood_of_chatter_is_logged_out_and_others_trade_on(fix):
    fix.restart(chatter_burst=50, chatter_per_second=1)
    noisy, quiet = fix.logon("M2A"), fix.logon("M1A")
    noisy.send(*["35=0"] * 500)
    quiet.ask(order("o1", BUY, 1, "1.00"), "35=8|150=0")
    noisy.expect_end("35=5|58=More than 1 messages a second that are not commands.")


def test_commands_are_not_chatter_and_a_burst_is_answered_in_order(fix):
    fix.restart(chatter_burst=50, chatter_per_second=1, unanswered=8)
    client = fix.logon("M1A")
    client.send(*(order(f"o{n}", BUY, 1, "1.00") for n in range(300)))
    client.expect(*(f"35=8|150=0|11=o{n}" for n in range(300)))


def test_a_flood_of_commands_is_left_unread_while_another_member_trades(fix, venue, held_up):
    noisy, quiet = fix.logon("M1A"), fix.logon("M2A")
    quiet.ask(order("q1", BUY, 1, "1.00", account="M200001"), "35=8|150=0")
    noisy.send(*(order(f"o{n}", BUY, 1, "1.00") for n in range(20)))
    wait_for(lambda: held_up.sleepers, "the flood to be held up")
    quiet.ask(order("q2", BUY, 1, "1.00", account="M200001"), "35=8|150=0")
    assert len(venue.engine.market.working["M1A"]) == held_up.BURST // FIX_WEIGHT
    held_up.release()
    noisy.expect(*(f"35=8|150=0|11=o{n}" for n in range(20)))


def test_a_slow_reader_is_disconnected_and_loses_nothing(echo):
    echo.restart(unread_bytes=50_000)
    client = echo.logon()
    client.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    with suppress(ConnectionError):
        for number in range(1500):
            client.send(echoed(number, 16_000))
        pytest.fail("24 MB were left unread, and the connection is still open.")
    logon = client.logon()
    last = int(logon[34]) - 1
    client.send(f"35=2|7={last}|16={last}")
    assert client.wait_for("35=D").matches(f"34={last}|43=Y|11={last - 2}")


def test_old_messages_are_dropped_at_a_logon(echo):
    echo.restart(kept_messages=3)
    client = echo.logon()
    client.send(*map(echoed, "abcd"), "35=5")
    client.wait_for("35=5")
    client.logon()
    client.ask("35=2|7=1|16=5", "35=4|34=1|36=4", "35=D|11=c", "35=D|11=d")


def test_tls(echo, certificate):
    echo.restart(tls=certificate.served())
    assert echo.client().logon() is None
    client = echo.client(tls=certificate.trusted())
    assert client.logon().matches("35=A|34=1")
    client.ask(echoed("o1"), "35=D|11=o1")
    client.logout()
