"""The tape's rate limit and cache. Both are this process's own, so that neither writes to the database."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from hashlib import sha256
from ipaddress import IPv6Address, ip_address, ip_network
from typing import TypeVar, cast

from django.core.cache.backends.locmem import LocMemCache

from participants.errors import NotAllowed

T = TypeVar("T")

WINDOW_S = 10
REQUESTS_PER_WINDOW = 300
# What one of each counts for, in requests.
SOCKET_COST = 10
FILE_COST = 30
SOCKETS_PER_ADDRESS = 5
SOCKETS = 500

spending = LocMemCache("tape-spending", {"TIMEOUT": WINDOW_S, "OPTIONS": {"MAX_ENTRIES": 50_000}})
answers = LocMemCache("tape-answers", {"TIMEOUT": 60, "OPTIONS": {"MAX_ENTRIES": 100}})


def reader_at(address: str) -> str:
    """One subscriber is given a whole /64 of IPv6 addresses."""
    with suppress(ValueError):
        if isinstance(parsed := ip_address(address), IPv6Address):
            return str(parsed.ipv4_mapped or ip_network((int(parsed), 64), strict=False))
    return address


def spend(address: str, cost: int = 1) -> None:
    """Raises `NotAllowed` once the reader at this address has used up its share."""
    key = _key(reader_at(address))
    spending.add(key, 0)
    # The window may end between those two lines.
    with suppress(ValueError):
        if spending.incr(key, cost) > REQUESTS_PER_WINDOW:
            raise NotAllowed(
                "throttled",
                f"The tape takes {REQUESTS_PER_WINDOW} requests in {WINDOW_S} s from one address.",
            )


def cached(key: Hashable, make: Callable[[], T]) -> T:
    return cast(T, answers.get_or_set(_key(key), make))


def _key(key: Hashable) -> str:
    return sha256(repr(key).encode()).hexdigest()
