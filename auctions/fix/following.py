"""Keeps one session level with the journal, so that each entry is reported once and only once.

The session's position in the journal is saved in the same transaction as the reports up to it. Whatever
lies beyond it at a logon, after an absence or a crash, is read back from the journal.
"""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from auctions.engine.answers import Ack
from auctions.engine.commands import Command, MassCancel
from auctions.engine.inputs import Submission
from auctions.feeds.hub import Subscription
from auctions.feeds.messages import Message, Snapshot
from auctions.feeds.routing import messages_for
from auctions.feeds.viewer import Viewer
from auctions.fix.protocol.session import Session
from auctions.fix.reports import answers
from auctions.fix.reports.reporter import Reporter
from auctions.sequencer.entries import Entry
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.stores import open_journal

_PAGE = 200


class Accepted(NamedTuple):
    command: Command
    ack: Ack
    sequence: int
    answered: Callable[[], None]


class Follower:
    def __init__(
        self, gateway: Gateway, viewer: Viewer, session: Session, reporter: Reporter, trading: bool
    ) -> None:
        self._gateway = gateway
        self._viewer = viewer
        self._session = session
        self._reporter = reporter
        self._trading = trading
        self._subscription: Subscription | None = None
        self._backlog: list[tuple[int, list[Message]]] | None = []
        self._accepted: Accepted | None = None

    @property
    def _position(self) -> int:
        return self._session.ledger.position or 0

    async def start(self) -> None:
        hub, ledger = self._gateway.hub, self._session.ledger
        if ledger.position is None:
            ledger.position = hub.sequence
        elif ledger.position > hub.sequence:
            # This process may be behind the last one; or the journal may have been restored from a backup.
            ledger.position = min(ledger.position, await asyncio.to_thread(lambda: open_journal().head()))
        while hub.sequence - self._position > _PAGE:
            await self._read_up_to(self._position + _PAGE)
        # The market does not wait, so what it does during the last page is held back, and follows it.
        self._subscription = hub.subscribe(self._viewer, self._hear)
        if hub.sequence > self._position:
            await self._read_up_to(hub.sequence)
        backlog, self._backlog = self._backlog or [], None
        for sequence, told in backlog:
            if sequence > self._position:
                self._reporter.report(told, None, live=False)
                ledger.position = sequence

    def stop(self) -> None:
        if self._subscription is not None:
            self._subscription.close()
            if self._backlog is None:
                self._conclude()
                self._reach_hub()

    def accepted(self, command: Command, ack: Ack, answered: Callable[[], None]) -> None:
        """The gateway answers a command just before it publishes that entry, so its news comes next."""
        self._conclude()
        self._accepted = Accepted(command, ack, self._gateway.hub.sequence + 1, answered)
        self._gateway.loop.call_soon(self.settle)

    def _hear(self, told: list[Message]) -> None:
        sequence = self._gateway.hub.sequence
        if self._backlog is not None:
            self._backlog.append((sequence, told))
            return
        if self._accepted is not None and self._accepted.sequence == sequence:
            self._conclude(told)
        else:
            self._conclude()
            # A snapshot comes after its entry's own news, under the same number.
            if sequence > self._position or _is_snapshot(told):
                self._reporter.report(told, None)
        self._reach_hub()

    def settle(self) -> None:
        """No news came of the command accepted last, if it is still waiting for some."""
        if self._accepted is not None:
            self._conclude()
            self._reach_hub()

    def _conclude(self, told: list[Message] | None = None) -> None:
        """Answer the accepted command, if one is waiting. It is a repeat if it caused nothing."""
        accepted, self._accepted = self._accepted, None
        if accepted is None:
            return
        try:
            if told or isinstance(accepted.command, MassCancel):
                self._reporter.report(told or [], accepted.command)
            else:
                self._session.send(answers.repeat(accepted.ack))
        finally:
            accepted.answered()

    def _reach_hub(self) -> None:
        self._session.ledger.position = max(self._position, self._gateway.hub.sequence)

    async def _read_up_to(self, last: int) -> None:
        after = self._position
        entries = await asyncio.to_thread(lambda: list(open_journal().entries(after, last - after)))
        market = self._gateway.engine.market
        for entry in entries:
            told = messages_for(self._viewer, market, entry.events)
            command = self._own_command(entry)
            if told or isinstance(command, MassCancel):
                self._reporter.report(told, command, live=False)
        self._session.ledger.position = last
        await self._session.flush()

    def _own_command(self, entry: Entry) -> Command | None:
        item = entry.input
        if not (self._trading and isinstance(item, Submission) and isinstance(entry.answer, Ack)):
            return None
        return item.command if (item.door, item.itm) == ("fix", self._session.route.client) else None


def _is_snapshot(told: list[Message]) -> bool:
    return isinstance(told[0], Snapshot)
