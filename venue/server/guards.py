"""Checks made before a request or a socket reaches Django."""

from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.http.request import split_domain_port, validate_host

from venue.server.asgi_types import Application, Receive, Scope, Send, header, respond

MAX_BODY_MIB = 64
TOO_LARGE = b'{"reason":"malformed","message":"A request may be at most %d MiB."}' % MAX_BODY_MIB


async def refuse_socket(scope: Scope, receive: Receive, send: Send) -> None:
    await receive()
    await send({"type": "websocket.close"})


def same_origin_only(inner: Application) -> Application:
    """Browsers send cookies with any page's socket. Another port of the same host is another origin."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        origin, host = header(scope, b"origin").lower(), header(scope, b"host").lower()
        own = f"{'https' if scope.get('scheme') == 'wss' else 'http'}://{host}"
        known = validate_host(split_domain_port(host)[0], settings.ALLOWED_HOSTS)
        allowed = (known and origin == own) or origin in settings.CSRF_TRUSTED_ORIGINS
        await (inner if allowed else refuse_socket)(scope, receive, send)

    return guarded


def bounded_body(inner: Application) -> Application:
    """Django stores a whole body on disk before it asks who sent it."""
    limit = MAX_BODY_MIB * 1024 * 1024

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        received = 0

        async def counting() -> dict[str, Any]:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            return {"type": "http.disconnect"} if received > limit else message

        declared = header(scope, b"content-length")
        too_large = declared.isdecimal() and int(declared) > limit
        if not too_large:
            await inner(scope, counting, send)
        if too_large or received > limit:
            await respond(send, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, TOO_LARGE)

    return guarded
