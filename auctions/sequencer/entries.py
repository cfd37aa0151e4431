"""A journal entry, the hash-chained record that stores it, and a checkpoint of the engine."""

from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

import msgspec
from msgspec import Struct

from auctions.engine.answers import Answer
from auctions.engine.core import Engine
from auctions.engine.events import Event
from auctions.engine.inputs import Input
from auctions.sequencer.errors import JournalDamaged, ReplayDiverged, check_format

JOURNAL_FORMAT = 1
CHECKPOINT_FORMAT = 1
DIGEST_BYTES = 32
GENESIS = bytes(DIGEST_BYTES)


class Entry(Struct, frozen=True, gc=False, array_like=True):
    sequence: int
    time_ns: int
    input: Input
    answer: Answer
    events: list[Event]


class Record(NamedTuple):
    """An entry as it is stored. `digest` covers its body and, through the one before, all earlier ones."""

    sequence: int
    body: bytes
    digest: bytes


class Checkpoint(Struct, frozen=True, gc=False, array_like=True):
    """A snapshot of the engine just after the entry with this sequence, time and digest."""

    sequence: int
    time_ns: int
    digest: bytes
    state: bytes


_encode = msgspec.msgpack.Encoder().encode
_decode_entry = msgspec.msgpack.Decoder(Entry).decode
encode_input: Callable[[Input], bytes] = _encode
decode_input: Callable[[bytes], Input] = msgspec.msgpack.Decoder(Input).decode


def chain(previous: bytes, body: bytes) -> bytes:
    return sha256(previous + body).digest()


def seal(entry: Entry, previous: bytes) -> Record:
    body = _encode(entry)
    # Encoding checks no types. An entry that could not be read back would stop every later start-up.
    _decode_entry(body)
    return Record(entry.sequence, body, chain(previous, body))


def unseal(record: Record) -> Entry:
    try:
        return _decode_entry(record.body)
    except (msgspec.DecodeError, TypeError, ValueError) as error:
        raise JournalDamaged(record.sequence, f"cannot be read ({error})") from None


def as_stored(item: Input) -> Input:
    """The input as a replay will see it."""
    return decode_input(encode_input(item))


def check_link(record: Record, sequence: int, previous: bytes) -> None:
    """`record` must follow the entry with this sequence and digest."""
    if record.sequence != sequence + 1:
        raise JournalDamaged(sequence + 1, "is missing")
    if not isinstance(record.body, bytes) or chain(previous, record.body) != record.digest:
        raise JournalDamaged(record.sequence, "has been damaged or altered")


def follows(record: Record, head: Record | None) -> bool:
    """Whether `record` is the next link after `head`, which is None in an empty journal."""
    sequence, _, digest = head or (0, b"", GENESIS)
    return record.sequence == sequence + 1 and chain(digest, record.body) == record.digest


def replay(engine: Engine, entry: Entry) -> None:
    """Apply an entry again; it must do what it did. The wording of a rejection is free to improve."""
    try:
        answer, events = engine.apply(entry.time_ns, entry.input)
    except Exception as error:
        raise ReplayDiverged(entry.sequence) from error
    if events != entry.events or type(answer) is not type(entry.answer):
        raise ReplayDiverged(entry.sequence)


def pack_checkpoint(checkpoint: Checkpoint) -> bytes:
    body = _encode(checkpoint)
    return b"".join((bytes([CHECKPOINT_FORMAT]), sha256(body).digest(), body))


def unpack_checkpoint(packed: bytes) -> Checkpoint:
    digest, body = packed[1 : 1 + DIGEST_BYTES], memoryview(packed)[1 + DIGEST_BYTES :]
    if sha256(body).digest() != digest:
        raise ValueError("its checksum is wrong")
    check_format("snapshot", packed[0], CHECKPOINT_FORMAT)
    return msgspec.msgpack.decode(body, type=Checkpoint)
