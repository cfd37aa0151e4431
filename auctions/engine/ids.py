"""The ids that each ITM has used today, so that a repeated command acts once."""

from collections.abc import Container

from msgspec import msgpack

from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import Command, RCross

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


def check_sides(used: Used, cross: RCross) -> None:
    if cross.buy.id in used or cross.buy.id == cross.id:
        raise _duplicate(cross.buy.id, "buy.id")
    if cross.sell.id in used or cross.sell.id in (cross.id, cross.buy.id):
        raise _duplicate(cross.sell.id, "sell.id")


def carried_over(used: Used, working: Container[str]) -> Used:
    """A new day forgets every id except those that still name something working."""
    return {id_: record for id_, record in used.items() if id_ in working}


def _duplicate(used_id: str, field: str) -> Refusal:
    return Refusal("duplicate_id", f"The id {used_id} already names something else. Use a new id.", field)
