"""The ids that each ITM has used today, so that a repeated command acts once."""

from collections.abc import Container

from msgspec import msgpack

from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import Command

# Each id with its command, and its answer if that had a number. Packed, they take a third of the room, and
# snapshots copy them as they are.
Used = dict[str, bytes]

pack = msgpack.Encoder().encode
_unpack = msgpack.Decoder(Command | tuple[Command, Ack]).decode


def first_answer(used: Used, command: Command) -> Ack:
    """The answer that a command whose id is used already got, if it is the same command."""
    record: Command | tuple[Command, Ack] = _unpack(used[command.id])
    earlier, answer = record if isinstance(record, tuple) else (record, Ack(command.id))
    if earlier != command:
        raise _duplicate(command.id, "id")
    return answer


def check_sides(used: Used, cross: Command) -> None:
    """Each part that has an id of its own needs a new one."""
    taken = [cross.id]
    for part in cross.parts_with_ids:
        part_id = getattr(cross, part).id
        if part_id in used or part_id in taken:
            raise _duplicate(part_id, f"{part}.id")
        taken.append(part_id)


def same(one: bytes, other: bytes) -> bool:
    """Equal commands can pack differently, since a default is left out only if it is the very same object."""
    return one == other or bool(_unpack(one) == _unpack(other))


def carried_over(used: Used, working: Container[str]) -> Used:
    """A new day forgets every id except those that still name something working."""
    return {id_: record for id_, record in used.items() if id_ in working}


def _duplicate(used_id: str, field: str) -> Refusal:
    return Refusal("duplicate_id", f"The id {used_id} already names something else. Use a new id.", field)
