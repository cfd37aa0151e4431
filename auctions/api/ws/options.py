"""What a client asks for in the query string of its handshake."""

from typing import Annotated
from urllib.parse import parse_qsl

import msgspec
from msgspec import Meta, Struct

from auctions.api.ws import limits
from auctions.sequencer.lease import GRACE_DEFAULT_MS, GRACE_MAX_MS

MEANINGS = {
    "symbols": "Only events about these instruments, separated by commas, and events about no instrument.",
    "feed": "To resume: the `feed` of the last `welcome`.",
    "after": "To resume: the last `seq` that was handled.",
    "cancel_on_disconnect": "If `true`, what this socket has working is cancelled when it goes away.",
    "grace_ms": f"How long that waits: 0 to {GRACE_MAX_MS}, by default {GRACE_DEFAULT_MS}.",
    "session": "Names what is to be cancelled. Come back under that name within the grace period to keep it.",
    "silence_ms": "Close the socket if it sends no frame for this long: 100 to 600000.",
}


class BadOptions(Exception):
    pass


class Options(Struct, frozen=True, forbid_unknown_fields=True):
    symbols: str = ""
    feed: str | None = None
    after: Annotated[int, Meta(ge=0)] | None = None
    cancel_on_disconnect: bool = False
    grace_ms: Annotated[int, Meta(ge=0, le=GRACE_MAX_MS)] | None = None
    session: Annotated[str, Meta(pattern=r"^[A-Za-z0-9_.-]{1,40}\Z")] | None = None
    silence_ms: Annotated[int, Meta(ge=100, le=600_000)] | None = None

    def __post_init__(self) -> None:
        if (self.feed is None) != (self.after is None):
            raise ValueError("To resume, give both `feed` and `after`")
        if not self.cancel_on_disconnect and (self.grace_ms is not None or self.session is not None):
            raise ValueError("`grace_ms` and `session` need `cancel_on_disconnect=true`")
        if len(self.only_symbols) > limits.FILTER_SYMBOLS:
            raise ValueError(f"Name at most {limits.FILTER_SYMBOLS} symbols")

    @property
    def only_symbols(self) -> frozenset[str]:
        return frozenset(filter(None, self.symbols.split(",")))


def read_options(query_string: bytes) -> Options:
    """A misspelt option is refused: ignoring it could leave orders working after a disconnect."""
    pairs = parse_qsl(query_string.decode("latin-1"), keep_blank_values=True)
    given = dict(pairs)
    if len(given) < len(pairs):
        raise BadOptions("Give each option once; separate symbols with commas.")
    try:
        return msgspec.convert(given, Options, strict=False)
    except msgspec.ValidationError as error:
        raise BadOptions(f"{error}.") from None
