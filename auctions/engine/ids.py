"""The ids that each ITM has used today, so that a repeated command acts once."""

from collections.abc import Container
from functools import lru_cache
from hashlib import sha256

from msgspec import Raw, Struct, msgpack

from auctions.engine import field_types
from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import Command

# Each id with its command, and its answer if that had a number. Packed, they take a third of the room, and
# snapshots copy them as they are.
Used = dict[str, bytes]


class _Record(Struct, array_like=True):
    """The long form, for a command with more to remember than itself."""

    # The digest of a bulky command stands in for it.
    command: Command | bytes
    answer: Ack
    # Stands for the accounts that its sender was confined to, if the command names none itself.
    confinement: bytes | None = None


pack = msgpack.Encoder().encode
_decode = msgpack.Decoder(Command | list[Raw]).decode
_decode_long = msgpack.Decoder(_Record).decode


def first_answer(used: Used, command: Command, accounts: tuple[str, ...] | None = None) -> Ack:
    """The answer that a command whose id is used already got, if it is the same command.

    A sender confined to `accounts` is answered alike whether or not it has guessed another client's command.
    """
    record = _unpack(used[command.id])
    if accounts is not None:
        named = field_types.accounts_in(command)
        if foreign := [code for code in named if code not in accounts]:
            raise Refusal("unknown_account", f"{foreign[0]} is not one of your accounts.", "account")
        if not named and record.confinement != _digest(accounts):
            raise _duplicate(command.id, "id")
    if record.command != _kept(command):
        raise _duplicate(command.id, "id")
    return record.answer


def pack_long(command: Command, answer: Ack, accounts: tuple[str, ...] | None) -> bytes:
    if accounts is None or field_types.accounts_in(command):
        return pack((_kept(command), answer))
    return pack((_kept(command), answer, _digest(accounts)))


def check_sides(used: Used, cross: Command) -> None:
    """Each part that has an id of its own needs a new one."""
    taken = [cross.id]
    for part in cross.parts_with_ids:
        part_id = getattr(cross, part).id
        if part_id in used or part_id in taken:
            raise _duplicate(part_id, f"{part}.id")
        taken.append(part_id)


def check_not_a_quote(working: Container[str], command: Command) -> None:
    """The venue names each side of a mass quote, so those ids are taken although no command used them."""
    if command.id in working:
        raise _duplicate(command.id, "id")
    for part in command.parts_with_ids:
        if (part_id := getattr(command, part).id) in working:
            raise _duplicate(part_id, f"{part}.id")


def same(one: bytes, other: bytes) -> bool:
    """Equal commands can pack differently, since a default is left out only if it is the very same object."""
    return one == other or _unpack(one) == _unpack(other)


def carried_over(used: Used, working: Container[str]) -> Used:
    """A new day forgets every id except those that still name something working."""
    return {id_: record for id_, record in used.items() if id_ in working}


def _kept(command: Command) -> Command | bytes:
    return sha256(pack(command)).digest()[:16] if command.bulky else command


def _unpack(packed: bytes) -> _Record:
    short: Command | list[Raw] = _decode(packed)
    return _decode_long(packed) if isinstance(short, list) else _Record(short, Ack(short.id))


@lru_cache(maxsize=1024)
def _digest(accounts: tuple[str, ...]) -> bytes:
    return sha256(pack(sorted(accounts))).digest()[:8]


def _duplicate(used_id: str, field: str) -> Refusal:
    return Refusal("duplicate_id", f"The id {used_id} already names something else. Use a new id.", field)
