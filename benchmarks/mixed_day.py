"""All mechanisms at a fixed rate, with 100 programs and 100 portal screens connected and pages being read."""

import asyncio
import gc
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice

import httpx
import uvloop
from msgspec import json

from auctions.engine.inputs import Tick
from auctions.sequencer.stores.sqlite import SqliteJournal
from benchmarks import figures, market, servers
from benchmarks.client import ACK, PATIENCE_S, REJECT, Socket, connect, connect_member
from benchmarks.timetable import PER_SECOND, Timetable
from tests.support.server import Server

MEMBERS = market.member_codes(100)
SECONDS, WARM_UP_S = 60, 5
PAGES_PER_SECOND = 10
# Past this many unanswered, a visit is skipped and counted, so that the load stays bounded.
PAGES_WAITING = 20
PAGES = (f"/trade/?symbol={market.OPTIONS[0]}", "/desk/", "/blotters/fills/", "/positions/")
# Nothing but a deadline causes these, and each carries that deadline as its time.
ON_DEADLINE = (b'{"type":"rfc_ended"', b'{"type":"cross_state"')


def main() -> None:
    with venue() as (server, sessions):
        day = Day(server, sessions)
        uvloop.run(day.play(SECONDS))
        day.report()


@contextmanager
def venue() -> Iterator[tuple[Server, list[str]]]:
    with servers.embedded(market.scenario(len(MEMBERS))) as server:
        yield server, servers.sign_in(server, MEMBERS)


class Day:
    def __init__(self, server: Server, sessions: list[str]) -> None:
        self.outcomes: Counter[str] = Counter()
        self._server = server
        self._cookies = [f"sessionid={session}" for session in sessions]
        self._due_at: dict[str, float] = {}
        self._answers_ms: list[float] = []
        self._lateness_ms: list[float] = []
        self._pages_ms: list[float] = []
        self._screen_ms: list[float] = []
        self._drawn_at = 0.0
        self._skipped = 0

    async def play(self, seconds: int) -> None:
        programs = {member: await connect_member(self._server, member) for member in MEMBERS}
        screens = [await self._open_screen(number) for number in range(len(MEMBERS))]
        for program in programs.values():
            program.on_frame = self._on_answer
        programs[MEMBERS[-1]].on_frame = self._on_answer_or_deadline
        screens[0].on_frame = self._on_screen
        for figures_ms in (self._answers_ms, self._lateness_ms, self._pages_ms, self._screen_ms):
            asyncio.get_running_loop().call_later(WARM_UP_S, figures_ms.clear)
        # A full collection here would stop the load, and be charged to the venue.
        gc.freeze()
        await asyncio.gather(self._trade(programs, WARM_UP_S + seconds), self._browse(WARM_UP_S + seconds))
        async with asyncio.timeout(PATIENCE_S):
            while self._due_at:
                await asyncio.sleep(0.01)
        if dropped := sum(socket.closed for socket in (*programs.values(), *screens)):
            raise SystemExit(f"The venue closed {dropped} sockets.")

    def report(self) -> None:
        print(f"Mixed day, answers: {', '.join(f'{n:,} {kind}' for kind, n in self.outcomes.most_common())}")
        figures.show("Mixed day, answer median", figures.percentile(self._answers_ms, 50), "ms")
        figures.against("Mixed day, answer p99", figures.percentile(self._answers_ms, 99), "ms", "under", 25)
        for what, late_ms in (("taking effect", self._applied_ms()), ("being heard", self._lateness_ms)):
            what = f"Mixed day, from a deadline to its {what}"
            figures.against(f"{what}, p99", figures.percentile(late_ms, 99), "ms", "under", 10)
            figures.against(f"{what}, at the least", min(late_ms), "ms", "at least", 0)
        figures.against("Mixed day, pages skipped", self._skipped, "pages", "at most", 0)
        figures.show("Mixed day, page median", figures.percentile(self._pages_ms, 50), "ms")
        figures.show("Mixed day, page p99", figures.percentile(self._pages_ms, 99), "ms")
        figures.show(
            "Mixed day, between redraws of a screen, median", figures.percentile(self._screen_ms, 50), "ms"
        )

    def _applied_ms(self) -> list[float]:
        """A deadline's events carry its own time, and their entry the time at which it was applied."""
        entries = SqliteJournal(self._server.home).entries()
        ticks = (entry for entry in entries if type(entry.input) is Tick and entry.events)
        return [(tick.time_ns - tick.events[0].at_ns) / 1e6 for tick in ticks]

    async def _open_screen(self, number: int) -> Socket:
        symbol = market.OPTIONS[number % len(market.OPTIONS)]
        query = "screen=desk" if number % 5 == 4 else f"screen=trade&symbol={symbol}"
        url = f"ws://127.0.0.1:{self._server.port}/ws/portal/?{query}"
        return await connect(url, Origin=self._server.url, Cookie=self._cookies[number])

    async def _trade(self, programs: dict[str, Socket], seconds: int) -> None:
        """An answer is timed from when its command was due, so falling behind counts against the venue."""
        started = time.perf_counter()
        for slot, (member, command) in enumerate(islice(Timetable(MEMBERS), seconds * PER_SECOND)):
            due_at = started + slot / PER_SECOND
            while (wait_s := due_at - time.perf_counter()) > 0:
                await asyncio.sleep(max(wait_s, 0.001))
            self._due_at[command["id"]] = due_at
            programs[member].send(command)

    async def _browse(self, seconds: int) -> None:
        started = time.perf_counter()
        visits = islice(zip(cycle(PAGES), cycle(self._cookies)), seconds * PAGES_PER_SECOND)
        browser = httpx.AsyncClient(base_url=self._server.url, trust_env=False, timeout=PATIENCE_S)
        reading: set[asyncio.Task[None]] = set()
        async with browser, asyncio.TaskGroup() as group:
            for number, (page, cookie) in enumerate(visits):
                await asyncio.sleep(started + number / PAGES_PER_SECOND - time.perf_counter())
                if len(reading) < PAGES_WAITING:
                    reading.add(visit := group.create_task(self._read(browser, page, cookie)))
                    visit.add_done_callback(reading.discard)
                else:
                    self._skipped += 1

    async def _read(self, browser: httpx.AsyncClient, page: str, cookie: str) -> None:
        started = time.perf_counter()
        (await browser.get(page, headers={"Cookie": cookie})).raise_for_status()
        self._pages_ms.append((time.perf_counter() - started) * 1000)

    def _on_screen(self, frame: bytes) -> None:
        before, self._drawn_at = self._drawn_at, time.perf_counter()
        self._screen_ms.append((self._drawn_at - before) * 1000)

    def _on_answer(self, frame: bytes) -> None:
        if frame.startswith((ACK, REJECT)):
            answer = json.decode(frame)
            self._answers_ms.append((time.perf_counter() - self._due_at.pop(answer["id"])) * 1000)
            self.outcomes[answer.get("reason", "accepted")] += 1

    def _on_answer_or_deadline(self, frame: bytes) -> None:
        self._on_answer(frame)
        if frame.startswith(ON_DEADLINE) and b'"pre_cross"' not in frame:
            self._lateness_ms.append(time.time() * 1000 - json.decode(frame)["at_ms"])
