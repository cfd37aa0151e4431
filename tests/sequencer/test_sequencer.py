from decimal import Decimal

import pytest
from msgspec.structs import replace

from auctions.engine import orders
from auctions.engine import rfc as rfc_rules
from auctions.engine.answers import Ack, Reject
from auctions.engine.events import OrderChanged, PenaltyChanged, RfcEnded, Trade
from auctions.engine.inputs import Define, Halt, Refused
from auctions.engine.reference import Itm, Policy
from auctions.feeds.messages import OrderReport
from auctions.feeds.viewer import Viewer
from auctions.sequencer import core, throttle
from auctions.sequencer.core import MS_NS
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.replica import Replica
from tests.support.market import NOON_NS, command, last_look, order, rfc


def replayed(bench):
    replica = Replica(bench.journal)
    replica.recover()
    return replica.engine.dump()


def fail_writes(monkeypatch, bench, *, stored):
    append = bench.journal.append

    def failing(records):
        if stored:
            append(records)
        raise JournalUnavailable("disk on fire", uncertain=stored)

    monkeypatch.setattr(bench.journal, "append", failing)


def test_a_term_starts_with_a_restart_and_the_day(bench):
    assert bench.inputs() == ["Restart", "NewDay", "Define"]


def test_a_batch_is_one_write_and_each_answer_comes_between_it_and_its_events(bench, monkeypatch):
    story = []
    append = bench.journal.append
    monkeypatch.setattr(
        bench.journal, "append", lambda records: (append(records), story.append(len(records)))
    )
    bench.replica.hub.subscribe(Viewer("M1"), lambda messages: story.append(f"events {messages[0].id}"))
    for name in "ab":
        bench.sequencer.submit(order(id=name), lambda answer: story.append(f"answer {answer.id}"))
    bench.sequencer.step()
    assert story == [2, "answer a", "events a", "answer b", "events b"]


def test_an_interface_that_fails_costs_no_one_else_an_answer(bench):
    bench.sequencer.submit(order(), lambda answer: 1 / 0)
    assert bench.ask(order(id="next")) == Ack("next")


def test_a_deadline_fires_at_its_time_and_not_a_nanosecond_before(bench):
    bench.ask(rfc())
    assert bench.sequencer.wake_ns == NOON_NS + 1000 * MS_NS
    bench.now_ns += 1000 * MS_NS - 1
    bench.sequencer.step()
    assert bench.events(Trade) == []
    bench.now_ns += 1
    bench.sequencer.step()
    assert [trade.quantity for trade in bench.events(Trade)] == [10]


def test_a_deadline_that_is_due_gets_its_own_entry_before_a_command(bench):
    bench.ask(rfc())
    before = bench.journal.head()
    bench.now_ns += 1500 * MS_NS
    bench.ask(order())
    assert bench.inputs(before) == ["Tick", "Submission"]
    assert bench.events(Trade)[0].at_ns == NOON_NS + 1000 * MS_NS


def test_time_runs_on_when_the_clock_is_set_back(bench):
    bench.ask(rfc())
    bench.wait(-3_600_000)
    bench.wait(1000)
    times = [entry.time_ns for entry in bench.journal.entries()]
    assert times == sorted(times)
    assert len(bench.events(Trade)) == 1


def test_only_the_sequencer_draws_for_an_rfc(bench):
    before = bench.journal.head()
    bench.ask(replace(rfc(), draw=7), replace(rfc(), draw=7))
    assert len({7, *(entry.input.draw for entry in bench.journal.entries(before))}) == 3


def test_a_repeated_id_gets_its_first_answer_after_a_restart(bench):
    sent = rfc()
    first = bench.ask(sent)
    bench.replica.discard()
    bench.lead()
    assert bench.ask(sent) == first
    assert bench.engine.market.rfcs == {}


def test_the_throttle_covers_any_one_second_and_records_what_it_refuses(bench):
    bench.ask(Define((Itm("M1A", "M1", throttle_per_second=2),)))
    bench.ask(order())
    bench.wait(600)
    _, refused, other = bench.ask_all(order(), order(id="third"), order("M2A"))
    assert (refused.id, refused.reason, type(other)) == ("third", "throttled", Ack)
    assert bench.inputs()[-2] == "Refused"
    bench.wait(399)
    assert bench.ask(order()).reason == "throttled"
    bench.wait(1)
    assert [type(answer) for answer in bench.ask_all(order(id="third"), order())] == [Ack, Reject]


@pytest.mark.parametrize(
    ("make", "recorded"),
    [
        (lambda name: order(id=name), 2 + throttle.RECORDED_PER_SECOND),
        (lambda name: Refused("M1A", Reject(name, "malformed", "No.")), 2 + throttle.SPARE_PER_SECOND),
    ],
)
def test_a_flood_of_refusals_is_answered_in_order_and_counted_rather_than_journalled(bench, make, recorded):
    bench.ask(Define((Itm("M1A", "M1", throttle_per_second=2),)))
    before, answered = bench.journal.head(), []
    names = [f"n{number}" for number in range(1000)]
    for name in names:
        bench.sequencer.submit(order("M2A", id=name) if name.endswith("00") else make(name), answered.append)
    bench.wait(0)
    assert [answer.id for answer in answered] == names
    assert bench.journal.head() - before == recorded + 9
    bench.wait(1000)
    bench.ask(*map(make, "abc"))
    messages = [getattr(entry.answer, "message", "") for entry in bench.journal.entries(before)]
    assert sum(message.endswith(f"on record: {1000 - 9 - recorded}.") for message in messages) == 1


def test_a_full_queue_refuses_commands_but_not_a_halt(bench, monkeypatch):
    monkeypatch.setattr(core, "MAX_QUEUED", 1)
    taken, refused, halt = bench.ask_all(order(), order(), Halt("venue", "", True, "staff", "Overload"))
    assert (type(taken), refused.reason, halt) == (Ack, "unavailable", Ack(None))


class TestLeases:
    def causes(self, bench):
        return [event.cause for event in bench.events(OrderChanged)]

    def test_orders_last_as_long_as_the_lease_is_renewed(self, bench):
        bench.ask(order(session="s"))
        for _ in range(3):
            bench.sequencer.keep_alive("s", 500)
            bench.wait(499)
        assert self.causes(bench) == ["new"]
        bench.wait(1)
        assert self.causes(bench) == ["new", "disconnect"]

    def test_a_lease_that_ends_at_once_follows_the_commands_before_it(self, bench):
        bench.sequencer.keep_alive("s", 5000)
        bench.sequencer.submit(order(session="s"), lambda answer: None)
        bench.sequencer.keep_alive("s", 0)
        bench.wait(0)
        assert self.causes(bench) == ["new", "disconnect"]

    def test_a_process_that_lets_go_does_not_cut_short_anothers_lease(self, bench):
        bench.ask(order(session="s"))
        bench.sequencer.keep_alive("s", 3100, "old")
        bench.sequencer.keep_alive("s", 3100, "new")
        bench.sequencer.keep_alive("s", 100, "old")
        bench.wait(500)
        assert self.causes(bench) == ["new"]
        bench.sequencer.keep_alive("s", 100, "new")
        bench.wait(100)
        assert self.causes(bench) == ["new", "disconnect"]

    def test_a_session_that_never_took_a_lease_is_not_kept_for_ever(self, bench):
        bench.ask(order(session="s"))
        bench.wait(core.DEFAULT_LEASE_MS)
        assert self.causes(bench) == ["new", "disconnect"]

    def test_a_session_that_sent_nothing_leaves_no_entry(self, bench):
        before = bench.journal.head()
        bench.sequencer.keep_alive("s", 0)
        bench.wait(1)
        assert bench.journal.head() == before


class TestOutages:
    @pytest.mark.parametrize(("outage_ms", "points"), [(0, [1]), (1, [])])
    def test_a_last_look_that_an_outage_overlapped_costs_no_point(self, bench, outage_ms, points):
        bench.ask(*last_look())
        bench.outage_ns = bench.now_ns + outage_ms * MS_NS
        bench.wait(200)
        assert [event.points for event in bench.events(PenaltyChanged)] == points

    def test_a_restart_cancels_auctions_whatever_deadlines_passed(self, bench):
        bench.ask(rfc(), *last_look())
        bench.now_ns += 60_000 * MS_NS
        bench.replica.discard()
        bench.lead()
        assert [event.cause for event in bench.events(RfcEnded)] == ["restart"]
        assert bench.events(Trade) == bench.events(PenaltyChanged) == []


class TestFailedWrites:
    def test_nothing_is_acknowledged_told_or_shown(self, bench, monkeypatch):
        told = []
        bench.replica.hub.subscribe(Viewer("M1"), told.extend)
        fail_writes(monkeypatch, bench, stored=False)
        answers = bench.ask_all(*(order() for _ in range(core.MAX_BATCH + 5)))
        assert {answer.reason for answer in [*answers, bench.ask(order())]} == {"unavailable"}
        assert told == []
        with pytest.raises(VenueDown):
            _ = bench.engine

    def test_trading_resumes_without_what_was_refused(self, bench, monkeypatch):
        with monkeypatch.context() as patch:
            fail_writes(patch, bench, stored=False)
            bench.ask(order(id="lost"))
        bench.lead()
        assert bench.ask(order(id="kept")) == Ack("kept")
        assert list(bench.engine.market.working["M1A"]) == ["kept"]

    def test_a_write_that_may_have_landed_is_unknown_and_then_told(self, bench, monkeypatch):
        told = []
        bench.replica.hub.subscribe(Viewer("M1"), told.extend)
        sent = order(id="maybe")
        with monkeypatch.context() as patch:
            fail_writes(patch, bench, stored=True)
            assert bench.ask(sent).reason == "outcome_unknown"
        bench.lead()
        assert bench.ask(sent) == Ack("maybe")
        assert [message.id for message in told if type(message) is OrderReport] == ["maybe"]

    def test_an_interfaces_own_rejection_stands(self, bench, monkeypatch):
        fail_writes(monkeypatch, bench, stored=False)
        reject = Reject(None, "malformed", "Not JSON.")
        assert bench.ask(Refused("M1A", reject)) == reject


class TestEngineFaults:
    def test_a_command_that_fails_half_way_is_undone_and_its_neighbours_stand(self, bench, monkeypatch):
        from auctions.engine import core as engine

        def place(market, sender, sent):
            answer = orders.place(market, sender, sent)
            assert sent.id != "bad"
            return answer

        monkeypatch.setitem(engine.COMMANDS, type(order().command), place)
        before, bad, after = bench.ask_all(order(id="before"), order(id="bad"), order(id="after"))
        assert (before, bad.reason, after) == (Ack("before"), "unavailable", Ack("after"))
        assert list(bench.engine.market.working["M1A"]) == ["before", "after"]
        assert replayed(bench) == bench.engine.dump()

    def test_a_deadline_that_fails_cancels_its_auction_and_trading_goes_on(self, bench, monkeypatch):
        monkeypatch.setattr(rfc_rules, "end_period", lambda market, symbol: 1 / 0)
        bench.ask(rfc())
        bench.wait(1000)
        assert [event.cause for event in bench.events(RfcEnded)] == ["restart"]
        assert type(bench.ask(order())) is Ack

    @pytest.mark.parametrize(
        "item",
        [
            Define((Policy(timezone="Mars/Olympus"),)),
            Halt("planet", "", True, "staff", "No such scope"),
            replace(order(), door="window"),
            replace(order(), command=replace(order().command, quantity=2**70, price=Decimal(1))),
            replace(command("M1A", type="cancel", target="x"), user="\ud800"),
        ],
    )
    def test_what_could_not_be_read_back_is_never_written(self, bench, item):
        before = bench.journal.head()
        assert bench.ask(item).reason == "unavailable"
        assert bench.journal.head() == before
        assert type(bench.ask(order())) is Ack
        assert replayed(bench) == bench.engine.dump()
