"""One member's connection: its commands go to the sequencer, and its questions to its view of the market."""

from collections.abc import Callable, Iterable
from functools import partial

from msgspec import msgpack

from auctions.engine.answers import Ack, Answer, Reject
from auctions.engine.commands import Amend, Command, Rfc
from auctions.engine.inputs import Refused, Submission
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.fix import commands
from auctions.fix.context import Context
from auctions.fix.dialect import market, orders
from auctions.fix.following import Follower
from auctions.fix.protocol.application import Conversation, Unsupported
from auctions.fix.protocol.dictionary import Message
from auctions.fix.protocol.session import Session
from auctions.fix.reports import answers, status
from auctions.fix.reports.reporter import Reporter
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.lease import Lease
from auctions.sequencer.pacing import FIX_WEIGHT
from participants import presence, revocation
from participants.access import Access

_FIELDS_PER_TURN = 2000
_SCOPE_NOTE = "accounts"


class MemberConversation(Conversation):
    def __init__(
        self, gateway: Gateway, access: Access, *, trading: bool, reset: bool, grace_ms: int | None
    ) -> None:
        self._gateway = gateway
        self._access = access
        self._itm = access.itms[0]
        self._author = access.author
        self._viewer = Viewer.of(access)
        self._trading = trading
        self._reset = reset
        self._grace_ms = grace_ms
        # The same on every connection, so that a Logon within the grace period takes the lease over.
        self._lease = None if grace_ms is None else f"fix:{self._itm}"
        self._closers: list[Callable[[], object]] = []
        self._closed = False

    async def open(self, session: Session) -> None:
        self._session = session
        if not self._may_resume():
            session.log_out("This key sees fewer accounts than the last. Log on with ResetSeqNumFlag (141).")
            return
        assert self._access.key is not None
        revoked = partial(session.log_out, "The key has been revoked.")
        self._closers.append(revocation.watch(revoked, api_key_id=self._access.key.pk).close)
        self._closers.append(presence.arrive(self._viewer.member, "FIX", self._itm))
        if self._lease is not None:
            self._closers.append(Lease(self._gateway, self._lease, self._grace_ms).release)
        self._reporter = Reporter(session, self._view, drop_copy=not self._trading)
        self._context = Context(self._itm, self._reporter)
        self._follower = Follower(self._gateway, self._viewer, session, self._reporter, self._trading)
        self._closers.append(self._follower.stop)
        await self._follower.start()

    def greet(self) -> None:
        self._reporter.greet()

    def close(self) -> None:
        self._closed = True
        for close in self._closers:
            close()

    async def receive(self, message: Message) -> None:
        fields, executions = message.fields, self._reporter.executions
        if message.type in commands.COMMAND_TYPES:
            await self._submit(message)
        elif message.type == market.REQUEST.type:
            await self._send_all(self._reporter.books.answer(fields))
        elif message.type == orders.STATUS_REQUEST.type:
            order = self._context.working(fields["ClOrdID"], [fields["Side"]])
            await self._send_all([status.of_order(fields, order, executions)])
        elif message.type == orders.MASS_STATUS_REQUEST.type:
            await self._send_all(status.of_all(fields, executions))
        else:
            raise Unsupported

    async def _submit(self, message: Message) -> None:
        await self._gateway.pacing.give_way(self._viewer.member, FIX_WEIGHT)
        command = commands.translate(message, self._context)
        if not self._trading and not isinstance(command, Reject):
            command = Reject(command.id, "read_only", "A drop copy session cannot trade.")
        if isinstance(command, Reject):
            refuse = partial(self._refuse, message, self._session.defer(message))
            self._gateway.submit(Refused(self._itm, command, "fix"), refuse)
            return
        if isinstance(command, Amend):
            self._context.replacing[command.id] = command.target
        elif isinstance(command, Rfc):
            client_ids = {side["Side"]: side["ClOrdID"] for side in message.fields["NoSides"]}
            self._reporter.executions.tickets.name_sides(command.id, client_ids)
            await self._session.flush()
        item = Submission(self._itm, command, "fix", self._author, self._access.trading_accounts, self._lease)
        self._gateway.submit(item, partial(self._answer, message, command, self._session.defer(message)))

    def _answer(
        self, request: Message, command: Command, answered: Callable[[], None], answer: Answer
    ) -> None:
        def done() -> None:
            self._context.replacing.pop(command.id, None)
            self._reporter.executions.tickets.forget_sides(command.id)
            answered()

        if not isinstance(answer, Ack):
            self._refuse(request, done, answer)
        elif not self._closed:
            self._follower.accepted(command, answer, done)

    def _refuse(self, request: Message, answered: Callable[[], None], reject: Answer) -> None:
        assert isinstance(reject, Reject)
        if not self._closed:
            self._follower.settle()
            answered()
            order = self._context.working(request.fields.get("OrigClOrdID", ""))
            for message in answers.rejections(request, reject, self._reporter.executions, order):
                self._session.send(message)

    async def _send_all(self, messages: Iterable[Message]) -> None:
        """A long answer goes in parts, so that other members have their turns."""
        weight = 0
        for message in messages:
            self._session.send(message, keep=False)
            weight += len(message.fields) + 3 * len(message.fields.get("NoMDEntries", ()))
            if weight > _FIELDS_PER_TURN:
                weight = 0
                await self._session.flush()

    def _may_resume(self) -> bool:
        """A key confined to some accounts must not be resent what was meant for a wider one."""
        ledger, accounts = self._session.ledger, self._viewer.accounts
        if accounts is not None and not self._reset and _SCOPE_NOTE in ledger.notes:
            before = msgpack.decode(ledger.notes[_SCOPE_NOTE])
            if before is None or not set(before) <= set(accounts):
                return False
        ledger.note(_SCOPE_NOTE, msgpack.encode(accounts))
        return True

    def _view(self) -> View:
        return View(self._gateway.engine.market, self._viewer, self._gateway.now_ns())
