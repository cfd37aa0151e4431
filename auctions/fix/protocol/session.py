"""The FIX session protocol for one connection, from an admitted Logon to the end."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress

from auctions.fix.protocol import checks, standard
from auctions.fix.protocol.application import Conversation, Unsupported
from auctions.fix.protocol.codec import Invalid, decode
from auctions.fix.protocol.connection import Connection
from auctions.fix.protocol.dictionary import Dictionary, Fields, Message
from auctions.fix.protocol.inbox import Allowance, Gap
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.log import masked
from auctions.fix.protocol.outbox import Outbox, Route
from auctions.fix.protocol.standard import LOGON, LOGOUT, RESEND_REQUEST, SEQUENCE_RESET, TEST_REQUEST
from auctions.fix.protocol.store import SessionState
from auctions.fix.protocol.wire import BEGIN_STRING, Garbled, Oversized, Pair, whole_number

log = logging.getLogger(__name__)

# In heartbeat intervals of silence. The fifth on top is the standard's allowance for transmission.
_PATIENCE = 1.2


class _Ended(Exception):
    pass


class Session:
    def __init__(
        self,
        connection: Connection,
        ledger: SessionState,
        route: Route,
        conversation: Conversation,
        dictionary: Dictionary,
        limits: Limits,
    ) -> None:
        self.state = ledger
        self.ledger = ledger  # The name in 1.0.0.
        self.route = route
        self._connection = connection
        self._conversation = conversation
        self._dictionary = dictionary
        self._limits = limits
        self._outbox = Outbox(connection, self.state, dictionary, route, conversation.mask)
        self._gap = Gap(self.state, limits.early_messages)
        self._allowance = Allowance(limits)
        self._answered = asyncio.Event()
        self._deadline: asyncio.Timeout | None = None
        self._silent_since = time.monotonic()
        self._tested = False
        self._resending = False
        self._logging_out = False

    # For the application

    def send(self, message: Message, keep: bool = True) -> None:
        """Without `keep` the message is never resent, which suits what goes stale."""
        if message.type in standard.SESSION_TYPES:
            self._outbox.send(message, keep, message.fields.get("Text", ""))
        else:
            rendered = self._conversation.render(message)
            self._outbox.send(rendered, keep, self._conversation.log_entry(message))

    def log_received(self, pairs: list[Pair]) -> None:
        kind, problem = pairs[2][1], ""
        if kind in (standard.REJECT.type, standard.BUSINESS_REJECT.type):
            problem = f"The client refused a message of the venue's. {dict(pairs).get(58, '')}".strip()
        mask = self._conversation.mask
        self.state.add_to_log("in", kind, mask(masked(pairs[2:])), mask(problem))

    async def flush(self) -> None:
        """Store all that has been sent or noted, and wait for the client to keep up."""
        await self._outbox.flush()
        await self._connection.drain()

    def defer(self, message: Message) -> Callable[[], None]:
        """Promise to answer later. Until the result is called, a crash makes the client send it again."""
        number = message.fields["MsgSeqNum"]
        self.state.unanswered[number] = None
        self._allowance.refund()

        def answered() -> None:
            self.state.unanswered.pop(number, None)
            self._answered.set()
            self._outbox.flush_soon()

        return answered

    async def all_answered(self) -> None:
        """Wait until every message that was deferred has its answer."""
        await self._until_unanswered(0)

    def log_out(self, text: str | None = None) -> None:
        """Take no more application messages, and close once the client agrees or has had time to."""
        if not self._logging_out:
            self._logging_out = True
            self._conversation.logging_out()
            self._outbox.live = True
            self.send(LOGOUT(Text=text), keep=False)
            self._outbox.live = False
            self._end_in(self._limits.logout_wait_s)
            log.info("FIX %s: logging out. %s", self.state.name, text or "")

    # The life of the connection

    async def run(self, logon: Message) -> None:
        writing = asyncio.create_task(self._outbox.run())
        writing.add_done_callback(lambda _: self._end_in(0))
        pulse = asyncio.create_task(self._pulse(logon.fields["HeartBtInt"]))
        try:
            async with asyncio.timeout(None) as self._deadline:
                await self._log_on(logon)
                while True:
                    await self._read()
        except (_Ended, TimeoutError):
            pass
        finally:
            self._deadline = None
            pulse.cancel()
            self._conversation.close()
            self._outbox.stop()
            await writing
            await self._outbox.flush()

    def _end_in(self, seconds: float) -> None:
        if self._deadline is not None and not self._deadline.expired():
            self._deadline.reschedule(asyncio.get_running_loop().time() + seconds)

    def _refuse(self, text: str) -> _Ended:
        self.log_out(text)
        return _Ended()

    async def _log_on(self, logon: Message) -> None:
        fields, state = logon.fields, self.state
        number, reset = fields["MsgSeqNum"], fields.get("ResetSeqNumFlag", False)
        if reset and number != 1:
            raise self._refuse("A Logon with ResetSeqNumFlag (141) must have MsgSeqNum 1.")
        if self._conversation.restarts_numbers(state) or reset:
            await state.prune(keep=0)
            state.restart_numbers()
        else:
            await state.prune(self._limits.kept_messages)
        if number < state.next_in:
            raise self._refuse(self._too_low(number))
        wanted = fields.get("NextExpectedMsgSeqNum")
        if wanted is not None and not 1 <= wanted <= state.next_out:
            raise self._refuse(f"NextExpectedMsgSeqNum (789) must be from 1 to {state.next_out}.")
        if reset:
            # The answer must be message 1, so what was missed follows it as new.
            self._answer_logon(logon)
            await self._conversation.open(self)
        else:
            await self._conversation.open(self)
            missed = wanted is not None and wanted < state.next_out
            self._answer_logon(logon)
            if missed:
                await self._resend(fields["NextExpectedMsgSeqNum"], 0)
        self._silent_since = time.monotonic()
        self._conversation.greet()

    def _answer_logon(self, logon: Message) -> None:
        if self._logging_out:
            raise _Ended
        fields = logon.fields
        self._outbox.live = True
        reset = fields.get("ResetSeqNumFlag") or None
        self.send(LOGON(EncryptMethod="none", HeartBtInt=fields["HeartBtInt"], ResetSeqNumFlag=reset), False)
        self._count(fields["MsgSeqNum"])

    async def _pulse(self, interval_s: int) -> None:
        outbox = self._outbox
        while interval_s and not self._logging_out:
            now = time.monotonic()
            if self._resending or not outbox.live:
                # The client is not being read meanwhile, so its silence means nothing.
                self._silent_since = now
            if not self._tested and outbox.live and now >= outbox.last_sent + interval_s:
                self.send(standard.HEARTBEAT(), keep=False)
            if now >= self._silent_since + _PATIENCE * interval_s:
                if self._tested:
                    log.warning("FIX %s: no answer to a TestRequest.", self.state.name)
                    return self._end_in(0)
                # Counted afresh, so that a request which the venue sent late still has its full time.
                self._tested, self._silent_since = True, now
                self.send(TEST_REQUEST(TestReqID="TEST"), keep=False)
            due = self._silent_since + _PATIENCE * interval_s
            if (beat := outbox.last_sent + interval_s) > now:
                due = min(due, beat)
            await asyncio.sleep(max(due - now, 0.001))
        return None

    # What arrives

    async def _read(self) -> None:
        await self._until_unanswered(self._limits.unanswered - 1)
        pairs = None
        try:
            pairs = await self._connection.read()
        except Garbled as fault:
            log.debug("FIX %s: ignored a garbled message. %s", self.state.name, fault)
            self.state.add_to_log("in", "", "", f"A garbled message was ignored. {fault}")
        except Oversized as fault:
            raise self._refuse(str(fault)) from None
        if not self._allowance.spend():
            rate = self._limits.chatter_per_second
            raise self._refuse(f"More than {rate} messages a second that are not commands.")
        if pairs is not None:
            self._silent_since = time.monotonic()
            self._tested = False
            self.log_received(pairs)
            await self._validate(pairs)
            while not self._logging_out and (held := self._gap.next_due()) is not None:
                await self._act(held)
            if not self.state.unanswered:
                self._outbox.flush_soon()

    async def _until_unanswered(self, most: int) -> None:
        while len(self.state.unanswered) > most:
            self._answered.clear()
            await self._answered.wait()

    async def _validate(self, pairs: list[Pair]) -> None:
        if pairs[0][1] != BEGIN_STRING:
            return self.log_out(f"Incorrect BeginString: this session speaks {BEGIN_STRING}.")
        try:
            message = decode(pairs, self._dictionary, self._limits.group_entries)
            checks.check_route(message.fields, self.route)
            checks.check_clock(message.fields, self._limits.clock_skew_s)
            checks.check_unencrypted(message.fields)
            checks.check_possible_duplicate(message)
        except Invalid as fault:
            header = checks.raw_header(pairs)
            number = whole_number(header.get("MsgSeqNum"))
            if number is None:
                raise self._refuse("MsgSeqNum (34) is missing, or is not a number.") from None
            self._reject(header, fault)
            if number == self.state.next_in and pairs[2][1] != SEQUENCE_RESET.type:
                self.state.next_in += 1
            return None
        return await self._sequence(message)

    def _reject(self, header: Fields, fault: Invalid) -> None:
        if not self._logging_out:
            self.send(checks.rejection(header, fault))
        if fault.reason in checks.FATAL_REASONS:
            self.log_out()

    async def _sequence(self, message: Message) -> None:
        """Some session messages are obeyed whatever their number. Everything else is taken in sequence."""
        fields, expected = message.fields, self.state.next_in
        number = fields["MsgSeqNum"]
        if message.type == LOGOUT.type:
            await self._answer_logout(number)
        elif self._logging_out:
            pass
        elif message.type == LOGON.type and fields.get("ResetSeqNumFlag"):
            await self._restart_numbers(message)
        elif message.type == SEQUENCE_RESET.type and not fields.get("GapFillFlag"):
            self._skip_to(fields)
        elif message.type == RESEND_REQUEST.type:
            # At once, or two sides that each miss something would wait for each other.
            await self._answer_resend_request(fields)
            self._count(number)
        elif number > expected:
            self._hold(number, message)
        elif number == expected:
            await self._act(message)
        elif not fields.get("PossDupFlag"):
            raise self._refuse(self._too_low(number))

    async def _act(self, message: Message) -> None:
        fields = message.fields
        if message.type == LOGON.type:
            raise self._refuse("This session is already logged on.")
        if message.type not in standard.SESSION_TYPES:
            await self._deliver(message)
        elif message.type == standard.REJECT.type:
            self._conversation.refused(message)
        elif message.type == TEST_REQUEST.type:
            # Behind the answers to earlier commands, so that a client can use it to wait for them.
            await self._until_unanswered(0)
            self.send(standard.HEARTBEAT(TestReqID=fields["TestReqID"]), keep=False)
        self.state.next_in += 1
        if message.type == SEQUENCE_RESET.type:
            self._skip_to(fields)

    async def _deliver(self, message: Message) -> None:
        try:
            if message.type != standard.BUSINESS_REJECT.type:
                await self._conversation.receive(message)
        except Unsupported:
            text = "Unsupported message type."
            self.send(checks.business_rejection(message.fields, "unsupported_message_type", text))

    def _count(self, number: int) -> None:
        """Account for a message that was acted on out of sequence."""
        if number == self.state.next_in:
            self.state.next_in += 1
        elif number > self.state.next_in:
            self._hold(number, None)

    def _hold(self, number: int, message: Message | None) -> None:
        if self._gap.hold(number, message):
            self.send(RESEND_REQUEST(BeginSeqNo=self.state.next_in, EndSeqNo=0), keep=False)

    def _skip_to(self, fields: Fields) -> None:
        if fields["NewSeqNo"] >= self.state.next_in:
            self.state.next_in = fields["NewSeqNo"]
        else:
            text = f"NewSeqNo (36) may not be below {self.state.next_in}."
            self._reject(fields, Invalid("value_is_incorrect", text))

    async def _answer_resend_request(self, fields: Fields) -> None:
        first, last = fields["BeginSeqNo"], fields["EndSeqNo"]
        if first < 1 or 0 < last < first:
            text = "BeginSeqNo (7) must be from 1 to EndSeqNo (16)."
            self._reject(fields, Invalid("value_is_incorrect", text, 7))
        else:
            await self._resend(first, last)

    async def _resend(self, first: int, last: int) -> None:
        self._resending = True
        await self._outbox.resend(first, last)
        self._resending = False
        self._silent_since = time.monotonic()

    async def _restart_numbers(self, logon: Message) -> None:
        if logon.fields["MsgSeqNum"] != 1:
            raise self._refuse("A Logon with ResetSeqNumFlag (141) must have MsgSeqNum 1.")
        await self._until_unanswered(0)
        await self.state.prune(keep=0)
        self.state.restart_numbers()
        self._gap.clear()
        self._answer_logon(logon)

    async def _answer_logout(self, number: int) -> None:
        # Only in sequence: past a gap it would hide the missing messages from the next logon.
        if number == self.state.next_in:
            self.state.next_in += 1
        with suppress(TimeoutError):
            await asyncio.wait_for(self._until_unanswered(0), self._limits.logout_wait_s)
        self.log_out()
        raise _Ended

    def _too_low(self, number: int) -> str:
        return f"MsgSeqNum too low, expecting {self.state.next_in} but received {number}"
