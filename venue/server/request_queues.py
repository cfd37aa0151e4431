"""Limits on concurrent requests. Each has a thread, and many threads only slow one another and the loop."""

import asyncio
from contextlib import ExitStack
from http import HTTPStatus
from typing import Any

import msgspec

from auctions.api.authentication import authorization
from auctions.api.errors import Problem
from venue.server.asgi_types import Application, Receive, Scope, Send, respond

# For one API key, and for all GET requests together.
AT_ONCE = 2
WAITING = 1000
# A read that is still going by then is probably waiting, not working, so it gives up its slot.
LONGEST_READ_S = 0.5
TOO_MANY = Problem(None, "throttled", f"This key already has {WAITING} requests waiting.")
TAPE_PATHS = ("/api/v1/tape", "/tape")
TAPE_BUSY = Problem(None, "throttled", "The tape has more readers than it can serve just now.")


class RequestQueue:
    """Runs `AT_ONCE` requests at a time. One that takes over `longest_turn_s` stops counting."""

    def __init__(self, inner: Application, longest_turn_s: float | None = None) -> None:
        self.length = 0
        self._inner = inner
        self._slot_timeout_s = longest_turn_s
        self._slots = asyncio.Semaphore(AT_ONCE)

    async def serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def answering(message: dict[str, Any]) -> None:
            # The work is done, and a slow download must not keep others waiting.
            slot.close()
            await send(message)

        self.length += 1
        try:
            await self._slots.acquire()
            with ExitStack() as slot:
                slot.callback(self._slots.release)
                if self._slot_timeout_s is not None:
                    slot.callback(
                        asyncio.get_running_loop().call_later(self._slot_timeout_s, slot.close).cancel
                    )
                await self._inner(scope, receive, answering)
        finally:
            self.length -= 1


def by_key(inner: Application) -> Application:
    """One queue for each API key, so that a program's flood delays only itself. The public shares one."""
    queues: dict[bytes, RequestQueue] = {}

    async def application(scope: Scope, receive: Receive, send: Send) -> None:
        public = scope["path"].startswith(TAPE_PATHS)
        key = b"public" if public else authorization(scope) if scope["path"].startswith("/api/") else b""
        if not key:
            return await inner(scope, receive, send)
        queue = queues.setdefault(key, RequestQueue(inner))
        if queue.length >= AT_ONCE + WAITING:
            problem = TAPE_BUSY if public else TOO_MANY
            return await respond(send, HTTPStatus.TOO_MANY_REQUESTS, msgspec.json.encode(problem))
        try:
            return await queue.serve(scope, receive, send)
        finally:
            if not queue.length:
                del queues[key]

    return application


def for_reads(inner: Application) -> Application:
    """One queue for all GET requests, so that commands, which are POSTs, go first."""
    reads = RequestQueue(inner, LONGEST_READ_S)

    async def application(scope: Scope, receive: Receive, send: Send) -> None:
        await (reads.serve if scope["method"] == "GET" else inner)(scope, receive, send)

    return application
