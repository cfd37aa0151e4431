"""The peer: stock Channels consumers, on stock uvicorn and the in-memory channel layer."""

from typing import Any

from channels.generic.websocket import AsyncJsonWebsocketConsumer
from channels.routing import URLRouter
from django.conf import settings
from django.urls import path

settings.configure(CHANNEL_LAYERS={"default": {"BACKEND": "channels.layers.InMemoryChannelLayer"}})


class Echo(AsyncJsonWebsocketConsumer):
    channel_layer_alias = "none"

    async def receive_json(self, content: Any, **_: Any) -> None:
        await self.send_json(content)


class Group(AsyncJsonWebsocketConsumer):
    groups = ["providers"]

    async def receive_json(self, content: Any, **_: Any) -> None:
        await self.channel_layer.group_send("providers", {"type": "notice", "content": content})

    async def notice(self, event: dict[str, Any]) -> None:
        await self.send_json(event["content"])


application = URLRouter([path("echo/", Echo.as_asgi()), path("group/", Group.as_asgi())])
