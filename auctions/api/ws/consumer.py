"""`/ws/v1/`. After the handshake nothing here touches the database, another thread or a new task."""

import asyncio
import secrets
from contextlib import ExitStack, suppress
from typing import Any

import msgspec
from channels.db import database_sync_to_async

from auctions.api.authentication import KEY_REQUIRED, access_for, authorization
from auctions.api.errors import RETRY_AFTER_S, Problem
from auctions.api.submissions import input_for
from auctions.api.ws import limits
from auctions.api.ws.feed import Feed, TooMany, feed_for
from auctions.api.ws.frames import REVOKED, SILENT, ClientHeartbeat, Heartbeat, Welcome
from auctions.api.ws.options import BadOptions, Options, read_options
from auctions.api.ws.outbox import Outbox
from auctions.api.ws.pipeline import Pipeline
from auctions.api.ws.protocol import EXTENSION
from auctions.engine.answers import Reject
from auctions.engine.parsing import parse_frame
from auctions.feeds.consumer import DirectConsumer
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import VenueDown, current
from auctions.sequencer.lease import Lease
from participants import presence, revocation
from participants.access import Access

NOT_TEXT = Reject(None, "malformed", "Send each command as a text frame that holds one JSON object.")
HEARTBEAT = msgspec.json.encode(ClientHeartbeat()).decode()
LONGEST_HEARTBEAT = 64


class TradingConsumer(DirectConsumer):
    _access: Access
    _feed: Feed
    _session: str | None = None

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        self._held = ExitStack()
        # A client that reads nothing cannot be sent a close frame either, so closing has a deadline.
        with suppress(TimeoutError), ExitStack() as self._tasks, self._held:
            async with asyncio.timeout(None) as self._deadline:
                await super().__call__(scope, receive, send)

    async def connect(self) -> None:
        access = await database_sync_to_async(access_for, thread_sensitive=False)(authorization(self.scope))
        if access is None:
            return await self._refuse(401, "not_authenticated", KEY_REQUIRED)
        try:
            self._open(access, read_options(self.scope["query_string"]))
        except BadOptions as error:
            return await self._refuse(400, "malformed", str(error))
        except TooMany as error:
            return await self._refuse(429, "too_many_connections", str(error))
        except VenueDown as error:
            return await self._refuse(503, "unavailable", str(error))
        await self.accept()
        self._outbox.start()
        return None

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if self._pipeline.full or self._outbox.crowded:
            await self._pipeline.wait_for_room()
            await self._outbox.wait_for_room()
        if self._outbox.closing:
            return
        self._heard_at = self._gateway.loop.time()
        parsed = NOT_TEXT if text_data is None else parse_frame(text_data)
        if type(parsed) is Reject and _is_heartbeat(text_data):
            self._send_heartbeat()
            # It takes no place in the pipeline, so this is what makes a flood of them take turns.
            await asyncio.sleep(0)
        else:
            self._pipeline.submit(input_for(self._access, parsed, "ws", self._session))
            await self._gateway.pacing.give_way(self._access.member.code)

    def _open(self, access: Access, options: Options) -> None:
        """All in one turn of the loop, so that no event falls between the snapshot and the feed."""
        assert access.key is not None
        self._access = access
        self._gateway = gateway = current()
        if not gateway.health().ready:
            raise VenueDown("The venue is not taking commands. Try again in a moment.")
        self._outbox = outbox = Outbox(self.scope["extensions"][EXTENSION]["wire"], self._wind_up)
        self._pipeline = Pipeline(gateway, outbox, access.member.code)
        self._feed = feed = feed_for(gateway, Viewer.of(access), options.only_symbols)
        feed.join(outbox)
        self._held.callback(feed.leave, outbox)
        self._held.callback(revocation.watch(self._revoked, api_key_id=access.key.pk).close)
        self._held.callback(presence.arrive(access.member.code, "WebSocket", access.itms[0]))

        session_name = None
        if options.cancel_on_disconnect and access.can_trade:
            session_name = options.session or secrets.token_hex(8)
            self._session = f"ws:{access.itms[0]}:{session_name}"
            self._held.callback(Lease(gateway, self._session, options.grace_ms).release)

        missed = feed.missed_since(options.feed, options.after)
        welcome = Welcome(
            itm=access.itms[0],
            member=access.member.code,
            read_only=not access.can_trade,
            feed=feed.id,
            resumed=missed is not None,
            heartbeat_ms=int(limits.HEARTBEAT_S * 1000),
            session=session_name,
        )
        outbox.put([msgspec.json.encode(welcome), *(feed.snapshot() if missed is None else missed)])

        self._heard_at = gateway.loop.time()
        self._tasks.callback(asyncio.create_task(self._beat()).cancel)
        if options.silence_ms:
            self._tasks.callback(asyncio.create_task(self._expect_frames(options.silence_ms)).cancel)

    async def _beat(self) -> None:
        while True:
            await asyncio.sleep(limits.HEARTBEAT_S)
            self._outbox.check_progress(limits.HEARTBEAT_S)
            self._send_heartbeat()

    async def _expect_frames(self, silence_ms: int) -> None:
        while (left_s := self._heard_at + silence_ms / 1000 - self._gateway.loop.time()) > 0:
            await asyncio.sleep(left_s)
        self._outbox.close(SILENT, f"No frame arrived for {silence_ms} ms.")

    def _send_heartbeat(self) -> None:
        self._feed.catch_up()
        heartbeat = Heartbeat(self._gateway.now_ns() // 1_000_000, self._feed.seq)
        self._outbox.put([msgspec.json.encode(heartbeat)])

    def _revoked(self) -> None:
        self._outbox.close(REVOKED, "This API key is no longer valid.")

    def _wind_up(self, code: int, reason: str) -> None:
        loop = self._gateway.loop
        # Not at once: the feed may be half-way through its sockets.
        loop.call_soon(self._held.close)
        # A late answer can overflow the outbox of a consumer that has already ended.
        with suppress(RuntimeError):
            self._deadline.reschedule(loop.time() + limits.CLOSE_WAIT_S)
            self._tasks.callback(loop.create_task(self._say_goodbye(code, reason)).cancel)

    async def _say_goodbye(self, code: int, reason: str) -> None:
        with suppress(OSError):
            await self.close(code, reason)

    async def _refuse(self, status: int, reason: str, message: str) -> None:
        headers = [(b"content-type", b"application/json")]
        if status == 401:
            headers.append((b"www-authenticate", b"Bearer"))
        if status in (429, 503):
            headers.append((b"retry-after", RETRY_AFTER_S.encode()))
        body = msgspec.json.encode(Problem(None, reason, message))
        await self.base_send({"type": "websocket.http.response.start", "status": status, "headers": headers})
        await self.base_send({"type": "websocket.http.response.body", "body": body})


def _is_heartbeat(text: str | None) -> bool:
    return text is not None and len(text) <= LONGEST_HEARTBEAT and "".join(text.split()) == HEARTBEAT
