"""What every message has."""

from decimal import Decimal

from msgspec import Struct

from auctions.engine.state import MS

Levels = tuple[tuple[Decimal, int], ...]


class BaseMessage(Struct, frozen=True, gc=False, omit_defaults=True):
    at_ms: int


def optional_ms(time_ns: int | None) -> int | None:
    return None if time_ns is None else time_ns // MS
