"""A FIX client that costs little, since it shares the machine with what it measures."""

import asyncio
import re
from collections.abc import Iterable, Mapping
from typing import Any, cast

from auctions.fix.dialect.fields import TRADING
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.protocol.wire import enclose, format_time

PATIENCE_S = 60
_MESSAGE = re.compile(rb".*?\x0110=\d{3}\x01", re.DOTALL)
# A Logon, a Logout or a Reject; or the report that accepts or rejects an order.
_ANSWER = re.compile(rb"\x0135=[A53j]\x01|\x01150=[08]\x01")
_REFUSAL = re.compile(rb"\x0135=[53j]\x01|\x01150=8\x01")
_CODES = {"buy": 1, "sell": 2, "day": 0, "fak": 3}


class FixSession(asyncio.Protocol):
    def __init__(self, itm: str) -> None:
        self._itm = itm
        self._number = 0
        self._unread = b""
        self._answers: asyncio.Queue[bytes] = asyncio.Queue()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        self._unread += data
        while found := _MESSAGE.match(self._unread):
            self._unread = self._unread[found.end() :]
            if _ANSWER.search(found[0]):
                self._answers.put_nowait(found[0])

    async def ask(self, order: Mapping[str, Any]) -> bytes:
        """Send an `order` command as 35=D, and return the Execution Report that accepts it."""
        return await self.exchange("D", _new_order(order))

    async def pump(self, orders: Iterable[Mapping[str, Any]], in_flight: int) -> None:
        """Send all, with at most `in_flight` unanswered."""
        for number, order in enumerate(orders):
            if number >= in_flight:
                await self._answer("D")
            self._send("D", _new_order(order))

    async def exchange(self, kind: str, body: str) -> bytes:
        self._send(kind, body)
        return await self._answer(kind)

    def close(self) -> None:
        self._transport.close()

    def _send(self, kind: str, body: str) -> None:
        self._number += 1
        header = f"35={kind}|34={self._number}|49={self._itm}|56={TRADING}|52={format_time(now_ms())}"
        self._transport.write(enclose(f"{header}|{body}|".replace("|", "\x01").encode()))

    async def _answer(self, kind: str) -> bytes:
        async with asyncio.timeout(PATIENCE_S):
            answer = await self._answers.get()
        if _REFUSAL.search(answer):
            raise SystemExit(f"35={kind} got {answer.decode()}".replace("\x01", "|"))
        return answer


def _new_order(order: Mapping[str, Any]) -> str:
    return (
        f"11={order['id']}|1={order['account']}|55={order['symbol']}|54={_CODES[order['side']]}"
        f"|38={order['quantity']}|40=2|44={order['price']}|59={_CODES[order.get('tif', 'day')]}"
    )


async def connect(port: int, itm: str, key: str) -> FixSession:
    loop = asyncio.get_running_loop()
    _, session = await loop.create_connection(lambda: FixSession(itm), "127.0.0.1", port)
    await session.exchange("A", f"98=0|108=300|141=Y|554={key}")
    return session
