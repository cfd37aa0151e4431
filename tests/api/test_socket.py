"""Commands, answers and events on one socket."""

import json
from decimal import Decimal

import pytest
from msgspec import structs
from websockets.exceptions import ConnectionClosed, InvalidStatus

from auctions.api.ws import limits
from auctions.engine.inputs import BookCash, Refused
from auctions.engine.reference import Instrument, Itm, Product
from auctions.feeds.viewer import Viewer
from auctions.sequencer import throttle
from auctions.sequencer.lease import GRACE_MAX_MS
from tests.api.clients import Socket, frame_validator, picked
from tests.api.market import command, order, rfc, stream, trade


def refused_handshake(opening):
    with pytest.raises(InvalidStatus) as refusal:
        opening()
    response = refusal.value.response
    return response.status_code, json.loads(response.body)["reason"]


def test_an_ack_comes_once_the_command_is_in_the_journal_and_before_its_events(market, connect):
    socket = connect()
    socket.send(order(id="o1"))
    assert socket.receive() == {"type": "ack", "id": "o1"}
    assert list(market.journal.entries())[-1].input.command.id == "o1"
    assert picked(socket.pending(), "type", "seq") == [("order", 1), ("book", 2)]


def test_a_socket_that_ignores_its_throttle_is_closed(market, connect, monkeypatch):
    monkeypatch.setattr(throttle, "MOST_THROTTLED", 3)
    market.define(Itm("M1A", "M1", throttle_per_second=1))
    socket = connect()
    for name, reason in zip("abcd", (None, "throttled", "throttled", "throttled"), strict=True):
        socket.send(order(id=name))
        assert socket.until("ack", "reject")[-1].get("reason") == reason
    socket.send(order(id="e"))
    with pytest.raises(ConnectionClosed, match="1008"):
        socket.until("never")


def test_answers_keep_the_order_of_the_commands(connect):
    socket = connect()
    for frame in (order(id="a"), "nonsense", order(id="b", price="1.001"), b"\x00", order(id="c")):
        socket.send(frame)
    answers = [socket.until("ack", "reject")[-1] for _ in range(5)]
    assert [(each["id"], each.get("reason")) for each in answers] == [
        ("a", None),
        (None, "malformed"),
        ("b", "off_tick"),
        (None, "malformed"),
        ("c", None),
    ]


def test_an_answer_that_the_gateway_gives_early_waits_its_turn(market, connect, monkeypatch):
    socket = connect()
    submit, held = market.gateway.submit, []

    def backwards(item, reply):
        held.append((item, reply))
        if len(held) == 3:
            for each in reversed(held):
                submit(*each)

    monkeypatch.setattr(market.gateway, "submit", backwards)
    for name in "abc":
        socket.send(command("cancel", id=name, target="nothing"))
    assert [socket.receive()["id"] for _ in range(3)] == ["a", "b", "c"]


@pytest.mark.parametrize(
    "frames",
    [
        ["", "{", "[]", "null", "7", '"order"', '{"type": "order", "id": "\\ud800"}', '{"type": NaN}'],
        [json.dumps(order()).encode(), b"\xff\xfe"],
        ["[" * 30_000 + "]" * 30_000, '{"a":' * 9000 + "1" + "}" * 9000],
        [json.dumps(order(id="x" * 70_000)), " " * 3_000_000],
        ['{"type": "heartbeat", "more": 1}', '{"type": "order", "quantity": ' + "9" * 9000 + "}"],
    ],
    ids=["not a command", "binary", "nested", "long", "odd"],
)
def test_a_bad_frame_is_rejected_and_recorded_and_the_socket_stays_open(market, connect, frames):
    socket = connect()
    for frame in frames:
        socket.send(frame)
        assert picked([socket.receive()], "type", "id", "reason") == [("reject", None, "malformed")]
    assert sum(isinstance(entry.input, Refused) for entry in market.journal.entries()) == len(frames)
    assert socket.ask(order())["type"] == "ack"


def test_a_repeated_id_gets_the_first_answer_and_acts_once(connect):
    socket, request = connect(), rfc(id="r1")
    assert socket.ask(request) == {"type": "ack", "id": "r1", "auction": 1}
    socket.pending()
    assert socket.ask(request) == {"type": "ack", "id": "r1", "auction": 1}
    assert socket.pending() == []
    assert socket.ask(order(id="r1"))["reason"] == "duplicate_id"


def test_each_party_to_a_stream_gets_its_own_events_and_a_bystander_none(connect):
    consumer, provider, bystander = connect("M1A"), connect("M2A"), connect("M3A")
    assert consumer.ask(stream(id="s")) == {"type": "ack", "id": "s", "stream": 1}
    opened = provider.until("rfs_opened")
    assert picked(opened, "stream", "symbol", "quantity", "direction") == [(1, "F1", 100, "buy")]
    provider.ask(command("rfs_quote", stream=1, account="M200002", ask="105"))
    assert picked(consumer.until("rfs_best")[-1:], "stream", "bid", "ask") == [(1, None, "105")]
    consumer.ask(command("rfs_accept", stream=1, price="105"))
    look = provider.until("rfs_last_look")[-1:]
    assert picked(look, "stream", "account", "price") == [(1, "M200002", "105")]
    provider.ask(command("rfs_confirm", stream=1, account="M200002"))
    fills = [consumer.until("fill")[-1], provider.until("fill")[-1]]
    assert picked(fills, "symbol", "account", "side", "price", "quantity") == [
        ("F1", "M100001", "buy", "105", 100),
        ("F1", "M200002", "sell", "105", 100),
    ]
    assert bystander.pending() == []


def test_events_are_the_feeds_own_numbered_without_gaps(market, connect):
    socket, messages = connect("M3A"), market.listen(Viewer("M3"))
    trade(market)
    market.send("M1A", **stream())
    market.send("M1A", **rfc())
    market.advance(2000)
    events = socket.pending()
    assert [event["type"] for event in events] == [message.__struct_config__.tag for message in messages]
    assert [event["seq"] for event in events] == list(range(1, len(messages) + 1))
    assert "M1" not in json.dumps(events)


def test_a_read_only_key_hears_everything_and_can_do_nothing(market, connect):
    socket = connect(read_only=True)
    assert socket.welcome["read_only"]
    assert picked([socket.ask(order(id="o"))], "id", "reason") == [("o", "read_only")]
    trade(market)
    assert socket.until("fill")[-1]["account"] == "M100001"


def test_a_confined_key_neither_sees_nor_trades_other_accounts(market, connect):
    market.send("M1A", **order("M100002", price="0.50"))
    socket = connect(accounts=["M100001"])
    assert socket.ask(order("M100002"))["reason"] == "unknown_account"
    trade(market, buyer="M100002")
    assert "M100002" not in json.dumps([socket.snapshot, socket.pending()])


def test_a_filter_keeps_other_instruments_out_of_the_snapshot_and_the_numbering(market, connect):
    for symbol in ("C160", "C170"):
        market.send("M1A", **order(symbol=symbol))
    socket = connect(symbols="C170,F1")
    assert list(socket.snapshot["books"]) == ["C170"]
    assert picked(socket.snapshot["orders"], "symbol") == [("C170",)]
    for symbol in ("C160", "C170"):
        market.send("M2A", **order("M200001", symbol=symbol))
    assert picked(socket.pending(), "symbol", "seq") == [("C170", 1)]


def test_a_filter_takes_a_symbol_with_a_comma(market, connect):
    market.define(Instrument("C160,5", "OPT", "call"))
    listed, exact = connect(symbols="F1,C160,5"), connect(symbol=["C160,5", "C170"])
    for symbol in ("C160,5", "C170", "C160"):
        market.send("M2A", **order("M200001", symbol=symbol))
    assert picked(listed.pending(), "symbol") == [("C160,5",), ("C160",)]
    assert picked(exact.pending(), "symbol") == [("C160,5",), ("C170",)]


def test_a_tiny_price_is_written_as_it_must_be_sent(market, connect, api):
    tiny = "0.0000005"
    market.define(Product("YEN", "JPY", Decimal(tiny)), Instrument("YEN-C", "YEN", "call"))
    socket, client = connect(), api()
    socket.ask(order(symbol="YEN-C", price=tiny, id="5E-7"))
    market.send("M2A", **order("M200001", "sell", tiny, 1, "YEN-C"))
    events = socket.pending()
    assert ({each["price"] for each in events}, events[0]["id"]) == ({tiny}, "5E-7")
    assert connect().snapshot["books"]["YEN-C"]["bids"] == [[tiny, 9]]
    assert picked(client.results("fills/") + client.results("orders/"), "price") == [(tiny,), (tiny,)]
    assert client.get("products/YEN/").json()["tick"] == tiny


def test_protection_and_money_are_on_the_socket_and_in_rest(market, connect, api):
    socket, client = connect(), api()
    limits = {"account": "M100001", "product": "OPT", "window_ms": 1000, "freeze_ms": None, "quantity": 5}
    assert socket.ask(command("protection", **limits))["type"] == "ack"
    socket.ask(order())
    market.send("M2A", **order("M200001", "sell", quantity=5))
    assert {"protection", "protection_tripped"} <= {each["type"] for each in socket.pending()}
    assert client.post("commands/", order()).json()["reason"] == "protection_tripped"
    assert picked(connect().snapshot["protections"], "product", "frozen") == [("OPT", True)]
    assert (
        client.post("commands/", command("protection_reset", account="M100001", product="OPT")).status_code
        == 200
    )
    assert picked(client.results("protections/"), "quantity", "frozen") == [(5, False)]

    market.define(structs.replace(market.engine.market.instruments["C160"], initial_margin=Decimal(10)))
    assert picked(client.results("accounts/")[:1], "headroom", "margin_call") == [("-50", True)]
    assert picked(client.results("accounts/M100001/requirement/"), "symbol", "margin") == [("C160", "50")]
    market.ask(BookCash("d1", "deposit", {"M100001": Decimal(80)}))
    money = [each for each in socket.pending() if each["type"] in ("cash", "margin_call")]
    assert picked(money, "type", "collateral") == [
        ("margin_call", "0"),
        ("cash", "80"),
        ("margin_call", "80"),
    ]
    stranger = api(accounts=["M100002"])
    assert (stranger.results("protections/"), stranger.get("accounts/M100001/requirement/").status_code) == (
        [],
        404,
    )


def test_mass_cancel_takes_only_this_itms_orders(market, connect):
    socket = connect("M1A")
    socket.ask(order(id="mine"))
    market.send("M1B", **order(id="theirs"))
    assert socket.ask(command("mass_cancel"))["type"] == "ack"
    assert picked(connect("M1B").snapshot["orders"], "id") == [("theirs",)]


def test_heartbeats_come_unasked_and_when_asked(market, connect, monkeypatch):
    asking = connect()
    market.send("M2A", **order("M200001"))
    asking.send({"type": "heartbeat"})
    assert asking.until("heartbeat")[-1] == {
        "type": "heartbeat",
        "at_ms": market.now_ns // 10**6,
        "last_seq": 1,
    }
    monkeypatch.setattr(limits, "HEARTBEAT_S", 0.01)
    idle = connect()
    assert [idle.receive()["type"] for _ in range(2)] == ["heartbeat", "heartbeat"]


def test_an_unknown_key_is_refused_at_the_handshake(connect, ws_url):
    assert refused_handshake(lambda: Socket(ws_url, "wrong")) == (401, "not_authenticated")


@pytest.mark.parametrize(
    "options",
    [
        {"cancel_on_disconect": "true"},
        {"grace_ms": 100},
        {"cancel_on_disconnect": "true", "grace_ms": GRACE_MAX_MS + 1},
        {"cancel_on_disconnect": "true", "session": "a:b"},
        {"after": 3},
        {"feed": "f", "after": "x"},
        {"symbols": ",".join(map(str, range(limits.FILTER_SYMBOLS + 1)))},
    ],
    ids=lambda options: "+".join(options),
)
def test_a_bad_option_is_refused_at_the_handshake(connect, options):
    assert refused_handshake(lambda: connect(**options)) == (400, "malformed")


def test_a_member_has_a_bounded_number_of_sockets_and_filters(connect, monkeypatch):
    monkeypatch.setattr(limits, "FEEDS_PER_MEMBER", 2)
    monkeypatch.setattr(limits, "SOCKETS_PER_MEMBER", 3)
    connect(), connect(symbols="C160")
    assert refused_handshake(lambda: connect(symbols="C170")) == (429, "too_many_connections")
    connect()
    assert refused_handshake(connect) == (429, "too_many_connections")
    assert connect("M2A").welcome["member"] == "M2"


def test_the_schema_tells_commands_from_other_things():
    validator = frame_validator("ClientFrame")
    assert all(map(validator.is_valid, (order(), rfc(), stream(duration_ms=None), {"type": "heartbeat"})))
    assert not any(map(validator.is_valid, (order(price=1.0), order(colour="red"), command("order"), {})))
