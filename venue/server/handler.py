"""Django's ASGI handler, for a site whose views and middleware are all synchronous.

The stock one starts a thread and opens the database for each request, and crosses between that thread and the
loop ten times. Here a request crosses once, to a thread that is kept.
"""

import asyncio
import contextvars
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

from asgiref.sync import sync_to_async
from django.core import signals
from django.core.exceptions import RequestAborted
from django.core.handlers.asgi import ASGIHandler
from django.db import close_old_connections
from django.http.response import HttpResponseBase

from venue.server.asgi_types import Scope

# Threads are started only as they are needed. Requests that wait for the database's lock each hold one.
MOST_THREADS = 256


class Handler(ASGIHandler):
    def __init__(self) -> None:
        self.load_middleware(is_async=False)
        self._threads = ThreadPoolExecutor(MOST_THREADS, "request")

    async def handle(self, scope: Any, receive: Any, send: Any) -> None:
        try:
            body = await self.read_body(receive)
        except RequestAborted:
            return
        with body:
            work = self._threads.submit(contextvars.copy_context().run, self._respond, scope, body)
            response = await asyncio.wrap_future(work)
            try:
                await self.send_response(response, send)
            finally:
                if response.streaming:
                    await sync_to_async(response.close)()

    def _respond(self, scope: Scope, body: IO[bytes]) -> HttpResponseBase:
        signals.request_started.send(sender=type(self), scope=scope)
        request, refusal = self.create_request(scope, body)
        response = refusal if request is None else self.get_response(request)
        assert response is not None
        if response.streaming:
            close_old_connections()
        else:
            response.close()
        return response
