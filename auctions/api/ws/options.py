"""What a client asks for in the query string of its handshake."""

from collections.abc import Iterator
from itertools import accumulate, islice, takewhile
from typing import Annotated
from urllib.parse import parse_qsl

import msgspec
from msgspec import Meta, Struct

from auctions.api.ws import limits
from auctions.engine.parsing import MAX_TEXT
from auctions.sequencer.lease import GRACE_DEFAULT_MS, GRACE_MAX_MS

MEANINGS = {
    "symbols": "Only events about these instruments, separated by commas, and events about no instrument.",
    "feed": "To resume: the `feed` of the last `welcome`.",
    "after": "To resume: the last `seq` that was handled.",
    "cancel_on_disconnect": "If `true`, what this socket has working is cancelled when it goes away.",
    "grace_ms": f"How long that waits: 0 to {GRACE_MAX_MS}, by default {GRACE_DEFAULT_MS}.",
    "session": "Names what is to be cancelled. Come back under that name within the grace period to keep it.",
    "silence_ms": "Close the socket if it sends no frame for this long: 100 to 600000.",
    "symbol": "As `symbols`, for one instrument whose symbol is never split at a comma. It may be repeated.",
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
    symbol: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if (self.feed is None) != (self.after is None):
            raise ValueError("To resume, give both `feed` and `after`")
        if not self.cancel_on_disconnect and (self.grace_ms is not None or self.session is not None):
            raise ValueError("`grace_ms` and `session` need `cancel_on_disconnect=true`")
        if len({*self.symbols.split(","), *self.symbol} - {""}) > limits.FILTER_SYMBOLS:
            raise ValueError(f"Name at most {limits.FILTER_SYMBOLS} symbols")

    @property
    def only_symbols(self) -> frozenset[str]:
        return frozenset({*_readings(self.symbols), *self.symbol} - {""})


def _readings(symbols: str) -> Iterator[str]:
    """Each symbol that a list could name. A symbol may itself hold commas, so neighbours are also joined."""
    parts = symbols.split(",")
    yield from parts
    for start in range(min(len(parts), limits.FILTER_SYMBOLS)):
        joined = accumulate(islice(parts, start, None), "{},{}".format)
        yield from takewhile(lambda symbol: len(symbol) <= MAX_TEXT, joined)


def read_options(query_string: bytes) -> Options:
    """A misspelt option is refused: ignoring it could leave orders working after a disconnect."""
    pairs = parse_qsl(query_string.decode("latin-1"), keep_blank_values=True)
    exact = [value for name, value in pairs if name == "symbol"]
    given = {name: value for name, value in pairs if name != "symbol"}
    if len(given) + len(exact) < len(pairs):
        raise BadOptions("Give each option once; separate symbols with commas.")
    try:
        return msgspec.convert(given | {"symbol": exact}, Options, strict=False)
    except msgspec.ValidationError as error:
        raise BadOptions(f"{error}.") from None
