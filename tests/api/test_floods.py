"""Fast writers and slow readers."""

import json
import socket as sockets
import threading
from urllib.parse import urlsplit

import pytest
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.exceptions import ConnectionClosed
from websockets.frames import Frame, Opcode

from auctions.api.ws import feed, limits
from tests.api.clients import WAIT_S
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


@pytest.mark.parametrize("interface", ["ws", "rest"])
def test_a_flood_is_left_unread_while_another_member_trades(market, connect, api, held_up, interface):
    noisy = connect("M1A")
    if interface == "ws":
        assert connect("M2A").ask(order("M200001"))["type"] == "ack"
    else:
        assert api("M2A").post("commands/", order("M200001")).json()["type"] == "ack"
    flood(noisy, 20).join()
    wait_for(lambda: held_up.sleepers, "the flood to be held up")
    assert connect("M2A").ask(order("M200001", id="second"))["type"] == "ack"
    assert len(market.engine.market.working["M1A"]) == held_up.BURST + 1
    held_up.release()
    assert answers(noisy, 20) == [("ack", f"f{number}") for number in range(20)]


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
    socket = connect(symbols="F1", max_queue=None)
    socket.raw.close_timeout = WAIT_S
    flood(socket, 500).join()
    socket.close()
    wait_for(lambda: len(market.engine.market.working["M1A"]) == 500, "all the orders")


def closed_with(socket):
    with pytest.raises(ConnectionClosed) as closed:
        socket.until("never")
    return closed.value.rcvd.code


def client_frame(opcode, payload=b"", fin=True):
    return Frame(opcode, payload, fin).serialize(mask=True)


@pytest.mark.parametrize(
    "frames",
    [
        client_frame(Opcode.PING) * 21,
        client_frame(Opcode.PONG) * 21,
        client_frame(Opcode.TEXT, b"{", fin=False) + client_frame(Opcode.CONT, fin=False) * 21,
    ],
    ids=["pings", "pongs", "endless message"],
)
def test_frames_that_carry_no_command_meet_a_limit_too(connect, monkeypatch, frames):
    monkeypatch.setattr(limits, "EXTRA_FRAMES", 20)
    socket, other = connect(), connect("M2A")
    socket.raw.socket.sendall(frames)
    assert closed_with(socket) == 1008
    assert other.ask(order("M200001"))["type"] == "ack"


def test_a_false_length_is_refused_before_anything_is_stored(connect):
    socket = connect()
    socket.raw.socket.sendall(b"\x81\xff" + (2**40).to_bytes(8) + bytes(4))
    assert closed_with(socket) == 1009


def test_a_command_may_come_in_fragments_and_across_reads(connect, monkeypatch):
    monkeypatch.setattr(limits, "READ_BYTES_PER_TURN", 7)
    socket = connect()
    socket.raw.send(list(json.dumps(order(id="100%d"))))
    assert socket.receive() == {"type": "ack", "id": "100%d"}
    assert socket.receive()["id"] == "100%d"


def test_a_burst_is_read_a_slice_at_a_time(connect, monkeypatch):
    data_received, slices = WebSocketsSansIOProtocol.data_received, []

    def counted(wire, data):
        slices.append((len(data), wire.queue.qsize()))
        data_received(wire, data)

    socket = connect()
    monkeypatch.setattr(WebSocketsSansIOProtocol, "data_received", counted)
    socket.raw.socket.sendall(client_frame(Opcode.TEXT, b"x" * 100) * 400)
    assert len(answers(socket, 400)) == 400
    assert max(size for size, _ in slices) == limits.READ_BYTES_PER_TURN
    assert {waiting for _, waiting in slices} == {0}


@pytest.mark.parametrize("length", [0, 125, 126, 65_535, 65_536])
def test_frames_of_every_length_arrive_whole(market, connect, length):
    socket = connect()
    market.call(outboxes(market, "M1")[0].put, [b"x" * length, b"end"])
    assert [socket.raw.recv(WAIT_S), socket.raw.recv(WAIT_S)] == ["x" * length, "end"]


def test_a_missing_pong_closes_only_a_socket_that_sent_nothing_else(market, connect):
    socket = connect()
    wire = outboxes(market, "M1")[0]._wire

    def pong_is_overdue(ping_sent_at):
        wire.ping_sent_at = ping_sent_at
        wire.keepalive_timeout()

    before = market.loop.time()
    socket.ask(order())
    market.call(pong_is_overdue, before)
    assert socket.ask(order())["type"] == "ack"
    market.call(pong_is_overdue, float("inf"))
    assert closed_with(socket) == 1011
