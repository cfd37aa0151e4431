import asyncio
import json
import logging

import pytest
from django.conf import settings

from venue.server import guards
from venue.server.logs import JsonFormatter


def through(guard, scope, messages):
    """What the guard sends; an application behind it reads the whole request, and sends `reached`."""
    sent, waiting = [], list(messages)

    async def receive():
        return waiting.pop(0)

    async def send(message):
        sent.append(message.get("status", message["type"]))

    async def inner(scope, receive, send):
        while (message := await receive()).get("more_body"):
            pass
        if message["type"] != "http.disconnect":
            sent.append("reached")

    asyncio.run(guard(inner)(scope, receive, send))
    return sent[0]


@pytest.mark.parametrize(
    ("scheme", "host", "origin", "outcome"),
    [
        ("ws", "localhost:8000", "http://localhost:8000", "reached"),
        ("wss", "localhost", "https://localhost", "reached"),
        ("ws", "localhost:8000", "http://localhost:9000", "websocket.close"),
        ("wss", "localhost", "http://localhost", "websocket.close"),
        ("ws", "localhost:8000", "https://elsewhere.example", "websocket.close"),
        ("ws", "elsewhere.example", "http://elsewhere.example", "websocket.close"),
        ("ws", "localhost:8000", "null", "websocket.close"),
        ("ws", "localhost:8000", "", "websocket.close"),
    ],
)
def test_a_cookie_socket_must_come_from_our_own_pages(scheme, host, origin, outcome):
    scope = {"scheme": scheme, "headers": [(b"host", host.encode()), (b"origin", origin.encode())]}
    assert through(guards.same_origin_only, scope, [{"type": "websocket.connect"}]) == outcome


@pytest.mark.parametrize(("extra", "outcome"), [(b"", "reached"), (b"x", 413)])
def test_a_body_of_undeclared_length_is_cut_off_at_the_limit(monkeypatch, extra, outcome):
    monkeypatch.setattr(guards, "MAX_BODY_MIB", 1)
    chunks = [
        {"type": "http.request", "body": bytes(1024 * 1024), "more_body": True},
        {"type": "http.request", "body": extra},
    ]
    assert through(guards.bounded_body, {"headers": []}, chunks) == outcome


@pytest.mark.parametrize(
    "text",
    [
        "Authorization: Bearer hunter2",
        "cannot reach postgresql://venue:hunter2@db/venue",
        "cannot reach redis://:hunter2@cache",
        "{'password': 'hunter2'}",
        "Cookie: sessionid=hunter2; other=1",
        "35=A\x01554=hunter2\x0110=001",
        "Internal Server Error: /accounts/password/reset/key/hunter2/",
        "no such key as chk_hunter2",
        "no such key as chs_hunter2",
    ],
)
def test_a_log_line_is_json_and_hides_secrets_in_message_and_traceback(text):
    error = ValueError(text)
    record = logging.LogRecord("venue", logging.ERROR, "", 0, "Saw\n%s", (text,), (ValueError, error, None))
    written = JsonFormatter().format(record)
    line = json.loads(written)
    assert "hunter2" not in written
    assert "\n" not in written
    assert "[hidden]" in line["message"]
    assert "[hidden]" in line["exception"]


def test_nothing_from_redis_or_a_cookie_is_unpickled():
    assert settings.CELERY_ACCEPT_CONTENT == ["json"]
    assert settings.SESSION_SERIALIZER.endswith("JSONSerializer")
    assert "redis" not in settings.CACHES["default"]["BACKEND"].lower()
