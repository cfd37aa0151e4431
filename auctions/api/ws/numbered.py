"""The base of the sockets that follow a numbered register. They run where pages do, apart from trading."""

import asyncio
import logging
import re
from contextlib import ExitStack, suppress
from typing import Any
from urllib.parse import parse_qsl

from django.db import Error as DatabaseError

from auctions.api.errors import STATUS_OF_REASON, Problem
from auctions.feeds.consumer import DirectConsumer
from auctions.feeds.encoding import encode_json
from auctions.sequencer.errors import JournalError
from auctions.sequencer.gateway import VenueDown
from participants.errors import NotAllowed

POLL_S = 0.25
TRY_AGAIN = 1013
OUTAGES = (DatabaseError, JournalError, VenueDown, TimeoutError)
UNAVAILABLE = "The venue is not available. Try again in a moment."

log = logging.getLogger(__name__)


class NumberedConsumer(DirectConsumer):
    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        with ExitStack() as self.held:
            await super().__call__(scope, receive, send)

    async def admit(self, after: int | None) -> None:
        """Raise `NotAllowed` to refuse the connection."""
        raise NotImplementedError

    async def follow(self) -> None:
        """Send the register's lines as they come."""
        raise NotImplementedError

    async def connect(self) -> None:
        try:
            await self.admit(_after(self.scope["query_string"]))
        except NotAllowed as refusal:
            await self._refuse(refusal.reason, refusal.message)
        except OUTAGES:
            await self._refuse("unavailable", UNAVAILABLE)
        else:
            await self.accept()
            self.held.callback(asyncio.create_task(self._follow_or_close()).cancel)

    async def send_frame(self, kind: str, **fields: object) -> None:
        await self.send(encode_json({"type": kind, **fields}).decode())

    async def _follow_or_close(self) -> None:
        # Sending raises OSError once the client has gone.
        with suppress(OSError):
            try:
                await self.follow()
            except OUTAGES:
                await self.close(TRY_AGAIN, UNAVAILABLE)
            except OSError:
                raise
            except Exception:
                log.exception("%s failed.", self.scope["path"])
                await self.close(TRY_AGAIN, UNAVAILABLE)

    async def _refuse(self, reason: str, message: str) -> None:
        start = {
            "status": STATUS_OF_REASON.get(reason, 409),
            "headers": [(b"content-type", b"application/json")],
        }
        body = encode_json(Problem(None, reason, message))
        await self.base_send({"type": "websocket.http.response.start", **start})
        await self.base_send({"type": "websocket.http.response.body", "body": body})


def _after(query: bytes) -> int | None:
    match parse_qsl(query.decode(errors="replace"), keep_blank_values=True):
        case []:
            return None
        case [("after", number)] if re.fullmatch(r"[0-9]{1,18}", number):
            return int(number)
    raise NotAllowed("malformed", "The only option is `after`, a whole number.")
