"""Renders this process's open pages between commands, within a fixed share of its time."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from itertools import chain
from typing import Protocol

from django.db import DatabaseError

from auctions.feeds.viewer import Viewer
from auctions.portal.live import standing_counts
from auctions.portal.live.board import Board
from auctions.portal.live.screen import Screen
from auctions.pricing import live
from auctions.pricing.marks import Marks
from auctions.sequencer.gateway import Gateway

SHORTEST_REST_S = 0.05
TIME_SHARE = 0.4
# The longest that rendering holds the loop before commands get a turn.
SLICE_S = 0.001
PULSE_S = 1.0
# A board outlives its last screen, so that moving between pages loses no finished auction.
BOARD_GRACE_S = 10.0

logger = logging.getLogger(__name__)


class Outlet(Protocol):
    """A page's socket."""

    screen: Screen

    @property
    def busy(self) -> bool:
        """The last frame is still being written. Changes wait as a set of topics, so nothing queues up."""

    def show(self, frame: str) -> None: ...

    def hang_up(self) -> None: ...


class Renderer:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._boards: dict[Viewer, Board] = {}
        self._outlets: dict[Board, set[Outlet]] = {}
        self._used_at: dict[Board, float] = {}
        self._wake = asyncio.Event()
        self._task: asyncio.Task[None] | None = None
        self._counting: asyncio.Task[None] | None = None
        self._marking: asyncio.Task[None] | None = None
        self._marks: Marks | None = None

    async def board(self, viewer: Viewer) -> Board:
        if viewer not in self._boards:
            board = self._boards[viewer] = Board(self._gateway, viewer, partial(self._on_messages, viewer))
            self._outlets[board] = set()
        board = self._boards[viewer]
        self._used_at[board] = float("inf")
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._run())
        try:
            await asyncio.shield(board.recalled)
        except Exception:
            self._drop(board)
            raise
        finally:
            if board in self._used_at:
                self._used_at[board] = time.monotonic()
        return board

    def attach(self, board: Board, outlet: Outlet) -> None:
        if board in self._outlets:
            self._outlets[board].add(outlet)
            self._wake.set()
        else:
            outlet.hang_up()

    def detach(self, board: Board, outlet: Outlet) -> None:
        if board in self._outlets:
            self._outlets[board].discard(outlet)
            self._used_at[board] = time.monotonic()

    def _on_messages(self, viewer: Viewer, urgent: bool) -> None:
        self._wake.set()
        if urgent:
            self._gateway.loop.call_soon(self._render_now, viewer)

    def _render_now(self, viewer: Viewer) -> None:
        """A last look that is shown late costs its provider a point, so it waits for no other screen."""
        if board := self._boards.get(viewer):
            deque(self._render(board, pulse=False), maxlen=0)

    async def _run(self) -> None:
        pulsed_at = 0.0
        while self._boards:
            with suppress(TimeoutError):
                await asyncio.wait_for(self._wake.wait(), pulsed_at + PULSE_S - time.monotonic())
            self._wake.clear()
            pulse = time.monotonic() >= pulsed_at + PULSE_S
            pulsed_at = time.monotonic() if pulse else pulsed_at
            if pulse and (self._counting is None or self._counting.done()):
                self._counting = asyncio.create_task(self._count_standing_responses())
            if pulse and (self._marking is None or self._marking.done()):
                self._marking = asyncio.create_task(self._renew_marks())
            worked_s = await self._render_all(pulse)
            await asyncio.sleep(min(PULSE_S, max(SHORTEST_REST_S, worked_s / TIME_SHARE - worked_s)))

    async def _count_standing_responses(self) -> None:
        try:
            counts = await asyncio.to_thread(standing_counts.by_member)
        except DatabaseError as error:
            logger.warning("Standing responses could not be counted: %s", error)
            return
        for viewer, board in self._boards.items():
            board.count_standing_responses(counts.get(viewer.member, {}))

    async def _renew_marks(self) -> None:
        try:
            marks = await live.refresh(self._gateway)
        except DatabaseError as error:
            logger.warning("Marks could not be renewed: %s", error)
            return
        if marks is not self._marks:
            self._marks = marks
            for outlet in chain.from_iterable(self._outlets.values()):
                outlet.screen.pending.topics.add("marks")
            self._wake.set()

    async def _render_all(self, pulse: bool) -> float:
        worked_s, slice_began = 0.0, time.thread_time()
        for board in list(self._boards.values()):
            for _ in self._render(board, pulse):
                if (held_s := time.thread_time() - slice_began) > SLICE_S:
                    await asyncio.sleep(0)
                    worked_s, slice_began = worked_s + held_s, time.thread_time()
        return worked_s + time.thread_time() - slice_began

    def _render(self, board: Board, pulse: bool) -> Iterator[None]:
        """Yields after each screen."""
        try:
            yield from self._render_screens(board, pulse)
        except Exception:
            logger.exception("The screens of member %s could not be drawn", board.viewer.member)
            self._drop(board)

    def _render_screens(self, board: Board, pulse: bool) -> Iterator[None]:
        outlets = self._outlets.get(board)
        if not outlets and time.monotonic() > self._used_at.get(board, 0) + BOARD_GRACE_S:
            self._drop(board)
            return
        changes = board.catch_up()
        if pulse:
            changes.topics.add("clock")
        ready = self._gateway.health().ready
        for outlet in list(outlets or ()):
            outlet.screen.pending.add(changes)
            if outlet.screen.pending and not outlet.busy:
                if frame := outlet.screen.frame(board.view(), ready):
                    outlet.show(frame)
                yield

    def _drop(self, board: Board) -> None:
        """Close a board and its sockets. The pages reconnect and get a new one."""
        if self._boards.get(board.viewer) is board:
            board.close()
            del self._boards[board.viewer], self._used_at[board]
            for outlet in self._outlets.pop(board):
                outlet.hang_up()


@lru_cache(maxsize=1)
def renderer_of(gateway: Gateway) -> Renderer:
    return Renderer(gateway)
