"""One member's connection: its commands go to the sequencer, and its queries to its view of the market."""

import re
from collections import deque
from collections.abc import Awaitable, Callable, Iterable
from functools import partial

from msgspec import msgpack

from auctions.engine.answers import Refusal
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.fix import allocations, instruments, profiles, securities, sessions
from auctions.fix.dialect import book, market
from auctions.fix.dialect.instruments import DEFINITION_REQUEST, LIST_REQUEST
from auctions.fix.following import Follower
from auctions.fix.protocol.application import Conversation, Unsupported
from auctions.fix.protocol.checks import business_rejection
from auctions.fix.protocol.dictionary import Message
from auctions.fix.protocol.log import MASK
from auctions.fix.protocol.session import Session
from auctions.fix.protocol.store import SessionState, Store
from auctions.fix.reports import status
from auctions.fix.reports.rejections import explanation
from auctions.fix.reports.reporter import Reporter
from auctions.fix.submitting import Submitter
from auctions.operator.keys import KEY_MARK as STAFF_KEY_MARK
from auctions.sequencer.gateway import Gateway
from auctions.sequencer.lease import Lease
from participants import presence, revocation
from participants.access import Access
from participants.keys import KEY_MARK

_FIELDS_BETWEEN_PAUSES = 2000
_TOO_LATE_KEPT = 1000
_KEY = re.compile(rf"({KEY_MARK}|{STAFF_KEY_MARK})[\w-]+")
_NOT_LOGGED = frozenset([market.SNAPSHOT.type, market.INCREMENT.type])


def mask_keys(text: str) -> str:
    """An API key may have been pasted into any field."""
    return _KEY.sub(MASK, text) if KEY_MARK in text or STAFF_KEY_MARK in text else text


class MemberConversation(Conversation):
    def __init__(
        self,
        gateway: Gateway,
        access: Access,
        *,
        trading: bool,
        reset: bool,
        grace_ms: int | None,
        profile: profiles.Profile = profiles.DEFAULT,
        first_number: int = 1,
        last_reset: Callable[[str], Awaitable[int]] | None = None,
        connected: set["MemberConversation"] | None = None,
    ) -> None:
        self.name = ""
        self._gateway = gateway
        self._access = access
        self._viewer = Viewer.of(access)
        self._trading = trading
        self._grace_ms = grace_ms
        self._profile = profile
        self._render = profile.render
        self._from_the_start = reset or first_number == 1
        self._last_reset = last_reset
        self._reset_by_staff = 0
        self._itm_has_others = False
        self._greeted = False
        self._too_late: deque[tuple[int, Message]] = deque(maxlen=_TOO_LATE_KEPT)
        self._connected = set() if connected is None else connected
        self._closers: list[Callable[[], object]] = []

    # Logging on and off

    async def session_name(self, name: str, store: Store) -> str:
        self.name = await sessions.name_for(name, self._viewer.accounts, store)
        self._itm_has_others = any(other != self.name for other in await store.names(name))
        self._reset_by_staff = await self._last_reset(self.name) if self._last_reset else 0
        return self.name

    def restarts_numbers(self, state: SessionState) -> bool:
        return self._reset_by_staff > int(state.notes.get(sessions.RESET_NOTE, 0))

    def notice_reset(self, reset: int) -> None:
        if reset > self._reset_by_staff:
            self._session.log_out("Market operations have reset this session. Log on again with MsgSeqNum 1.")

    async def open(self, session: Session) -> None:
        self._session, state = session, session.state
        state.note(sessions.SCOPE_NOTE, msgpack.encode(self._viewer.accounts))
        if refusal := self._why_numbers_must_restart(state):
            session.log_out(f"{refusal} Log on with ResetSeqNumFlag (141).")
            return
        if self._reset_by_staff:
            state.note(sessions.RESET_NOTE, b"%d" % self._reset_by_staff)
        assert self._access.key is not None
        itm, revoked = self._access.itms[0], partial(session.log_out, "The key has been revoked.")
        self._closers.append(revocation.watch(revoked, api_key_id=self._access.key.pk).close)
        self._closers.append(presence.arrive(self._viewer.member, "FIX", itm))
        self._connected.add(self)
        self._closers.append(partial(self._connected.discard, self))
        lease = None
        if self._grace_ms is not None:
            # The same on every connection, so that a Logon within the grace period takes the lease over.
            lease = f"fix:{itm}{''.join(self.name.partition('#')[1:])}"
            self._closers.append(Lease(self._gateway, lease, self._grace_ms).release)
        self._reporter = Reporter(session, self._view, not self._trading, self._profile.strict)
        self._follower = follower = Follower(
            self._gateway, self._viewer, session, self._reporter, self._trading
        )
        self._submitter = Submitter(
            self._gateway,
            self._access,
            session,
            self._reporter,
            follower,
            lease,
            self._trading,
            self._profile,
        )
        self._closers += [self._submitter.close, follower.stop]
        await follower.recall_history()
        if (
            self._profile is profiles.DIALECT_1
            and state.notes[sessions.HISTORY_NOTE] == sessions.FIRST_RELEASE
        ):
            self._render = profiles.as_first_released
        await follower.start()

    def _why_numbers_must_restart(self, state: SessionState) -> str | None:
        """Otherwise the venue would ask for messages of another session's, and act on them again."""
        if self._from_the_start:
            return None
        if self.restarts_numbers(state):
            return "Market operations have reset this session."
        if state.position is None and self._itm_has_others:
            return (
                "This key sees fewer accounts than the last, or other ones, so it has a session of its own."
            )
        return None

    def greet(self) -> None:
        self._reporter.greet()
        self._session.state.note(sessions.CONNECTED_NOTE, self._profile.code.encode())
        self._closers.append(partial(self._session.state.forget, sessions.CONNECTED_NOTE))
        self._greeted = True

    def logging_out(self) -> None:
        """Later reports wait in the journal, where a reset of the sequence numbers cannot lose them."""
        if self._greeted:
            self._submitter.close()
            self._follower.stop()

    def close(self) -> None:
        for close in self._closers:
            close()

    # What is sent

    def render(self, message: Message) -> Message:
        if self._render is profiles.DIALECT_1.render and profiles.says_too_late(message):
            self._too_late.append((self._session.state.next_out, message))
        return self._render(message)

    def refused(self, reject: Message) -> None:
        """A client that cannot read 102=0 has 1.0.0's dictionary, and is answered as then from now on."""
        for number, message in list(self._too_late):
            if number == reject.fields["RefSeqNum"]:
                self._too_late.remove((number, message))
                self._session.state.note(sessions.HISTORY_NOTE, sessions.FIRST_RELEASE)
                self._render = profiles.as_first_released
                self._session.send(message)

    def log_entry(self, message: Message) -> str | None:
        return None if message.type in _NOT_LOGGED else explanation(message)

    def mask(self, text: str) -> str:
        return mask_keys(text)

    # What is received

    async def receive(self, message: Message) -> None:
        if allocations.is_receipt(message):
            return
        if self._submitter.takes(message):
            await self._submitter.submit(message)
        else:
            await self._send_all(await self._answer(message))

    async def _answer(self, query: Message) -> Iterable[Message]:
        fields, executions, view = query.fields, self._reporter.executions, self._view()
        if query.type == LIST_REQUEST.type:
            known = await securities.known_free_form(self._viewer.member)
            return securities.listing(fields, executions.exec_id(), view, self._gateway.engine.market, known)
        if query.type == DEFINITION_REQUEST.type:
            creator = self._access if self._trading else None
            return [await securities.definition(fields, executions.exec_id(), view, creator)]
        if query.type not in (market.REQUEST.type, book.STATUS_REQUEST.type, book.MASS_STATUS_REQUEST.type):
            raise Unsupported
        try:
            instruments.resolve(fields, view)
        except Refusal as refusal:
            if query.type == market.REQUEST.type:
                why = {"MDReqRejReason": "unknown_symbol", "Text": refusal.message}
                return [market.REJECT(MDReqID=fields["MDReqID"], **why)]
            reference = fields.get("ClOrdID") or fields.get("MassStatusReqID")
            return [business_rejection(fields, "unknown_security", refusal.message, reference)]
        if query.type == market.REQUEST.type:
            return self._reporter.books.answer(fields)
        if query.type == book.STATUS_REQUEST.type:
            # An order that is still on its way to the journal must not be called unknown.
            await self._session.all_answered()
            return [status.of_order(fields, status.find(fields, executions), executions)]
        await self._session.all_answered()
        return status.of_all(fields, executions)

    async def _send_all(self, messages: Iterable[Message]) -> None:
        """A long answer goes in parts, so that other sessions are not kept waiting."""
        weight = 0
        for message in messages:
            self._session.send(message, keep=False)
            groups = [value for value in message.fields.values() if isinstance(value, list)]
            weight += len(message.fields) + sum(len(entry) for group in groups for entry in group)
            if weight > _FIELDS_BETWEEN_PAUSES:
                weight = 0
                await self._session.flush()

    def _view(self) -> View:
        return View(self._gateway.engine.market, self._viewer, self._gateway.now_ns())
