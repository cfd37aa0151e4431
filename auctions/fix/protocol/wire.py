"""Bytes to tag=value pairs and back: framing, checksums and timestamps."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import lru_cache

BEGIN_STRING = "FIX.4.4"
SOH = "\x01"

Pair = tuple[int, str]

# FIX 4.4's data fields, which may contain the separator, and the field that gives each one's length.
_LENGTH_OF = {89: 93} | {tag: tag - 1 for tag in (91, 96, 213, *range(349, 367, 2), 446, 619, 622)}
# Looking a tag up is several times quicker than checking and converting it.
_STANDARD_TAGS = {str(tag): tag for tag in range(1000)}

_START = b"8=FIX"
_PREAMBLE = re.compile(rb"8=FIX[^\x01]{0,12}\x019=(\d{1,20})\x01")
_PREAMBLE_BYTES = 42
_TRAILER = re.compile(rb"\x0110=([^\x01]{0,8})\x01")
_TAG = re.compile(r"-?[0-9]{1,9}")
_TIMESTAMP = re.compile(r"([0-9]{8}-[0-9]{2}:[0-9]{2}):([0-5][0-9]|60)(\.(?:[0-9]{3}){1,3})?")


class Garbled(Exception):
    """What was read is not a message. It has been skipped."""


class Oversized(Exception):
    """The stream cannot be followed any further."""


class Framer:
    """Cuts a byte stream into messages, holding no more than one message's worth while it waits."""

    def __init__(self, body_bytes: int) -> None:
        self._body_bytes = body_bytes
        self._buffer = bytearray()
        self._skipped = 0

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def pop(self) -> list[Pair] | None:
        """The next message without its checksum; None until all of it has arrived."""
        buffer = self._buffer
        if not buffer or not self._seek_start():
            return None
        preamble = _PREAMBLE.match(buffer)
        if preamble is None:
            if len(buffer) < _PREAMBLE_BYTES and buffer.count(1) < 2:
                return None
            self._skip(len(_START))
            raise Garbled("BodyLength (9) must be the second field.")
        length = int(preamble[1])
        if length > self._body_bytes:
            raise Oversized(f"BodyLength {length} is above the limit of {self._body_bytes} bytes.")
        end = preamble.end() + length
        # A false length costs everything up to the next checksum, which is where the stream can be trusted.
        trailer = _TRAILER.search(buffer, end - 1)
        if trailer is None:
            if len(buffer) > end + self._body_bytes:
                raise Oversized(f"No CheckSum (10) within {self._body_bytes} bytes of the stated length.")
            return None
        frame, checksum, found = bytes(buffer[:end]), bytes(trailer[1]), trailer.start() + 1
        del buffer[: trailer.end()]
        self._skipped = 0
        if found != end:
            raise Garbled("BodyLength (9) is wrong.")
        if checksum != b"%03d" % (sum(frame) % 256):
            raise Garbled("CheckSum (10) is wrong.")
        return split(frame)

    def _seek_start(self) -> bool:
        start = self._buffer.find(_START)
        if start:
            self._skip(start if start > 0 else max(0, len(self._buffer) - len(_START) + 1))
        return start >= 0

    def _skip(self, count: int) -> None:
        del self._buffer[:count]
        self._skipped += count
        if self._skipped > self._body_bytes:
            raise Oversized(f"No FIX message in {self._body_bytes} bytes.")


def split(frame: bytes) -> list[Pair]:
    pairs: list[Pair] = []
    pieces = iter(frame[:-1].decode(errors="surrogateescape").split(SOH))
    for piece in pieces:
        digits, equals, value = piece.partition("=")
        tag = _STANDARD_TAGS.get(digits)
        if not equals or (tag is None and not _TAG.fullmatch(digits)):
            raise Garbled("A field is not of the form tag=value.")
        if tag is None:
            tag = int(digits)
        if tag in _LENGTH_OF and pairs and pairs[-1][0] == _LENGTH_OF[tag]:
            value = _data(value, pieces, whole_number(pairs[-1][1]) or 0)
        pairs.append((tag, value))
    if len(pairs) < 3 or pairs[2][0] != 35:
        raise Garbled("MsgType (35) must be the third field.")
    return pairs


def _data(start: str, pieces: Iterator[str], length: int) -> str:
    parts, missing = [start], length - len(to_bytes(start))
    while missing > 0 and (part := next(pieces, None)) is not None:
        parts.append(part)
        missing -= 1 + len(to_bytes(part))
    if missing:
        raise Garbled("A data field is not of its stated length.")
    return SOH.join(parts)


def enclose(body: bytes) -> bytes:
    """Add BeginString, BodyLength and CheckSum."""
    frame = b"8=%b\x019=%d\x01%b" % (BEGIN_STRING.encode(), len(body), body)
    return b"%b10=%03d\x01" % (frame, sum(frame) % 256)


def to_bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def whole_number(text: str | None) -> int | None:
    return int(text) if text and len(text) < 19 and text.isascii() and text.isdigit() else None


def format_time(epoch_ms: int) -> str:
    seconds, ms = divmod(epoch_ms, 1000)
    return f"{_format_second(seconds)}.{ms:03d}"


@lru_cache(maxsize=16)
def parse_time(text: str) -> float | None:
    """Seconds since the epoch; None if this is not a UTCTimestamp."""
    match = _TIMESTAMP.fullmatch(text)
    if match is None or (minute := _parse_minute(match[1])) is None:
        return None
    return minute + int(match[2]) + float(match[3] or 0)


@lru_cache(maxsize=16)
def _format_second(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y%m%d-%H:%M:%S}"


@lru_cache(maxsize=16)
def _parse_minute(text: str) -> float | None:
    try:
        return datetime.strptime(text, "%Y%m%d-%H:%M").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None
