"""One key's REST requests take turns, so that a flood of them cannot crowd the process with threads."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from typing import Any

import msgspec

from auctions.api.authentication import authorization
from auctions.api.errors import Problem

Send = Callable[[dict[str, Any]], Awaitable[None]]
Application = Callable[[Any, Any, Send], Awaitable[None]]

AT_ONCE = 2
WAITING = 1000
TOO_MANY = Problem(None, "throttled", f"This key already has {WAITING} requests waiting.")


class Line:
    def __init__(self) -> None:
        self.length = 0
        self.turns = asyncio.Semaphore(AT_ONCE)


def taking_turns(inner: Application) -> Application:
    lines: dict[bytes, Line] = {}

    async def application(scope: dict[str, Any], receive: Any, send: Send) -> None:
        key = authorization(scope) if scope["path"].startswith("/api/") else b""
        if not key:
            return await inner(scope, receive, send)
        line = lines.setdefault(key, Line())
        if line.length >= AT_ONCE + WAITING:
            headers = [(b"content-type", b"application/json")]
            await send({"type": "http.response.start", "status": 429, "headers": headers})
            return await send({"type": "http.response.body", "body": msgspec.json.encode(TOO_MANY)})
        line.length += 1
        try:
            async with AsyncExitStack() as turn:
                await turn.enter_async_context(line.turns)

                async def answering(message: dict[str, Any]) -> None:
                    # The work is done, and a slow download must not keep the key's orders waiting.
                    await turn.aclose()
                    await send(message)

                return await inner(scope, receive, answering)
        finally:
            line.length -= 1
            if not line.length:
                del lines[key]

    return application
