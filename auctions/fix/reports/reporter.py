"""Which of a member's feed messages one session is sent, and which of those are kept for a resend.

What the member may know at all was settled by the feeds. This only divides it among the member's sessions.
"""

from collections.abc import Callable, Sequence

from auctions.engine.answers import Ack
from auctions.engine.commands import Command
from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.fix import risk, tables
from auctions.fix.facilities import FACILITIES
from auctions.fix.facilities.base import Outbound, Recipient
from auctions.fix.protocol.session import Session
from auctions.fix.reports.books import Books
from auctions.fix.reports.executions import Executions


class Reporter:
    def __init__(
        self, session: Session, view: Callable[[], View], drop_copy: bool, strict: bool = False
    ) -> None:
        self.executions = Executions(session.state, strict)
        self.books = Books(view, strict)
        self.trackers = [facility.tracker() for facility in FACILITIES.values() if facility.tracker]
        self.account_kinds: dict[str, str] = {}
        self.inbound = tables.inbound()
        self.view = view
        self._outbound = {kind: how for kind, how in tables.messages().items() if isinstance(how, Outbound)}
        self._session = session
        self._itm = session.route.client
        self._drop_copy = drop_copy

    def greet(self) -> None:
        """Take in what is working, and send the auctions and halts that are in force."""
        view = self.view()
        self.executions.resume(o for o in self.select(view.orders()) if isinstance(o, m.OrderReport))
        self.account_kinds = {each.account: each.kind for each in view.accounts()}
        for message in self.select(self._tracked([*view.markets(), *view.auctions()])):
            # What is kept was sent when it happened.
            if not self._outbound[type(message)].kept(message):
                self._send(message, live=True)
        for message in self.select(risk.in_force(view)):
            self._send(message, live=True)

    def report_entry(
        self,
        messages: Sequence[m.Message],
        command: Command | None,
        live: bool = True,
        ack: Ack | None = None,
    ) -> None:
        """One journal entry's messages. `command` and `ack` are given if this session's command caused it."""
        if command is not None and ack is not None and (answer := self.inbound[type(command)].answer):
            self._session.send(answer(command, ack))
        if command is not None and (acknowledge := self.inbound[type(command)].acknowledge):
            self._session.send(acknowledge(self._itm, command, messages))
        for message in messages:
            if isinstance(message, m.Snapshot):
                self.account_kinds = {each.account: each.kind for each in message.accounts}
            elif isinstance(message, m.DayNotice):
                self.executions.tickets.begin_day()
        own = self.select(self._tracked(messages), command)
        reports = self.executions.report_entry(own, command)
        for position, message in enumerate(own):
            if position in reports:
                self._session.send(reports[position])
            else:
                self._send(message, live)
        if self.books.watches:
            for update in self.books.changes(messages):
                self._session.send(update, keep=False)

    def select(self, messages: Sequence[m.Message], command: Command | None = None) -> list[m.Message]:
        """Those that are for this session."""
        recipient = Recipient(self._itm, self._drop_copy, self.books.watches, command)
        return [
            message
            for message in messages
            if (outbound := self._outbound.get(type(message))) and outbound.to(message, recipient)
        ]

    def _tracked(self, messages: Sequence[m.Message]) -> Sequence[m.Message]:
        for tracker in self.trackers:
            messages = tracker.follow(messages)
        return messages

    def _send(self, message: m.Message, live: bool) -> None:
        outbound = self._outbound[type(message)]
        keep = outbound.kept(message)
        if outbound.render and (live or keep):
            for rendered in outbound.render(message):
                self._session.send(rendered, keep)

    # The names in 1.0.0.

    def report(self, told: Sequence[m.Message], command: Command | None, live: bool = True) -> None:
        self.report_entry(told, command, live)

    @property
    def streams(self) -> dict[int, str]:
        known = [getattr(tracker, "streams", {}) for tracker in self.trackers]
        return {number: stream.symbol for streams in known for number, stream in streams.items()}
