"""FIX 4.4's own definition of the application messages that the venue takes or sends.

fix44.txt has three parts: the fields, with their values where the venue reads or writes them; the blocks that
messages share; and the messages. There `!` marks a required tag, and brackets hold a group's members.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Field, Layout, Slot, read_fields

_FIELD_TABLE, _BLOCK_TABLE, _MESSAGE_TABLE = Path(__file__).with_suffix(".txt").read_text().split("\n\n")


def _rows(table: str) -> Iterator[Iterator[str]]:
    for row in table.strip().replace("\n ", " ").splitlines():
        yield iter(re.findall(r"[()]|[^()\s]+", row))


def _read_slots(words: Iterator[str]) -> list[Slot]:
    slots: list[Slot] = []
    for word in words:
        if word == ")":
            break
        if word == "(":
            slots[-1] = Slot(slots[-1].name, slots[-1].required, members=tuple(_read_slots(words)))
        elif word in BLOCKS:
            slots += BLOCKS[word]
        else:
            slots.append(Slot(_NAMES[word.removesuffix("!")], required=word.endswith("!")))
    return slots


_DEFINED = read_fields(_FIELD_TABLE)
_NAMES = {str(field.tag): name for name, field in _DEFINED.items()}

# The values that the standard allows, by field name.
CODES = {name: frozenset(field.values) for name, field in _DEFINED.items() if field.values}
# These take any value of their type: what the venue does not act on, it does not judge.
FIELDS = {name: Field(field.tag, name, field.type, {}) for name, field in _DEFINED.items()}
BLOCKS: dict[str, list[Slot]] = {}
for _words in _rows(_BLOCK_TABLE):
    _name = next(_words)
    BLOCKS[_name] = _read_slots(_words)
_LAYOUTS = [Layout(next(words), next(words), *_read_slots(words)) for words in _rows(_MESSAGE_TABLE)]
MESSAGES = {layout.type: layout for layout in _LAYOUTS}
DICTIONARY = standard.extend(FIELDS, _LAYOUTS)


def with_standard_values(field: Field) -> Field:
    """A copy of `field` that also reads the standard's other values, so that they can be refused by name."""
    unsupported = CODES.get(field.name, frozenset()) - field.values.keys() if field.values else frozenset()
    return Field(field.tag, field.name, field.type, field.values, unsupported)
