"""What fields exist and which messages carry them.

Code names a field and an enumerated value in words (`Side="buy"`); only the wire has `54=1`.
"""

from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from auctions.fix.protocol.values import meaning_reader, reader, writer

Fields = dict[str, Any]


class Message(NamedTuple):
    """`fields` is by name, in wire order. A repeating group is a list of such mappings."""

    type: str
    fields: Fields


class Composed(Message):
    """A message that was made from a layout, and knows which."""

    layout: "Layout"


class Field:
    """`values` gives the meaning of each wire value. It is empty where any value of the type will do.

    `unsupported` are valid values that have no meaning here. They are read and written as they are.
    """

    def __init__(
        self, tag: int, name: str, type: str, values: dict[str, str], unsupported: Set[str] = frozenset()
    ) -> None:
        self.tag = tag
        self.name = name
        self.type = type
        self.values = values
        self.codes = {meaning: code for code, meaning in values.items()}
        self.prefix = f"{tag}="
        self.unsupported = unsupported
        unchanged = {code: code for code in unsupported}
        self.read = meaning_reader(type, values | unchanged) if values else reader(type)
        self.write = (self.codes | unchanged).__getitem__ if values else writer(type)

    def __str__(self) -> str:
        return f"{self.name} ({self.tag})"


def read_fields(table: str) -> dict[str, Field]:
    """Read rows of `tag Name TYPE value=meaning…`. An indented row continues the one before."""
    fields = {}
    for row in table.strip().replace("\n ", " ").splitlines():
        tag, name, kind, *values = row.split()
        meanings = {value.partition("=")[0]: value.rpartition("=")[2] for value in values}
        fields[name] = Field(int(tag), name, kind, meanings)
    return fields


@dataclass(frozen=True)
class Slot:
    """A field's place in a message. With `members` it counts a group, whose first member opens each entry."""

    name: str
    required: bool
    note: str = ""
    members: tuple["Slot", ...] = ()
    # The version of the application's dialect that first sent it.
    since: int = 1


def need(name: str, note: str = "", *members: Slot) -> Slot:
    return Slot(name, True, note, members)


def may(name: str, note: str = "", *members: Slot) -> Slot:
    return Slot(name, False, note, members)


def optional(names: str) -> tuple[Slot, ...]:
    return tuple(may(name) for name in names.split())


class Layout:
    """One use of a message type. Calling it makes such a message, leaving out the fields that are None."""

    # Django's templates call whatever they can, which would turn a layout into an empty message.
    do_not_call_in_templates = True

    def __init__(
        self, type: str, name: str, *slots: Slot, title: str = "", about: str = "", since: int = 1
    ) -> None:
        self.type = type
        self.name = name
        self.slots = slots
        self.title = title or name
        self.about = about
        self.since = since
        self.added_later = frozenset(slot.name for slot in slots if slot.since > since)
        self.groups_added_to = tuple(slot for slot in slots if any(m.since > since for m in slot.members))
        self._names = frozenset(slot.name for slot in slots)

    def __call__(self, **fields: Any) -> Message:
        if not self._names.issuperset(fields):
            raise TypeError(f"{self.title} has no {', '.join(fields.keys() - self._names)}")
        message = Composed(self.type, {name: value for name, value in fields.items() if value is not None})
        message.layout = self
        return message


class Section:
    """The slots of a header, body, trailer or group entry, by tag."""

    def __init__(self, slots: Sequence[Slot], fields: dict[str, Field]) -> None:
        self.slots = tuple(slots)
        self.fields = {fields[slot.name].tag: fields[slot.name] for slot in slots}
        self.groups = {fields[slot.name].tag: Section(slot.members, fields) for slot in slots if slot.members}
        self.required = tuple(fields[slot.name] for slot in slots if slot.required)
        self.places = {tag: place for place, tag in enumerate(self.fields)}
        self.first_tag = next(iter(self.fields), None)


class Dictionary:
    """Several layouts of one message type add up: a field is required only if all of them require it."""

    def __init__(
        self,
        fields: dict[str, Field],
        header: Sequence[Slot],
        trailer: Sequence[Slot],
        layouts: Iterable[Layout],
        ordered_groups: bool,
    ) -> None:
        self.ordered_groups = ordered_groups
        self.fields = fields
        self.tags = {field.tag: field for field in fields.values()}
        self.header = Section(header, fields)
        self.trailer = Section(trailer, fields)
        uses: dict[str, list[Layout]] = {}
        for layout in layouts:
            uses.setdefault(layout.type, []).append(layout)
        self.names = {code: same[0].name for code, same in uses.items()}
        self.bodies = {
            code: Section(_merge([layout.slots for layout in same]), fields) for code, same in uses.items()
        }


def _merge(uses: list[tuple[Slot, ...]]) -> tuple[Slot, ...]:
    by_name: dict[str, list[Slot]] = {}
    for slots in uses:
        for slot in slots:
            by_name.setdefault(slot.name, []).append(slot)
    return tuple(
        replace(
            same[0],
            required=len(same) == len(uses) and all(slot.required for slot in same),
            members=_merge([slot.members for slot in same]) if same[0].members else (),
        )
        for same in by_name.values()
    )
