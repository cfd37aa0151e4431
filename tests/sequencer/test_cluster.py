"""Gateways on one loop, with a real PostgreSQL and a real Redis between them."""

import asyncio
import os
import pickle
import threading
from types import SimpleNamespace

import pytest
import redis
from msgspec import msgpack

from auctions.engine.answers import Ack
from auctions.engine.events import AcceptResolved, OrderChanged, PenaltyChanged
from auctions.feeds.messages import Fill
from auctions.feeds.viewer import Viewer
from auctions.sequencer import forking, node
from auctions.sequencer.cluster.bus import CommandBatch, Request
from auctions.sequencer.entries import encode_input
from auctions.sequencer.errors import JournalUnavailable
from tests.sequencer.gateways import accepted, events
from tests.support.market import last_look, order
from venue.server.services import cancel, until


def test_a_follower_answers_each_command_just_before_its_events(play):
    async def story(leader, follower):
        received = []
        follower.hub.subscribe(Viewer("M1"), lambda messages: received.append(f"events {messages[0].id}"))
        for name in "abc":
            follower.submit(order(id=name), lambda answer: received.append(f"answer {answer.id}"))
        await until(lambda: len(received) == 6)
        assert received == [f"{what} {name}" for name in "abc" for what in ("answer", "events")]
        assert follower.engine.dump() == leader.engine.dump()

    play(story)


def test_with_no_leader_a_command_is_refused_before_it_is_sent(start):
    async def story():
        async with start(may_lead=False) as follower:
            answers = []
            follower.submit(order(id="a"), answers.append)
            assert [(answer.id, answer.reason) for answer in answers] == [("a", "unavailable")]
            assert not follower.health().ready

    asyncio.run(story())


def test_a_command_sent_to_a_leader_that_falls_silent_is_unknown_and_no_successor_acts_on_it(play, start):
    async def story(leader, follower):
        await cancel(leader.task)
        # As if its last word had been lost.
        await until(lambda: not follower.health().ready)
        follower._following.problem = None
        assert (await follower.ask(order(id="late"))).reason == "outcome_unknown"
        leader.resign("Crashed.")
        async with start(may_lead=True):
            await accepted(follower, order(id="next"))
        assert [event.id for event in events(follower, OrderChanged)] == ["next"]

    play(story)


def test_a_follower_hears_of_fills_from_the_journal_while_redis_is_away(play, redis_server):
    async def story(leader, follower):
        received = []
        follower.hub.subscribe(Viewer("M1"), received.extend)
        await accepted(follower, order(quantity=2))
        redis_server.stop()
        try:
            await accepted(leader, order("M2A", "sell"))
            await until(lambda: any(type(message) is Fill for message in received))
            assert (await follower.ask(order())).reason == "unavailable"
        finally:
            redis_server.start()
        await accepted(follower, order("M2A", "sell"))
        assert [message.trade for message in received if type(message) is Fill] == ["T1", "T2"]

    play(story)


def test_a_lease_is_passed_on_behind_its_commands(play):
    async def story(leader, follower):
        follower.submit(order(session="s"), lambda answer: None)
        follower.keep_alive("s", 0)
        await until(
            lambda: [event.cause for event in events(follower, OrderChanged)] == ["new", "disconnect"]
        )

    play(story)


def test_a_client_that_has_moved_to_another_process_keeps_its_orders(play, start):
    async def story(leader, follower):
        async with start(may_lead=False) as other:
            await accepted(other, order(session="s"))
            other.keep_alive("s", 60_000)
            await accepted(other, order())
            follower.keep_alive("s", 0)
            for _ in range(2):
                await accepted(follower, order())
            assert {event.cause for event in events(follower, OrderChanged)} == {"new"}

    play(story)


def test_what_the_venue_did_not_sign_is_ignored_and_what_it_did_acts_once(play, redis_server):
    async def story(leader, follower):
        name = f"crosshall:{leader.replica.journal.venue}:commands"
        forged = CommandBatch(1, "forger", 1, False, 0, [Request(1, encode_input(order(id="forged")))])
        await accepted(follower, order(id="real"))
        before = leader.replica.sequence
        with redis.Redis.from_url(redis_server.url) as client:
            copies = [fields[b"m"] for _, fields in client.xrange(name)]
            for message in [*copies, bytes(32) + msgpack.encode(forged), pickle.dumps(order), b""]:
                client.xadd(name, {"m": message})
        await accepted(follower, order(id="next"))
        assert leader.replica.sequence == before + 1

    play(story)


def test_a_provider_is_not_penalised_when_its_follower_dies(play):
    async def story(leader, follower):
        follower.hub.subscribe(Viewer("M2"), lambda messages: None)
        *preparing, accept = last_look()
        for item in preparing:
            await accepted(follower, item)
        await cancel(follower.task)
        await accepted(leader, accept)
        await until(lambda: events(leader, AcceptResolved))
        assert [event.outcome for event in events(leader, AcceptResolved)] == ["cancelled"]
        assert events(leader, PenaltyChanged) == []

    play(story)


def test_a_provider_whose_follower_is_well_is_still_penalised_for_silence(play):
    async def story(leader, follower):
        follower.hub.subscribe(Viewer("M2"), lambda messages: None)
        # On a busy machine the venue may rightly excuse a last look or two.
        while not events(leader, PenaltyChanged):
            resolved = len(events(leader, AcceptResolved))
            for item in last_look(stream=resolved + 1):
                await accepted(follower, item)
            await until(lambda: len(events(leader, AcceptResolved)) > resolved)  # noqa: B023
        assert [event.cause for event in events(leader, PenaltyChanged)] == ["lapsed"]

    play(story)


def test_a_leader_that_stops_gracefully_hands_over_with_a_snapshot(play, start):
    async def story(leader, follower):
        async with start(may_lead=True) as standby:
            await accepted(standby, order(id="a"))
            await leader.drain()
            await until(lambda: standby.health().leading)
            await accepted(follower, order(id="b"))
            assert list(follower.engine.market.working["M1A"]) == ["a", "b"]
            assert standby.replica.journal.checkpoint().sequence == 4

    play(story)


@pytest.mark.parametrize(
    ("how", "longest_ms", "kept"), [("drain", 60_000, True), ("drain", -1, False), ("crash", 60_000, False)]
)
def test_only_a_prompt_and_graceful_hand_over_keeps_auctions_and_leases(
    play, start, monkeypatch, how, longest_ms, kept
):
    monkeypatch.setattr(node, "LONGEST_HAND_OVER_MS", longest_ms)
    monkeypatch.setattr(node, "SETTLING_MS", 60_000)

    async def story(leader, follower):
        *preparing, accept = last_look()
        async with start(may_lead=True) as standby:
            for item in (*preparing, order(id="leased", session="s")):
                await accepted(standby, item)
            if how == "drain":
                await leader.drain()
            else:
                await cancel(leader.task)
                leader.resign("Crashed.")
            await accepted(follower, order(id="next"))
            assert standby.health().leading
            assert ("leased" in standby.engine.market.working["M1A"]) == kept
            assert (type(await follower.ask(accept)) is Ack) == kept
            assert ("s" in standby.sequencer._leases_ns) == kept

    play(story)


def test_a_leader_takes_snapshots_while_it_trades(play, monkeypatch):
    async def story(leader, follower):
        monkeypatch.setattr(node, "CHECKPOINT_EVERY", leader.replica.sequence + 1)
        await accepted(follower, order(id="a"))
        taken_at, state = leader.replica.sequence, leader.engine.dump()
        await accepted(follower, order(id="b"))
        await until(leader.replica.journal.checkpoint)
        saved = leader.replica.journal.checkpoint()
        assert (saved.sequence, saved.state) == (taken_at, state)

    play(story)


def test_a_snapshot_that_cannot_be_saved_is_not_waited_for_on_the_loop(play, monkeypatch):
    waited_in = []

    def waitpid(child, options, real=os.waitpid):
        waited_in.append(threading.current_thread())
        return real(child, options)

    def refuse(sequence, pieces):
        raise JournalUnavailable("no room")

    async def story(leader, follower):
        monkeypatch.setattr(forking, "os", SimpleNamespace(**{**vars(os), "waitpid": waitpid}))
        monkeypatch.setattr(leader.replica.journal, "save_packed_checkpoint", refuse)
        monkeypatch.setattr(node, "CHECKPOINT_EVERY", leader.replica.sequence + 1)
        # A captured log record would keep the error, and so the unread snapshot, alive.
        monkeypatch.setattr(node.logger, "disabled", True)
        await accepted(follower, order(id="a"))
        await until(lambda: waited_in)
        assert threading.current_thread() not in waited_in

    play(story)
