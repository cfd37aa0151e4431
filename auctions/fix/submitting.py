"""Takes one session's commands to the sequencer, and sees that each is answered."""

from collections.abc import Callable
from functools import partial

from auctions.engine.answers import Ack, Answer, Reject
from auctions.engine.commands import Amend, Cancel, Command
from auctions.engine.inputs import Refused, Submission
from auctions.fix.commands import Translator
from auctions.fix.context import Context
from auctions.fix.following import Follower
from auctions.fix.profiles import Profile
from auctions.fix.protocol.dictionary import Message
from auctions.fix.protocol.session import Session
from auctions.fix.reports import answers
from auctions.fix.reports.reporter import Reporter
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.pacing import FIX_WEIGHT
from auctions.sequencer.throttle import OFFENDER, Offences
from participants.access import Access

Answered = Callable[[], None]


class Submitter:
    def __init__(
        self,
        gateway: Gateway,
        access: Access,
        session: Session,
        reporter: Reporter,
        follower: Follower,
        lease: str | None,
        trading: bool,
        profile: Profile,
    ) -> None:
        self._gateway = gateway
        self._access = access
        self._itm = access.itms[0]
        self._author = access.author
        self._session = session
        self._executions = reporter.executions
        self._context = Context(self._itm, reporter)
        self._translator = Translator()
        self._follower = follower
        self._lease = lease
        self._trading = trading
        self._strict = profile.strict
        self._closed = False
        self._offences = Offences()

    def close(self) -> None:
        self._closed = True

    def takes(self, message: Message) -> bool:
        return message.type in self._translator.types

    async def submit(self, request: Message) -> None:
        await self._gateway.pacing.give_way(self._access.member.code, FIX_WEIGHT)
        _, inbound = self._translator.choose(request)
        command = self._translator.translate(request, self._context)
        if not self._trading and not isinstance(command, Reject):
            command = Reject(command.id, "read_only", "A drop copy session cannot trade.")
        if isinstance(command, Reject):
            refuse = partial(self._refuse, request, self._session.defer(request))
            self._gateway.submit(Refused(self._itm, command, "fix"), refuse)
            return
        if isinstance(command, Amend):
            self._context.replacing[command.id] = command.target
        if inbound.remember is not None:
            inbound.remember(request.fields, command, self._executions.tickets)
            await self._session.flush()
        self._send(request, command, self._session.defer(request))

    def _send(self, request: Message, command: Command, answered: Answered) -> None:
        item = Submission(self._itm, command, "fix", self._author, self._access.trading_accounts, self._lease)
        self._gateway.submit(item, partial(self._answer, request, command, answered))

    def _answer(self, request: Message, command: Command, answered: Answered, answer: Answer) -> None:
        def done() -> None:
            self._context.replacing.pop(command.id, None)
            self._executions.reductions.discard(command.id)
            self._executions.tickets.forget_sides(command.id)
            answered()

        if self._closed:
            return
        if isinstance(answer, Ack):
            on_repeat = partial(answers.standard_repeat, request, answer, self._executions)
            self._follower.accepted(command, answer, done, on_repeat if self._strict else None)
        elif isinstance(command, Amend) and self._leaves_nothing(command, answer):
            self._executions.reductions.add(command.id)
            self._send(request, Cancel(command.id, command.target), answered)
        else:
            self._refuse(request, done, answer, getattr(command, "target", None))

    def _leaves_nothing(self, amend: Amend, reject: Reject) -> bool:
        """In FIX 4.4 a replace for no more than has filled ends the order. The engine refuses it."""
        if not self._strict or reject.reason != "bad_quantity" or amend.quantity is None:
            return False
        order = self._context.working(amend.target)
        return order is not None and order.kind == "order" and 0 < amend.quantity <= order.filled

    def _refuse(
        self, request: Message, answered: Answered, reject: Answer, target: str | None = None
    ) -> None:
        assert isinstance(reject, Reject)
        if not self._closed:
            self._follower.settle()
            answered()
            fields = request.fields
            order = self._context.order(fields.get("OrigClOrdID", "")) or self._context.order(target or "")
            for message in answers.rejections(request, reject, self._executions, order, self._translator):
                self._session.send(message)
            if self._offences.is_one_too_many(reject):
                self._session.log_out(OFFENDER)
