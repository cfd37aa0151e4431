import asyncio

import pytest

from auctions.engine.events import Trade
from auctions.engine.inputs import Define
from auctions.sequencer import metrics
from auctions.sequencer.clock import Clock
from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.hours import SECOND_NS
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.memory import MemoryJournal
from tests.support.market import DEFINITIONS, NOON_NS, order, rfc
from venue.schedule import embedded as schedule

HOUR_S, DAY_S = 3600, 86_400


class Machine:
    def __init__(self):
        self.elapsed_s = self.set_off_s = 0
        self.clock = Clock(
            lambda: NOON_NS + (self.elapsed_s + self.set_off_s) * SECOND_NS,
            lambda: self.elapsed_s * SECOND_NS,
        )

    def gained_s(self, after_s):
        """By the venue's time, over the true time."""
        for _ in range(after_s):
            self.elapsed_s += 1
            self.clock()
        return (self.clock() - NOON_NS) / SECOND_NS - self.elapsed_s


@pytest.fixture
def machine():
    return Machine()


@pytest.mark.parametrize("step_s", [-HOUR_S, -5, 5, 35 * DAY_S])
def test_a_brief_step_is_logged_counted_and_shown_and_leaves_no_mark(machine, caplog, step_s):
    counted = metrics.CLOCK_STEPS._value.get()
    machine.set_off_s = step_s
    assert (machine.gained_s(2), machine.clock.step_ms()) == (0, step_s * 1000)
    machine.set_off_s = 0
    assert (machine.gained_s(300), machine.clock.step_ms()) == (0, 0)
    assert metrics.CLOCK_STEPS._value.get() == counted + 1
    assert f"jumped by {step_s:+}.0 s" in caplog.text


@pytest.mark.parametrize("step_s", [-5, 5])
def test_a_small_step_that_lasts_is_followed_by_slewing(machine, step_s):
    machine.set_off_s = step_s
    assert machine.gained_s(61) == 0
    assert (machine.gained_s(100), machine.clock.step_ms()) == (pytest.approx(step_s / 5), 0)
    assert machine.gained_s(1000) == step_s


@pytest.mark.parametrize("step_s", [-HOUR_S, 61, 35 * DAY_S])
def test_a_large_step_that_lasts_is_never_followed(machine, step_s):
    machine.set_off_s = step_s
    assert (machine.gained_s(HOUR_S), machine.clock.step_ms()) == (0, step_s * 1000)


def test_a_journal_that_is_ahead_is_not_ahead_for_good(machine):
    machine.clock.not_before(NOON_NS + 10 * SECOND_NS)
    assert (machine.gained_s(0), machine.clock.step_ms()) == (10, 0)
    assert machine.gained_s(1000) == 0


def test_time_never_goes_back_while_it_slews():
    elapsed_ns = 0
    clock = Clock(lambda: NOON_NS + elapsed_ns, lambda: elapsed_ns)
    clock.not_before(NOON_NS + SECOND_NS)
    times = []
    for _ in range(3000):
        elapsed_ns += 10_000
        times.append(clock())
    assert times == sorted(times)
    assert times[-1] - NOON_NS - SECOND_NS < elapsed_ns


def test_a_step_ends_no_auction_rolls_no_day_and_fires_no_job(machine, monkeypatch):
    ticks = []
    monkeypatch.setattr(schedule, "POLL_S", 0)
    monkeypatch.setattr(schedule.Scheduler, "__init__", lambda *_, **__: None)
    monkeypatch.setattr(schedule.Scheduler, "tick", lambda _: ticks.append(machine.set_off_s) or 0)

    async def story():
        gateway = EmbeddedGateway(Replica(journal), machine.clock)
        gateway.lead()
        for item in (Define(DEFINITIONS), rfc()):
            await gateway.ask(item)
        machine.set_off_s = 35 * DAY_S
        jobs = asyncio.create_task(schedule.run(gateway))
        for _ in range(50):
            await gateway.ask(order(price="1"))
            await asyncio.to_thread(int)
        assert gateway.health().clock_step_ms == 35 * DAY_S * 1000
        machine.set_off_s, machine.elapsed_s = 0, 1
        gateway.step()
        while not ticks:
            await asyncio.sleep(0)
        jobs.cancel()

    journal = MemoryJournal()
    asyncio.run(story())
    entries = list(journal.entries())
    assert [type(entry.input).__name__ for entry in entries].count("NewDay") == 1
    assert [each.at_ns for each in entries[-1].events if type(each) is Trade] == [NOON_NS + SECOND_NS]
    assert set(ticks) == {0}
