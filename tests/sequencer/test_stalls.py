"""The venue's stall is not a member's offence."""

import asyncio
import time

import pytest

from auctions.engine.answers import Ack
from auctions.engine.events import AcceptResolved, PenaltyChanged, Trade
from auctions.engine.inputs import Define
from auctions.sequencer import core
from auctions.sequencer.core import MS_NS
from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.replica import Replica
from auctions.sequencer.stalls import Stalls
from auctions.sequencer.stores.memory import MemoryJournal
from tests.support.market import DEFINITIONS, NOON_NS, Bench, command, last_look, order, rfc


def confirm():
    return command("M2A", type="rfs_confirm", stream=1, account="M200002")


@pytest.mark.parametrize(("sent_ms", "trades"), [(199, 1), (200, 0)])
def test_a_queued_confirmation_is_judged_by_when_it_arrived(bench, sent_ms, trades):
    bench.ask(*last_look())
    for _ in range(2 * core.MAX_BATCH):
        bench.sequencer.submit(order("M3A"), lambda answer: None)
    bench.now_ns += sent_ms * MS_NS
    bench.sequencer.submit(confirm(), lambda answer: None)
    bench.wait(500)
    assert len(bench.events(Trade)) == trades
    times = [entry.time_ns for entry in bench.journal.entries()]
    assert times == sorted(times)


def test_a_last_look_that_began_in_a_backlog_costs_no_point(bench):
    *preparing, accept = last_look()
    bench.ask(rfc(), *preparing)
    bench.now_ns += 999 * MS_NS
    bench.sequencer.submit(accept, lambda answer: None)
    bench.wait(300)
    assert (len(bench.events(AcceptResolved)), bench.events(PenaltyChanged)) == (1, [])


def test_deadlines_and_commands_that_all_waited_act_in_the_order_of_their_times(bench):
    bench.ask(rfc(), *last_look())
    before = bench.journal.head()
    bench.now_ns += 500 * MS_NS
    response = {"symbol": "SEP", "account": "M300002", "side": "sell", "price": "99", "quantity": 10}
    bench.sequencer.submit(command("M3A", type="rfc_response", **response), lambda answer: None)
    bench.wait(1000)
    assert bench.inputs(before) == ["Tick", "Submission", "Tick"]
    assert [trade.sell.member for trade in bench.events(Trade)] == ["M3"]


def test_after_a_stall_what_waited_in_the_socket_is_read_before_the_deadline_fires():
    async def story():
        gateway = EmbeddedGateway(Replica(journal), lambda: NOON_NS + round(stalled_s[0] * 1e9))
        gateway._stalls = Stalls(gateway.now_ns, lambda: stalled_s[0])
        gateway.lead()
        for item in (Define(DEFINITIONS), *last_look()):
            await gateway.ask(item)
        gateway._stalls.pulse()
        stalled_s[0] = 0.23
        # The loop wakes to its timers first, and only then to its sockets.
        gateway.step()
        intake = asyncio.create_task(gateway._pulse())
        await asyncio.sleep(0)
        gateway.step()
        assert type(await gateway.ask(confirm())) is Ack
        await intake

    journal, stalled_s = MemoryJournal(), [0.0]
    asyncio.run(story())
    assert [each.outcome for each in Bench(journal).events(AcceptResolved)] == ["traded"]


def test_a_real_stall_over_a_last_look_costs_no_point():
    async def story():
        gateway = EmbeddedGateway(Replica(journal))
        running = asyncio.create_task(gateway.run())
        await asyncio.sleep(0)
        for item in (Define(DEFINITIONS), *last_look()):
            await gateway.ask(item)
        time.sleep(0.17)
        while gateway.engine.market.streams[1].last_look:
            await asyncio.sleep(0.01)
        running.cancel()

    journal = MemoryJournal()
    asyncio.run(story())
    assert Bench(journal).events(PenaltyChanged) == []


@pytest.mark.parametrize(
    ("gap_ms", "later_ms", "excused"),
    [(70, 0, False), (80, 300, True), (80, 350, False), (170, 650, True), (310, 5000, True)],
)
def test_a_stall_excuses_for_as_long_as_it_is_a_large_part_of_the_time(gap_ms, later_ms, excused):
    now_ms = 1000
    stalls = Stalls(lambda: now_ms * MS_NS, lambda: now_ms / 1000)
    stalls.pulse()
    now_ms += gap_ms
    for _ in range(later_ms // 50):
        stalls.pulse()
        now_ms += 50
    assert stalls.outage_ns() == ((1000 + gap_ms) * MS_NS if excused else 0)
