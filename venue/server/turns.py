"""Requests take turns. Each has a thread, and many threads at once only slow one another and the loop."""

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
# A read that is still going by then is probably waiting, not working, so it gives up its turn.
LONGEST_READ_S = 0.5
TOO_MANY = Problem(None, "throttled", f"This key already has {WAITING} requests waiting.")


class Line:
    def __init__(self, inner: Application, longest_turn_s: float | None = None) -> None:
        self.length = 0
        self._inner = inner
        self._longest_turn_s = longest_turn_s
        self._turns = asyncio.Semaphore(AT_ONCE)

    async def serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def answering(message: dict[str, Any]) -> None:
            # The work is done, and a slow download must not keep others waiting.
            turn.close()
            await send(message)

        self.length += 1
        try:
            await self._turns.acquire()
            with ExitStack() as turn:
                turn.callback(self._turns.release)
                if self._longest_turn_s is not None:
                    turn.callback(
                        asyncio.get_running_loop().call_later(self._longest_turn_s, turn.close).cancel
                    )
                await self._inner(scope, receive, answering)
        finally:
            self.length -= 1


def by_key(inner: Application) -> Application:
    """So that one program's flood waits only for itself."""
    lines: dict[bytes, Line] = {}

    async def application(scope: Scope, receive: Receive, send: Send) -> None:
        key = authorization(scope) if scope["path"].startswith("/api/") else b""
        if not key:
            return await inner(scope, receive, send)
        line = lines.setdefault(key, Line(inner))
        if line.length >= AT_ONCE + WAITING:
            return await respond(send, HTTPStatus.TOO_MANY_REQUESTS, msgspec.json.encode(TOO_MANY))
        try:
            return await line.serve(scope, receive, send)
        finally:
            if not line.length:
                del lines[key]

    return application


def for_reads(inner: Application) -> Application:
    """So that commands, which are POSTs, go first."""
    reads = Line(inner, LONGEST_READ_S)

    async def application(scope: Scope, receive: Receive, send: Send) -> None:
        await (reads.serve if scope["method"] == "GET" else inner)(scope, receive, send)

    return application
