"""Auction numbers in a replay. They drift from the real ones once a proposal refuses or admits an auction."""

from typing import Any

from msgspec.structs import replace

from auctions.engine import handles
from auctions.engine.answers import Answer
from auctions.engine.facilities import AUCTIONS
from auctions.engine.inputs import Input, Submission
from auctions.sequencer.entries import Entry

# Auctions that only the proposal lets in are numbered from here. It is above every number and handle.
UNREAL = 10**handles.DIGITS

_FACILITY_OF = {command: facility for facility in AUCTIONS.values() for command in facility.commands}


class Numbers:
    def __init__(self) -> None:
        self._replayed: dict[tuple[str, int], int] = {}
        self._real: dict[tuple[str, int], int] = {}

    def real(self, facility: str, replayed: int) -> int:
        return self._real.get((facility, replayed), replayed)

    def renumbered(self, item: Input) -> Input:
        """A command that names an auction by its real number, with the replay's number in its place."""
        if isinstance(item, Submission) and (facility := _FACILITY_OF.get(type(item.command))):
            field = str(facility.number_field)
            named: Any = getattr(item.command, field, None)
            if (number := self._replayed.get((facility.code, named), named)) != named:
                return replace(item, command=replace(item.command, **{field: number}))
        return item

    def learn(self, entry: Entry, answer: Answer) -> None:
        """`answer` is what the replay gave to the entry's input."""
        if isinstance(entry.input, Submission) and (facility := _FACILITY_OF.get(type(entry.input.command))):
            real, replayed = (
                getattr(each, str(facility.number_field), None) for each in (entry.answer, answer)
            )
            # A handle comes from the command's own draw, so it does not drift.
            if isinstance(real, int):
                self._replayed.setdefault((facility.code, real), UNREAL if replayed is None else replayed)
            if replayed is not None:
                self._real.setdefault(
                    (facility.code, int(replayed)), UNREAL + entry.sequence if real is None else int(real)
                )
