"""Version 1 of the PROXY protocol, by which a load balancer says whose connection it is passing on."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from ipaddress import ip_address, ip_network

from auctions.fix.protocol.wire import Garbled

LONGEST_HEADER_BYTES = 107


def is_among(address: str, networks: Iterable[str]) -> bool:
    for network in networks:
        with suppress(ValueError):
            if network == "*" or ip_address(address) in ip_network(network):
                return True
    return False


async def client_address(reader: asyncio.StreamReader) -> str | None:
    """Read the header. None if the proxy does not know its client, as in a health check."""
    header = b""
    try:
        while not header.endswith(b"\r\n") and len(header) < LONGEST_HEADER_BYTES:
            header += await reader.readexactly(1)
    except asyncio.IncompleteReadError:
        raise ConnectionError("The proxy closed the connection.") from None
    match header.decode("latin-1").split():
        case ["PROXY", "UNKNOWN", *_]:
            return None
        case ["PROXY", "TCP4" | "TCP6", client, _, _, _]:
            with suppress(ValueError):
                return str(ip_address(client))
    raise Garbled("A proxy's connection must begin with a PROXY protocol header.")
