"""The portal's socket. It only sends: whatever a page writes to it is ignored."""

import asyncio
from collections.abc import Awaitable
from contextlib import ExitStack, suppress
from typing import Any
from urllib.parse import parse_qsl

from django.db import close_old_connections

from auctions.feeds.consumer import DirectConsumer
from auctions.feeds.viewer import Viewer
from auctions.portal.live.layouts import Layout, layout
from auctions.portal.live.renderer import renderer_of
from auctions.sequencer.gateway import VenueDown, current
from participants import access, presence, revocation

TRY_AGAIN = 1013
SIGN_IN_AGAIN = 4401


class PortalConsumer(DirectConsumer):
    def __init__(self) -> None:
        super().__init__()
        self._open = ExitStack()
        self._writing: asyncio.Task[None] | None = None
        self._closing: asyncio.Task[None] | None = None

    async def connect(self) -> None:
        # Accepted first, because a page learns the code of a close but not the reason for a refusal.
        await self.accept()
        try:
            found = await asyncio.to_thread(self._identify)
            renderer = renderer_of(current())
        except VenueDown:
            await self.close(TRY_AGAIN)
            return
        if found is None:
            await self.close(SIGN_IN_AGAIN)
            return
        member, arrange = found
        user = self.scope["user"]
        watch = revocation.watch(
            lambda: self.hang_up(SIGN_IN_AGAIN),
            user_id=user.pk,
            stamp=user.access_stamp,
            session_key=self.scope["session"].session_key,
        )
        self._open.callback(watch.close)
        self._open.callback(presence.arrive(member.member.code, "Portal", user.email))
        board = await renderer.board(Viewer.of(member))
        if self._closing is None:
            self.screen = arrange(board)
            renderer.attach(board, self)
            self._open.callback(renderer.detach, board, self)

    async def __call__(self, *arguments: Any) -> None:
        with self._open:
            await super().__call__(*arguments)

    @property
    def busy(self) -> bool:
        return self._writing is not None and not self._writing.done()

    def show(self, frame: str) -> None:
        if self._closing is None:
            self._writing = asyncio.create_task(_unless_gone(self.send(frame)))

    def hang_up(self, code: int = TRY_AGAIN) -> None:
        self._open.close()
        self._closing = self._closing or asyncio.create_task(_unless_gone(self.close(code)))

    def _identify(self) -> tuple[access.Access, Layout] | None:
        close_old_connections()
        member = access.of_user(self.scope["user"])
        query = dict(parse_qsl(self.scope["query_string"].decode(errors="replace")))
        return (member, layout(member, query)) if member else None


async def _unless_gone(writing: Awaitable[None]) -> None:
    """A page may leave at any moment; its disconnection is then already on the way."""
    with suppress(OSError, RuntimeError):
        await writing
