"""The ids that each ITM has used today, so that a repeated command acts once."""

from collections import defaultdict
from collections.abc import Container, Mapping

from msgspec import msgpack

from auctions.engine.answers import Ack, Refusal
from auctions.engine.commands import Command, RCross

_encode = msgpack.Encoder().encode
_decode = msgpack.Decoder(tuple[Command, Ack]).decode


class Ids:
    def __init__(self) -> None:
        # Packed bytes take a third of the room of the objects, and snapshots copy them as they are.
        self.used: defaultdict[str, dict[str, bytes]] = defaultdict(dict)

    def first_answer(self, itm: str, command: Command) -> Ack | None:
        """The answer that this same command already got; None if its ids are all new."""
        used = self.used[itm]
        if command.id in used:
            earlier, answer = _decode(used[command.id])
            if earlier != command:
                raise _duplicate(command.id, "id")
            answer_again: Ack = answer
            return answer_again
        if type(command) is RCross:
            if command.buy.id in used or command.buy.id == command.id:
                raise _duplicate(command.buy.id, "buy.id")
            if command.sell.id in used or command.sell.id in (command.id, command.buy.id):
                raise _duplicate(command.sell.id, "sell.id")
        return None

    def use(self, itm: str, command: Command, answer: Ack) -> None:
        used = self.used[itm]
        used[command.id] = record = _encode((command, answer))
        if type(command) is RCross:
            used[command.buy.id] = used[command.sell.id] = record

    def start_day(self, working: Mapping[str, Container[str]]) -> None:
        """Forget every id except those that still name something working."""
        for itm, used in self.used.items():
            alive = working.get(itm, ())
            self.used[itm] = {id_: record for id_, record in used.items() if id_ in alive}


def _duplicate(used_id: str, field: str) -> Refusal:
    return Refusal("duplicate_id", f"The id {used_id} already names something else. Use a new id.", field)
