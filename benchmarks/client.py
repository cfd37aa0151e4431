"""A WebSocket client that costs little, since it shares the machine with what it measures."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any

from msgspec import json
from picows import WSFrame, WSListener, WSMsgType, WSTransport, ws_connect

from benchmarks import market
from tests.support.server import Server

ACK, REJECT = b'{"type":"ack"', b'{"type":"reject"'
# The peer sends back what it was sent, with a space after the colon.
ECHOED = b'{"type": '
IN_FLIGHT = 64
PATIENCE_S = 60
LONGEST_PUMP_S = 600


class Socket(WSListener):
    def __init__(self) -> None:
        super().__init__()
        self.on_frame: Callable[[bytes], object] = lambda frame: None
        self.closed = False

    def on_ws_connected(self, transport: WSTransport) -> None:
        self.transport = transport

    def on_ws_frame(self, transport: WSTransport, frame: WSFrame) -> None:
        if frame.msg_type == WSMsgType.TEXT:
            self.on_frame(frame.get_payload_as_bytes())

    def on_ws_disconnected(self, transport: WSTransport) -> None:
        self.closed = True

    def send(self, command: Mapping[str, Any]) -> None:
        self.transport.send(WSMsgType.TEXT, json.encode(command))

    async def ask(self, command: Mapping[str, Any]) -> None:
        answered = asyncio.get_running_loop().create_future()
        self.on_frame = lambda frame: frame.startswith((ACK, REJECT, ECHOED)) and answered.set_result(frame)
        self.send(command)
        async with asyncio.timeout(PATIENCE_S):
            if (await answered).startswith(REJECT):
                raise RuntimeError(answered.result().decode())

    async def pump(self, commands: Iterable[Mapping[str, Any]], in_flight: int = IN_FLIGHT) -> None:
        """Send all, with at most `in_flight` unanswered. None may be rejected."""
        unsent, unanswered = iter(commands), 0
        done = asyncio.get_running_loop().create_future()

        def on_frame(frame: bytes) -> None:
            nonlocal unanswered
            if frame.startswith(REJECT) and not done.done():
                done.set_exception(RuntimeError(frame.decode()))
            elif frame.startswith((ACK, ECHOED)) and not done.done():
                if command := next(unsent, None):
                    self.send(command)
                elif not (unanswered := unanswered - 1):
                    done.set_result(None)

        self.on_frame = on_frame
        for command in islice(unsent, in_flight):
            self.send(command)
            unanswered += 1
        await asyncio.wait_for(done, LONGEST_PUMP_S)


async def connect(url: str, **headers: str) -> Socket:
    _, listener = await ws_connect(Socket, url, extra_headers=headers, websocket_handshake_timeout=PATIENCE_S)
    return listener


async def connect_member(server: Server, member: str) -> Socket:
    return await connect(server.ws_url, Authorization=f"Bearer {server.keys[market.itm(member)]}")
