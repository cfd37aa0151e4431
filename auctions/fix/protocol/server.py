"""Accepts connections, admits their Logons, and runs a session for each."""

import asyncio
import logging
import ssl
import time
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from auctions.fix.protocol import checks, proxying, standard
from auctions.fix.protocol.application import Application, Conversation, LogonRefused, LogsRefusals
from auctions.fix.protocol.codec import Invalid, decode, encode
from auctions.fix.protocol.connection import Connection, SlowReader
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.log import masked
from auctions.fix.protocol.outbox import Route, frame, now_ms
from auctions.fix.protocol.session import Session
from auctions.fix.protocol.store import Sent, SessionState, Store
from auctions.fix.protocol.wire import BEGIN_STRING, Garbled, Oversized, Pair

log = logging.getLogger(__name__)

# A client that reconnects at once may find its last connection still being closed.
_CLAIM_PAUSES_S = (0, 0.01, 0.05, 0.2, 0.5)
_REFUSAL_LOG_PAUSE_S = 1


class Server:
    def __init__(self, application: Application, store: Store, limits: Limits) -> None:
        self._application = application
        self._store = store
        self._limits = limits
        self._not_logged_on: Counter[str] = Counter()
        self._refusal_logged_at: dict[Route, float] = {}
        self._sessions: set[Session] = set()
        self._tasks: set[asyncio.Task[None]] = set()

    @asynccontextmanager
    async def listening(self, host: str, port: int, tls: ssl.SSLContext | None = None) -> AsyncIterator[int]:
        """Yields the port. On the way out, every session is logged out."""
        handshake_s = self._limits.logon_wait_s if tls else None
        listener = await asyncio.start_server(
            self._accept, host, port, ssl=tls, ssl_handshake_timeout=handshake_s
        )
        try:
            yield listener.sockets[0].getsockname()[1]
        finally:
            listener.close()
            await self._shut_down()

    async def _shut_down(self) -> None:
        for session in self._sessions:
            session.log_out("The gateway is shutting down.")
        if self._sessions:
            await asyncio.wait(self._tasks, timeout=self._limits.logout_wait_s)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(self._serve(Connection(reader, writer, self._limits), writer.transport))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _serve(self, connection: Connection, transport: asyncio.WriteTransport) -> None:
        try:
            if proxying.is_among(connection.address, self._limits.proxies):
                await asyncio.wait_for(connection.learn_address_from_proxy(), self._limits.logon_wait_s)
            if self._not_logged_on[connection.address] >= self._limits.strangers:
                transport.abort()
                return
            await self._converse(connection, *await self._admit(connection))
        except (LogonRefused, Invalid, Garbled, Oversized, SlowReader, TimeoutError) as fault:
            log.warning("FIX connection from %s refused: %r", connection.address, fault)
        except OSError as fault:
            log.info("FIX connection from %s ended: %s", connection.address, fault)
        except Exception:
            log.exception("FIX connection from %s failed.", connection.address)
        finally:
            await connection.close()

    async def _admit(self, connection: Connection) -> tuple[list[Pair], Message, Conversation]:
        self._not_logged_on[connection.address] += 1
        try:
            pairs = await asyncio.wait_for(connection.read(), self._limits.logon_wait_s)
            if pairs[2][1] != standard.LOGON.type:
                raise Garbled("The first message must be a Logon.")
            try:
                logon = self._read_logon(pairs)
                return pairs, logon, await self._application.admit(logon)
            except (Invalid, LogonRefused) as refusal:
                self._explain(connection, checks.raw_header(pairs), str(refusal))
                await self._log_refusal(pairs, str(refusal))
                raise
        finally:
            self._not_logged_on -= Counter([connection.address])

    def _read_logon(self, pairs: list[Pair]) -> Message:
        if pairs[0][1] != BEGIN_STRING:
            raise LogonRefused(f"BeginString (8) must be {BEGIN_STRING}.")
        logon = decode(pairs, self._application.dictionary, self._limits.group_entries)
        checks.check_clock(logon.fields, self._limits.clock_skew_s)
        if logon.fields["HeartBtInt"] < 0:
            raise LogonRefused("HeartBtInt (108) may not be negative.")
        return logon

    def _explain(self, connection: Connection, header: Fields, text: str) -> None:
        """Outside any session, so that a stranger neither learns nor moves its sequence numbers."""
        route = _route(header)
        if self._application.explains_refusals and all(route):
            body = encode({"Text": text}, self._application.dictionary)
            connection.write(frame(route, Sent(1, standard.LOGOUT.type, now_ms(), body)))

    async def _log_refusal(self, pairs: list[Pair], text: str) -> None:
        application, route, now = self._application, _route(checks.raw_header(pairs)), time.monotonic()
        if not isinstance(application, LogsRefusals) or not application.has_session(
            route.client, route.venue
        ):
            return
        if now - self._refusal_logged_at.get(route, -_REFUSAL_LOG_PAUSE_S) >= _REFUSAL_LOG_PAUSE_S:
            self._refusal_logged_at[route] = now
            logon = application.mask(masked(pairs[2:]))
            await self._store.log_refusal(route.name, logon, f"The Logon was refused. {text}")

    async def _converse(
        self, connection: Connection, pairs: list[Pair], logon: Message, conversation: Conversation
    ) -> None:
        route = _route(logon.fields)
        state = await self._claim(await conversation.session_name(route.name, self._store))
        if state is None:
            # In silence, as the standard asks: a Logout would upset the numbers of the running session.
            text = f"{route.name} is already logged on."
            await self._log_refusal(pairs, text)
            raise LogonRefused(text)
        session = Session(connection, state, route, conversation, self._application.dictionary, self._limits)
        self._sessions.add(session)
        log.info("FIX %s: logon from %s.", state.name, connection.address)
        try:
            session.log_received(pairs)
            await session.run(logon)
        finally:
            self._sessions.remove(session)
            with suppress(OSError):
                await self._store.release(state.name)

    async def _claim(self, name: str) -> SessionState | None:
        for pause_s in _CLAIM_PAUSES_S:
            await asyncio.sleep(pause_s)
            if (state := await self._store.claim(name)) is not None:
                return state
        return None


def _route(header: Fields) -> Route:
    return Route(header.get("TargetCompID", ""), header.get("SenderCompID", ""))
