"""Snapshots, resuming, and cancel-on-disconnect."""

import pytest
from websockets.exceptions import ConnectionClosed

from auctions.api.ws import feed, limits
from auctions.engine.reference import Account
from auctions.sequencer import lease
from tests.api.clients import picked
from tests.api.market import order, rfc, trade
from tests.support.server import wait_for


def feeds_of(market, member="M1"):
    return list(feed._feeds[market.gateway][member].values())


def hang_up(market, socket):
    """Close, and wait until the server has noticed."""

    def open_sockets():
        return market.call(lambda: sum(len(each.outboxes) for each in feeds_of(market)))

    before = open_sockets()
    socket.close()
    wait_for(lambda: open_sockets() < before)


def working(market):
    return market.call(lambda: sorted(market.engine.market.working.get("M1A", ())))


def test_the_snapshot_holds_what_came_before_and_the_next_event_follows_it(market, connect):
    connect()
    market.send("M1A", **order(id="o1", price="0.90"))
    market.send("M1B", **rfc(id="r1"))
    socket = connect()
    assert socket.snapshot["books"] == {"C160": {"bids": [["0.90", 10]], "asks": []}}
    assert picked(socket.snapshot["orders"], "id") == [("o1",), ("r1",), ("r1",)]
    assert socket.snapshot["auctions"][0]["type"] == "rfc_started"
    market.send("M2A", **order("M200001", price="0.80"))
    assert socket.receive()["seq"] == socket.snapshot["seq"] + 1 > 1


def test_a_large_snapshot_comes_in_parts_that_add_up(market, connect, monkeypatch):
    for cents in range(10, 60):
        market.send("M1A", **order(price=f"0.{cents}"))
        market.send("M1A", **order(side="sell", price=f"1.{cents}", symbol="C170"))
    whole = connect().snapshot
    monkeypatch.setattr(limits, "SNAPSHOT_PART_BYTES", 4000)
    socket = connect()
    parts = [socket.snapshot, *socket.pending()]
    assert len(parts) > 4
    assert [part["more"] for part in parts] == [True] * (len(parts) - 1) + [False]
    for name in ("orders", "accounts", "itms"):
        assert [each for part in parts for each in part[name]] == whole[name]
    for symbol, side in (("C160", "bids"), ("C170", "asks")):
        ladders = [part["books"][symbol][side] for part in parts if symbol in part["books"]]
        assert [level for ladder in ladders for level in ladder] == whole["books"][symbol][side]


def test_a_client_that_resumes_gets_exactly_what_it_missed(market, connect):
    first, observer = connect(), connect("M1B")
    market.send("M1A", **order(price="0.50"))
    seen = first.pending()
    hang_up(market, first)
    trade(market)
    again = connect(feed=first.welcome["feed"], after=seen[-1]["seq"])
    missed = again.pending()
    assert again.welcome["resumed"]
    assert "fill" in [event["type"] for event in missed]
    assert seen + missed == observer.pending()


def test_a_feed_outlives_its_last_socket_for_a_while(market, connect, monkeypatch):
    first = connect()
    hang_up(market, first)
    trade(market)
    again = connect(feed=first.welcome["feed"], after=0)
    assert again.until("fill")[-1]["account"] == "M100001"
    monkeypatch.setattr(limits, "RESUME_S", 0)
    again.close()
    wait_for(lambda: not feeds_of(market))
    assert len(market.gateway.hub) == 0
    assert not connect(feed=first.welcome["feed"], after=0).welcome["resumed"]


@pytest.mark.parametrize(("after", "resumed"), [(0, False), (1, True), (4, True), (5, False)])
def test_only_what_is_still_held_can_be_resumed(market, connect, monkeypatch, after, resumed):
    monkeypatch.setattr(limits, "RESUME_EVENTS", 3)
    first = connect()
    for _ in range(4):
        market.send("M2A", **order("M200001"))
    again = connect(feed=first.welcome["feed"], after=after)
    assert again.welcome["resumed"] == resumed
    assert [event["seq"] for event in again.pending()] == (list(range(after + 1, 5)) if resumed else [])


def test_nobody_can_resume_a_feed_that_is_not_their_own(market, connect):
    whole = connect("M1A")
    trade(market, buyer="M100002")
    for other in ({"itm": "M3A"}, {"itm": "M1A", "accounts": ["M100001"]}):
        socket = connect(**other, feed=whole.welcome["feed"], after=0)
        assert not socket.welcome["resumed"]
        assert socket.pending() == []


def test_a_change_of_standing_brings_a_numbered_snapshot_that_hides_no_earlier_fill(market, connect):
    first = connect()
    trade(market)
    market.define(Account("M100002", "M1", "house", lp=True))
    events = first.pending()
    assert picked(events[-1:], "type", "seq") == [("snapshot", len(events))]
    assert connect(feed=first.welcome["feed"], after=0).pending() == events


def test_orders_are_cancelled_when_the_grace_period_ends_and_not_before(market, connect):
    connect().ask(order(id="stays"))
    socket = connect(cancel_on_disconnect="true", grace_ms=2000)
    socket.ask(order(id="goes"))
    hang_up(market, socket)
    market.advance(1999)
    assert working(market) == ["goes", "stays"]
    market.advance(1)
    assert working(market) == ["stays"]


def test_coming_back_within_the_grace_period_keeps_them(market, connect):
    socket = connect(cancel_on_disconnect="true", grace_ms=2000)
    socket.ask(order(id="kept"))
    hang_up(market, socket)
    market.advance(1500)
    again = connect(cancel_on_disconnect="true", grace_ms=2000, session=socket.welcome["session"])
    market.advance(1500)
    assert working(market) == ["kept"]
    hang_up(market, again)
    market.advance(2000)
    assert working(market) == []


def test_the_end_of_a_socket_that_was_already_replaced_cancels_nothing(market, connect):
    old, new = (connect(cancel_on_disconnect="true", grace_ms=0, session="desk") for _ in range(2))
    new.ask(order(id="kept"))
    hang_up(market, old)
    market.advance(1000)
    assert working(market) == ["kept"]


def test_another_itm_cannot_end_a_session_by_using_its_name(market, connect):
    connect("M1A", cancel_on_disconnect="true", session="desk").ask(order(id="kept"))
    hang_up(market, connect("M1B", cancel_on_disconnect="true", grace_ms=0, session="desk"))
    market.advance(1000)
    assert working(market) == ["kept"]


def test_an_open_socket_renews_its_session_and_a_dead_process_does_not(market, connect, monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL_MS", 5)
    keep_alive, renewed_at = market.gateway.keep_alive, []

    def counted(session, ttl_ms):
        keep_alive(session, ttl_ms)
        renewed_at.append(market.now_ns)

    monkeypatch.setattr(market.gateway, "keep_alive", counted)
    connect(cancel_on_disconnect="true", grace_ms=1000).ask(order(id="held"))
    for _ in range(3):
        market.advance(lease.SLACK_MS)
        wait_for(lambda: renewed_at[-1] == market.now_ns)
    monkeypatch.setattr(market.gateway, "keep_alive", lambda session, ttl_ms: None)
    market.advance(1000 + lease.SLACK_MS - 1)
    assert working(market) == ["held"]
    market.advance(1)
    assert working(market) == []


def test_a_client_that_promised_to_speak_is_closed_when_silent(connect):
    socket = connect(silence_ms=100)
    with pytest.raises(ConnectionClosed) as closed:
        socket.until("never")
    assert closed.value.rcvd.code == 4408
