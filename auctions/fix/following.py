"""Keeps one session level with the journal, so that each entry is reported once and only once.

The session's position in the journal is saved in the same transaction as the reports up to it. Whatever
lies beyond it at a logon, after an absence or a crash, is read back from the journal.
"""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from auctions.engine.answers import Ack
from auctions.engine.commands import Command
from auctions.engine.inputs import Submission
from auctions.feeds.hub import Subscription
from auctions.feeds.messages import Message, Snapshot
from auctions.feeds.routing import messages_for
from auctions.feeds.viewer import Viewer
from auctions.fix import history, sessions
from auctions.fix.protocol.dictionary import Message as FixMessage
from auctions.fix.protocol.session import Session
from auctions.fix.reports import answers
from auctions.fix.reports.executions import Executions
from auctions.fix.reports.reporter import Reporter
from auctions.fix.reports.tickets import key_of
from auctions.sequencer.entries import Entry
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.stores import open_journal

_PAGE = 200


class Accepted(NamedTuple):
    command: Command
    ack: Ack
    sequence: int
    answered: Callable[[], None]
    # The answer if it turns out to be a repeat; None for the dialect's own.
    on_repeat: Callable[[], list[FixMessage]] | None = None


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
        return self._session.state.position or 0

    async def recall_history(self) -> None:
        """Once for each session: learn of the orders that came before its place in the journal."""
        state = self._session.state
        if sessions.HISTORY_NOTE in state.notes:
            return
        began_earlier = state.position is not None
        upto = min(state.position or self._gateway.hub.sequence, self._gateway.hub.sequence)
        traded = [key_of(order) for order in self._reporter.view().orders() if order.filled]
        rebuilt = Executions(state.scratch())
        await history.rebuild(rebuilt, self._own_part, self._viewer.member, traded, upto)
        self._reporter.executions.tickets.adopt(rebuilt.tickets)
        state.position = state.position if began_earlier else upto
        state.note(sessions.HISTORY_NOTE, sessions.FIRST_RELEASE if began_earlier else b"")

    async def start(self) -> None:
        hub, state = self._gateway.hub, self._session.state
        if state.position is None:
            state.position = hub.sequence
        elif state.position > hub.sequence:
            # This process may be behind the last one; or the journal may have been restored from a backup.
            state.position = min(state.position, await asyncio.to_thread(lambda: open_journal().head()))
        while hub.sequence - self._position > _PAGE:
            await self._read_up_to(self._position + _PAGE)
        # The market does not wait, so what it does during the last page is held back, and follows it.
        self._subscription = hub.subscribe(self._viewer, self._on_messages)
        if hub.sequence > self._position:
            await self._read_up_to(hub.sequence)
        backlog, self._backlog = self._backlog or [], None
        for sequence, messages in backlog:
            if sequence > self._position:
                self._reporter.report_entry(messages, None, live=False)
                state.position = sequence

    def stop(self) -> None:
        if self._subscription is not None:
            self._subscription.close()
            self._subscription = None
            if self._backlog is None:
                self._conclude()
                self._reach_hub()

    def accepted(
        self,
        command: Command,
        ack: Ack,
        answered: Callable[[], None],
        on_repeat: Callable[[], list[FixMessage]] | None = None,
    ) -> None:
        """The gateway answers a command just before it publishes that entry, so its messages come next."""
        self._conclude()
        self._accepted = Accepted(command, ack, self._gateway.hub.sequence + 1, answered, on_repeat)
        self._gateway.loop.call_soon(self.settle)

    def _on_messages(self, messages: list[Message]) -> None:
        sequence = self._gateway.hub.sequence
        if self._backlog is not None:
            self._backlog.append((sequence, messages))
            return
        if self._accepted is not None and self._accepted.sequence == sequence:
            self._conclude(messages)
        else:
            self._conclude()
            # A snapshot comes after its entry's own messages, under the same number.
            if sequence > self._position or isinstance(messages[0], Snapshot):
                self._reporter.report_entry(messages, None)
        self._reach_hub()

    def settle(self) -> None:
        """Answer the command accepted last, if it is still waiting for messages: it caused none."""
        if self._accepted is not None:
            self._conclude()
            self._reach_hub()

    def _conclude(self, messages: list[Message] | None = None) -> None:
        """Answer the accepted command, if one is waiting. It is a repeat if it caused nothing."""
        accepted, self._accepted = self._accepted, None
        if accepted is None:
            return
        try:
            if messages or self._may_cause_nothing(accepted.command):
                self._reporter.report_entry(messages or [], accepted.command, ack=accepted.ack)
            else:
                for answer in accepted.on_repeat() if accepted.on_repeat else [answers.repeat(accepted.ack)]:
                    self._session.send(answer)
        finally:
            accepted.answered()

    def _reach_hub(self) -> None:
        self._session.state.position = max(self._position, self._gateway.hub.sequence)

    async def _read_up_to(self, last: int) -> None:
        after = self._position
        entries = await asyncio.to_thread(lambda: list(open_journal().entries(after, last - after)))
        market = self._gateway.engine.market
        for entry in entries:
            messages = messages_for(self._viewer, market, entry.events)
            command = self._own_command(entry)
            if messages or self._may_cause_nothing(command):
                ack = entry.answer if isinstance(entry.answer, Ack) else None
                self._reporter.report_entry(messages, command, live=False, ack=ack)
        self._session.state.position = last
        await self._session.flush()

    def _may_cause_nothing(self, command: Command | None) -> bool:
        inbound = None if command is None else self._reporter.inbound[type(command)]
        return inbound is not None and (inbound.may_cause_nothing or inbound.answer is not None)

    def _own_part(self, entry: Entry) -> tuple[list[Message], Command | None]:
        messages = messages_for(self._viewer, self._gateway.engine.market, entry.events)
        command = self._own_command(entry)
        return self._reporter.select(messages, command), command

    def _own_command(self, entry: Entry) -> Command | None:
        item = entry.input
        if not (self._trading and isinstance(item, Submission) and isinstance(entry.answer, Ack)):
            return None
        # A key with other accounts has another session, though its ITM is the same.
        same_key = set(item.accounts or ()) == set(self._viewer.accounts or ())
        own = same_key and (item.door, item.itm) == ("fix", self._session.route.client)
        return item.command if own else None
