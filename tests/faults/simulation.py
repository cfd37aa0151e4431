"""The real sequencer and engine on a fake clock and store, while everything that can fail does.

    python -m tests.faults.simulation 10000000

Each seed is a venue of its own. A failure prints its seed, and `--seed` runs that one again.
"""

import argparse
import heapq
import itertools
import logging
import random
import sys
import time
import traceback
from collections import Counter
from contextlib import contextmanager, nullcontext
from functools import partial

from msgspec.structs import replace

from auctions.engine.inputs import Define, Submission
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.core import MS_NS, Sequencer
from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.memory import MemoryJournal
from tests.faults import invariants
from tests.faults.planted import PLANTED
from tests.support.client import Client
from tests.support.flow import MEMBERS, Flow
from tests.support.market import NOON_NS

COMMANDS_PER_SEED = 5000
MIDNIGHT_NS = NOON_NS + 12 * 3600 * 1000 * MS_NS
CRASHES = ("crash_applying", "crash_before_write", "crash_after_write", "crash_answering", "crash_publishing")
FAILED_WRITES = ("write_refused", "write_unknown_lost", "write_unknown_stored")
FAULTS = (*CRASHES, *FAILED_WRITES, "crash_snapshotting")
# For each step of the sequencer.
FAULT_CHANCE, SNAPSHOT_CHANCE, COMPARE_CHANCE = 0.015, 0.04, 0.005
# For each command.
DELAY_CHANCE, REPEAT_CHANCE, STEP_CHANCE = 0.02, 0.03, 0.3


class Crash(BaseException):
    """The process dies here: nothing in the venue can catch it."""


class Failure(Exception):
    def __init__(self, seed, cause):
        super().__init__(f"Seed {seed} failed: {type(cause).__name__}: {cause}")


class FaultyJournal(MemoryJournal):
    def __init__(self, strikes):
        super().__init__()
        self._strikes = strikes

    def append(self, records):
        if self._strikes("crash_before_write"):
            raise Crash
        if self._strikes("write_refused"):
            raise JournalUnavailable("the disk is full")
        if self._strikes("write_unknown_lost"):
            raise JournalUnavailable("the connection broke", uncertain=True)
        super().append(records)
        if self._strikes("crash_after_write"):
            raise Crash
        if self._strikes("write_unknown_stored"):
            raise JournalUnavailable("the connection broke", uncertain=True)

    def _write_checkpoint(self, sequence, pieces):
        packed, torn = b"".join(pieces), self._strikes("crash_snapshotting")
        super()._write_checkpoint(sequence, [packed[: len(packed) // 2] if torn else packed])
        if torn:
            raise Crash


class Simulation:
    def __init__(self, seed):
        self.tally = Counter()
        self.flow = Flow(seed)
        self.random = random.Random(f"faults {seed}")
        # Some venues see the day turn, which frees ids.
        self.now_ns = self.random.choice([NOON_NS, MIDNIGHT_NS - 60_000 * MS_NS])
        self.journal = FaultyJournal(self._strikes)
        self.told = invariants.Told()
        self._fault, self._fuse = None, 0
        self._stepping = False
        self._attempts = itertools.count()
        self._unanswered = {}
        self._on_the_way = []
        self._start_process()
        self._send(Define(tuple(self.flow.definitions())))
        self.sequencer.step()

    def run(self, commands):
        chance = self.random.random
        while self.tally["commands"] < commands:
            gap_ms, item = self.flow.next_input(self.market)
            self.now_ns += gap_ms * MS_NS
            while self._on_the_way and self._on_the_way[0][0] <= self.now_ns:
                self._send(heapq.heappop(self._on_the_way)[2])
            if type(item) is not Submission:
                self._send(item)
            else:
                self.tally["commands"] += 1
                if chance() < DELAY_CHANCE:
                    self._send_later(item, "delayed")
                else:
                    self._send(item)
                if chance() < REPEAT_CHANCE:
                    self._send_later(item, "repeated")
            if chance() < STEP_CHANCE:
                self._step()
        self._fault = None
        while self.sequencer.queued:
            self.sequencer.step()
        assert not self._unanswered, f"never answered: {self._unanswered}"
        self._compare_feeds()
        self.tally += invariants.check_journal(self.journal, self.told, self.replica.engine)
        return self.tally

    def _start_process(self):
        self.replica = Replica(self.journal)
        self.replica.recover()
        self.market = self.replica.engine.market
        self._feeds = []
        for viewer in map(Viewer, MEMBERS):
            client = Client(View(self.market, viewer, self.market.now_ns).snapshot(), {})
            inbox = []
            self.replica.hub.subscribe(viewer, partial(self._hear, inbox))
            self._feeds.append((viewer, client, inbox))
        self._lead()

    def _lead(self):
        self.replica.catch_up()
        self.market = self.replica.engine.market
        draw = partial(self.random.getrandbits, 63)
        self.sequencer = Sequencer(self.replica, self.journal.writer(), self._clock, draw=draw)

    def _step(self):
        chance = self.random.random
        if self._fault is None and chance() < FAULT_CHANCE:
            self._fault, self._fuse = self.random.choice(FAULTS), self.random.randrange(4)
        try:
            self._stepping = True
            self.sequencer.step()
            self._stepping = False
            if self.sequencer.problem is not None:
                self._pass_time()
                self._lead()
                self._compare_feeds()
            elif chance() < SNAPSHOT_CHANCE:
                self.journal.save_checkpoint(self.replica.checkpoint())
            elif chance() < COMPARE_CHANCE:
                self._compare_feeds()
        except Crash:
            self._stepping = False
            self._read_feeds()
            self._pass_time()
            self._start_process()
            unanswered, self._unanswered = self._unanswered, {}
            for item in unanswered.values():
                self._retry(item)

    def _pass_time(self):
        """The venue is away for a moment or a while, and may come back to a clock that has been set back."""
        self.now_ns += self.random.choice([0, 50, 3000, 60_000, -2000]) * MS_NS

    def _strikes(self, fault):
        if fault != self._fault:
            return False
        self._fuse -= 1
        if self._fuse >= 0:
            return False
        self._fault = None
        self.tally[fault] += 1
        return True

    def _clock(self):
        if self._stepping and self._fault == "crash_applying" and self._strikes("crash_applying"):
            raise Crash
        return self.now_ns

    def _send(self, item):
        attempt = next(self._attempts)
        if type(item) is Submission:
            # The journal keeps the user, which ties each entry to one attempt.
            item = replace(item, user=str(attempt))
        self._unanswered[attempt] = item
        self.sequencer.submit(item, partial(self._answered, attempt))

    def _send_later(self, item, why):
        self.tally[why] += 1
        due_ns = self.now_ns + self.random.choice([0, 100, 1000, 30_000]) * MS_NS
        heapq.heappush(self._on_the_way, (due_ns, next(self._attempts), item))

    def _retry(self, item):
        if type(item) is Submission:
            self._send_later(item, "retried")

    def _answered(self, attempt, answer):
        if self._fault == "crash_answering" and self._strikes("crash_answering"):
            raise Crash
        item = self._unanswered.pop(attempt)
        self.told.answers.append((item, answer))
        if getattr(answer, "reason", None) in ("unavailable", "outcome_unknown"):
            self._retry(item)

    def _hear(self, inbox, messages):
        if self._fault == "crash_publishing" and self._strikes("crash_publishing"):
            raise Crash
        inbox.extend(messages)

    def _read_feeds(self):
        for _, _, inbox in self._feeds:
            self.told.note_fills(inbox)

    def _compare_feeds(self):
        self._read_feeds()
        invariants.check_flat(self.market)
        for viewer, client, inbox in self._feeds:
            client.instruments = self.market.instruments
            client.receive(inbox)
            inbox.clear()
            try:
                client.agrees_with(View(self.market, viewer, self.market.now_ns).snapshot())
            except AssertionError as error:
                raise AssertionError(f"snapshot + events is not a fresh snapshot: {error}") from None
            self.tally["feeds_compared"] += 1


class _Faults(logging.Handler):
    """The venue logs an unexpected error and carries on. Here, that is a failure."""

    def emit(self, record):
        if record.exc_info:
            raise SystemExit(record.getMessage()) from record.exc_info[1]


@contextmanager
def _strict_logging():
    logger, handler = logging.getLogger("auctions"), _Faults()
    logger.addHandler(handler)
    logger.propagate = False
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.propagate = True


def run(seed, commands=COMMANDS_PER_SEED, plant=None):
    """Returns a count of all that happened, or raises `Failure`."""
    try:
        with _strict_logging(), PLANTED[plant]() if plant else nullcontext():
            return Simulation(seed).run(commands)
    except (Exception, SystemExit) as error:
        raise Failure(seed, error) from error


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commands", type=int, nargs="?", default=COMMANDS_PER_SEED)
    parser.add_argument("--seed", type=int, default=0, help="the first seed (default: 0)")
    parser.add_argument("--plant", choices=PLANTED, help="break the venue on purpose, to see it caught")
    options = parser.parse_args()
    total, failed = Counter(), []
    for seed, done in enumerate(range(0, options.commands, COMMANDS_PER_SEED), options.seed):
        try:
            total += run(seed, min(COMMANDS_PER_SEED, options.commands - done), options.plant)
        except Failure as failure:
            traceback.print_exception(failure.__cause__)
            print(str(failure)[:200], file=sys.stderr)
            failed.append(seed)
        if seed % 20 == 19:
            print(f"Seed {seed}: {total['commands']:,} commands so far", file=sys.stderr, flush=True)
    if failed:
        sys.exit(f"These seeds failed: {failed}")
    print(f"Seeds {options.seed} to {seed} passed, in {time.process_time():,.0f} s of processor time.")
    for name, count in sorted(total.items()):
        print(f"{name:24}{count:>12,}")


if __name__ == "__main__":
    main()
