"""The base of every socket."""

from collections.abc import Awaitable, Callable
from typing import Any

from channels.consumer import get_handler_name
from channels.generic.websocket import AsyncWebsocketConsumer

Frame = dict[str, Any]


class DirectConsumer(AsyncWebsocketConsumer):
    """A consumer that stays on the event loop.

    For every message the stock one makes a task, and closes stale database connections on one thread that
    all sockets share, so that any socket's query stalls the rest. Ours use neither the database on a
    command's path nor a channel layer: the hub calls them directly.
    """

    async def __call__(
        self, scope: Frame, receive: Callable[[], Awaitable[Frame]], send: Callable[[Frame], Awaitable[None]]
    ) -> None:
        self.scope, self.base_send = scope, send
        message: Frame = {"type": ""}
        while message["type"] != "websocket.disconnect":
            message = await receive()
            await self.dispatch(message)

    async def dispatch(self, message: Frame) -> None:
        if message["type"] == "websocket.receive":
            await self.receive(message.get("text"), message.get("bytes"))
        else:
            await getattr(self, get_handler_name(message))(message)

    async def websocket_disconnect(self, message: Frame) -> None:
        await self.disconnect(message.get("code"))
