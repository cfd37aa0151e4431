"""One socket, as messages in and bytes out."""

import asyncio
from contextlib import suppress

from auctions.fix.protocol import proxying
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.wire import Framer, Pair

_READ_BYTES = 65_536
_MESSAGES_PER_TURN = 16
_LINGER_S = 1


class SlowReader(ConnectionError):
    pass


class Connection:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, limits: Limits) -> None:
        self.address = str((writer.get_extra_info("peername") or ["unknown"])[0])
        self._reader = reader
        self._writer = writer
        self._limits = limits
        self._framer = Framer(limits.body_bytes)
        self._reads = 0

    async def learn_address_from_proxy(self) -> None:
        self.address = await proxying.client_address(self._reader) or self.address

    async def read(self) -> list[Pair]:
        """The next message. Raises `Garbled`, `Oversized`, or `ConnectionError` at the end."""
        self._reads += 1
        if self._reads % _MESSAGES_PER_TURN == 0:
            # Reading what is already buffered never suspends, and a flood would keep the loop to itself.
            await asyncio.sleep(0)
        while (pairs := self._framer.pop()) is None:
            data = await self._reader.read(_READ_BYTES)
            if not data:
                raise ConnectionError("The client closed the connection.")
            self._framer.feed(data)
        return pairs

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if transport.is_closing():
            return
        if transport.get_write_buffer_size() > self._limits.unread_bytes:
            transport.abort()
            raise SlowReader(f"The client left more than {self._limits.unread_bytes} bytes unread.")
        transport.write(data)

    async def drain(self) -> None:
        """Let the client catch up, and other connections have a turn."""
        try:
            async with asyncio.timeout(self._limits.unread_wait_s):
                await self._writer.drain()
        except TimeoutError:
            raise SlowReader(f"The client read nothing for {self._limits.unread_wait_s} s.") from None
        await asyncio.sleep(0)

    async def close(self) -> None:
        """Closing over unread input resets the connection, which could cost the client our last messages."""
        try:
            with suppress(OSError, RuntimeError):
                async with asyncio.timeout(_LINGER_S):
                    if self._writer.can_write_eof():
                        self._writer.write_eof()
                        while await self._reader.read(_READ_BYTES):
                            await asyncio.sleep(0.01)
                    self._writer.close()
                    await self._writer.wait_closed()
        finally:
            self._writer.transport.abort()
