"""The `venue` fixture: the real sequencer and engine in this process, on a clock that only the test moves."""

import asyncio
import itertools
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connections

from auctions.engine.answers import Reject
from auctions.engine.inputs import Define, Refused, Submission
from auctions.engine.parsing import parse_command
from auctions.sequencer.embedded import EmbeddedGateway
from auctions.sequencer.gateway import install
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores import use_journal
from auctions.sequencer.stores.memory import MemoryJournal

MS_NS = 1_000_000
WAIT_S = 120
DAY_S = 86_400
HOUR_S = 3600


def _opening_ns():
    """Now; but with an hour of the day left at least, since a new day would end a test's orders."""
    now_s = int(time.time())
    return min(now_s, now_s - now_s % DAY_S + DAY_S - HOUR_S) * 10**9


def publish_to(submit):
    """Carry the saved reference data to `submit`, as the relay would, but in this thread."""
    from auctions.rulebook import changes, relay

    changes.apply_due()
    while batch := relay.next_batch():
        relay.settle(batch, submit(batch.define))


class Venue:
    def __init__(self, journal=None, now_ns=None):
        self.journal = journal or MemoryJournal()
        self.now_ns = now_ns or _opening_ns()
        self._ids = itertools.count(1)
        self._draws = random.Random(0)
        self.loop = asyncio.new_event_loop()
        self._connections = []
        self.loop.set_default_executor(ThreadPoolExecutor(initializer=self._note_connection))
        self._thread = threading.Thread(target=self.loop.run_forever, name="venue", daemon=True)
        self._thread.start()
        use_journal(self.journal)
        self.call(self._start)

    @property
    def engine(self):
        return self.gateway.engine

    def run(self, coroutine):
        """Run a coroutine on the gateway's loop, and return its result."""
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(WAIT_S)

    def call(self, function, *arguments):
        if threading.current_thread() is self._thread:
            return function(*arguments)

        async def call():
            return function(*arguments)

        return self.run(call())

    def ask(self, item):
        """Submit an input and return its answer. Like all that follows, it works on the loop too."""

        def ask():
            answers = []
            self.gateway.submit(item, answers.append)
            while not answers:
                self.gateway.step()
            return answers[0]

        return self.call(ask)

    def send(self, itm, **fields):
        command = parse_command({"id": f"auto-{next(self._ids)}"} | fields)
        return self.ask(Refused(itm, command) if isinstance(command, Reject) else Submission(itm, command))

    def define(self, *definitions):
        answer = self.ask(Define(definitions))
        assert not isinstance(answer, Reject), answer

    def publish(self):
        publish_to(self.ask)

    def listen(self, viewer):
        """A list that grows with all that this viewer is sent from now on."""
        messages = []
        self.call(self.gateway.hub.subscribe, viewer, messages.extend)
        return messages

    def advance(self, ms):
        """Move the clock on, stopping at each deadline on the way."""
        self.call(self._advance, self.now_ns + round(ms * MS_NS))

    def advance_to(self, moment):
        until_ns = round(moment.timestamp() * 1000) * MS_NS
        assert until_ns >= self.now_ns, "The venue's clock never goes back."
        self.call(self._advance, until_ns)

    def restart(self):
        """Lose all that is in memory, listeners included, and recover from the journal."""
        self.call(self.gateway.resign, "Crashed.")
        self.call(self._start)

    def close(self):
        self.call(self.gateway.resign, "The test is over.")
        self.run(self._cancel_tasks())
        self.run(self.loop.shutdown_default_executor())
        self._close_connections()
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()
        install(None)
        use_journal(None)

    def _start(self):
        self.gateway = EmbeddedGateway(
            Replica(self.journal), lambda: self.now_ns, lambda: self._draws.getrandbits(63)
        )
        self.gateway.lead()
        assert self.gateway.problem is None, self.gateway.problem
        install(self.gateway)

    def _advance(self, until_ns):
        while (sequencer := self.gateway.sequencer) and sequencer.wake_ns <= until_ns:
            self.now_ns = max(self.now_ns, sequencer.wake_ns)
            self.gateway.step()
        self.now_ns = until_ns

    async def _cancel_tasks(self):
        tasks = asyncio.all_tasks() - {asyncio.current_task()}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _note_connection(self):
        self._connections.append(connections["default"])

    def _close_connections(self):
        """Those of the loop's threads, which would keep PostgreSQL from dropping the test database."""
        for each in self._connections:
            each.inc_thread_sharing()
            each.close()


@pytest.fixture
def venue():
    running = Venue()
    yield running
    running.close()
