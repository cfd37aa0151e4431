"""Fast writers and slow readers."""

import socket as sockets
import threading
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import ConnectionClosed

from auctions.api.ws import feed, limits
from tests.api.market import order
from tests.support.server import wait_for


@pytest.fixture
def narrow(ws_url, connect):
    """Opens a socket whose buffers fill after a few hundred frames."""

    def open_narrow(itm, **options):
        raw = sockets.socket()
        raw.setsockopt(sockets.SOL_SOCKET, sockets.SO_RCVBUF, 16_384)
        raw.connect(("127.0.0.1", urlsplit(ws_url).port))
        return connect(itm, sock=raw, **options)

    return open_narrow


def outboxes(market, member):
    feeds = feed._feeds[market.gateway][member]
    return market.call(lambda: [outbox for each in feeds.values() for outbox in each.outboxes])


def flood(socket, count):
    def send_all():
        for number in range(count):
            socket.send(order(id=f"f{number}"))

    sender = threading.Thread(target=send_all)
    sender.start()
    return sender


def answers(socket, count):
    found = []
    while len(found) < count:
        if (frame := socket.read())["type"] in ("ack", "reject"):
            found.append((frame["type"], frame["id"]))
    return found


def stir(market, events):
    market.call(lambda: [market.send("M1A", **order()) for _ in range(events)])


def test_a_flood_is_answered_in_full_and_in_order_and_takes_turns_with_others(market, connect, monkeypatch):
    socket, submit, queued = connect(), market.gateway.submit, []

    def counted(item, reply):
        submit(item, reply)
        queued.append(market.gateway.health().queued)

    monkeypatch.setattr(market.gateway, "submit", counted)
    flood(socket, 3000).join()
    assert answers(socket, 3000) == [("ack", f"f{number}") for number in range(3000)]
    assert max(queued) <= limits.COMMANDS_IN_FLIGHT


def test_a_client_behind_with_its_own_answers_is_slowed_and_not_dropped(market, narrow, connect, monkeypatch):
    monkeypatch.setattr(limits, "BACKLOG_PAUSE_FRAMES", 500)
    monkeypatch.setattr(limits, "BACKLOG_DROP_FRAMES", 1000)
    socket = narrow("M1A")
    sender = flood(socket, 3000)
    wait_for(lambda: outboxes(market, "M1")[0].crowded)
    assert connect("M2A").ask(order("M200001"))["type"] == "ack"
    assert answers(socket, 3000) == [("ack", f"f{number}") for number in range(3000)]
    sender.join()


def test_a_client_that_does_not_read_is_closed_after_a_gapless_run_and_can_resume(
    market, narrow, connect, monkeypatch
):
    monkeypatch.setattr(limits, "BACKLOG_DROP_FRAMES", 500)
    monkeypatch.setattr(limits, "CLOSE_WAIT_S", 60)
    slow, keen, total = narrow("M3A"), connect("M3B"), 0
    while len(outboxes(market, "M3")) == 2:
        stir(market, 100)
        assert [keen.read()["seq"] for _ in range(100)] == list(range(total + 1, total + 101))
        total += 100
    numbers = []
    with pytest.raises(ConnectionClosed) as closed:
        while True:
            numbers.append(slow.read()["seq"])
    assert closed.value.rcvd.code == 4429
    monkeypatch.setattr(limits, "BACKLOG_DROP_FRAMES", total)
    again = connect("M3A", feed=slow.welcome["feed"], after=numbers[-1])
    numbers += [again.read()["seq"] for _ in range(total - len(numbers))]
    assert numbers == list(range(1, total + 1))


def test_a_client_that_stalls_below_the_bound_is_closed_in_time(market, narrow, monkeypatch):
    monkeypatch.setattr(limits, "HEARTBEAT_S", 0.05)
    monkeypatch.setattr(limits, "STALL_S", 0.2)
    narrow("M3A")
    stir(market, 3000)
    wait_for(lambda: not outboxes(market, "M3"), "the stalled socket to be closed")
    assert market.send("M1A", **order()).id


def test_commands_sent_just_before_hanging_up_are_carried_out(market, connect):
    socket = connect(symbols="F1")
    flood(socket, 500).join()
    socket.close()
    wait_for(lambda: len(market.engine.market.working["M1A"]) == 500, "all the orders", timeout_s=20)
