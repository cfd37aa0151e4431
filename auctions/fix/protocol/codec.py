"""Pairs to messages, checked against a dictionary; and messages to bytes."""

from auctions.fix.protocol import standard, values
from auctions.fix.protocol.dictionary import Dictionary, Field, Fields, Message, Section
from auctions.fix.protocol.wire import SOH, Pair, to_bytes


class Invalid(Exception):
    """The message breaks a session rule. `reason` is a meaning of SessionRejectReason (373)."""

    def __init__(self, reason: str, text: str, tag: int | None = None) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag


def decode(pairs: list[Pair], dictionary: Dictionary, group_entries: int) -> Message:
    """A standard message type that the dictionary lacks comes back with its header only."""
    return _Reader(pairs, dictionary, group_entries).message()


class _Reader:
    """Every step consumes a pair or raises, so no input can make it loop."""

    def __init__(self, pairs: list[Pair], dictionary: Dictionary, group_entries: int) -> None:
        self._ahead = pairs[::-1]
        self._type = pairs[2][1]
        self._dictionary = dictionary
        self._group_entries = group_entries

    def message(self) -> Message:
        dictionary = self._dictionary
        body = dictionary.bodies.get(self._type)
        if body is None and self._type not in standard.MESSAGE_TYPES:
            raise Invalid("invalid_msgtype", "Invalid MsgType (35).")
        fields: Fields = {}
        self._read(dictionary.header, fields)
        if body is not None:
            self._read(body, fields)
            self._read(dictionary.trailer, fields)
            if self._ahead:
                raise self._stray(self._ahead[-1][0], body)
        _require(dictionary.header, fields)
        if body is not None:
            _require(body, fields)
        return Message(self._type, fields)

    def _read(self, section: Section, fields: Fields) -> None:
        while self._ahead and (field := section.fields.get(self._ahead[-1][0])):
            if field.name in fields:
                raise Invalid("tag_appears_more_than_once", f"{field} appears more than once.", field.tag)
            self._take(field, section, fields)

    def _take(self, field: Field, section: Section, fields: Fields) -> None:
        text = self._ahead.pop()[1]
        if (value := field.read(text)) is None:
            raise _unreadable(field, text)
        if field.tag in section.groups:
            value = self._group(field, value, section.groups[field.tag])
        fields[field.name] = value

    def _group(self, counter: Field, count: int, group: Section) -> list[Fields]:
        if count > self._group_entries:
            text = f"{counter} is above the limit of {self._group_entries} entries."
            raise Invalid("incorrect_numingroup_count", text, counter.tag)
        entries: list[Fields] = []
        place = 0
        while self._ahead and (field := group.fields.get(self._ahead[-1][0])):
            if field.tag == group.first_tag:
                entries.append({})
            elif not entries or field.name in entries[-1]:
                text = f"Each entry of {counter} must start with tag {group.first_tag}, not with {field}."
                raise Invalid("repeating_group_fields_out_of_order", text, field.tag)
            elif self._dictionary.ordered_groups and group.places[field.tag] < place:
                text = f"{field} is out of order in {counter}."
                raise Invalid("repeating_group_fields_out_of_order", text, field.tag)
            place = group.places[field.tag]
            self._take(field, group, entries[-1])
        if len(entries) != count:
            text = f"{counter} is {count}, but the group has {len(entries)}."
            raise Invalid("incorrect_numingroup_count", text, counter.tag)
        for entry in entries:
            _require(group, entry)
        return entries

    def _stray(self, tag: int, body: Section) -> Invalid:
        known = self._dictionary.tags.get(tag)
        if tag in self._dictionary.header.fields or tag in body.fields:
            return Invalid("tag_specified_out_of_required_order", f"{known} is out of order.", tag)
        if _in_groups(tag, body):
            return Invalid("repeating_group_fields_out_of_order", f"{known} is outside its group.", tag)
        if known or tag in standard.TAGS:
            text = f"{known or f'Tag {tag}'} is not part of {self._dictionary.names[self._type]}."
            return Invalid("tag_not_defined_for_this_message_type", text, tag)
        return Invalid("invalid_tag_number", f"There is no tag {tag}.", tag)


def _in_groups(tag: int, section: Section) -> bool:
    return any(tag in group.fields or _in_groups(tag, group) for group in section.groups.values())


def _require(section: Section, fields: Fields) -> None:
    for field in section.required:
        if field.name not in fields:
            raise Invalid("required_tag_missing", f"{field} is required.", field.tag)


def _unreadable(field: Field, text: str) -> Invalid:
    if not text:
        return Invalid("tag_specified_without_a_value", f"{field} has no value.", field.tag)
    if values.reader(field.type)(text) is None:
        return Invalid("incorrect_data_format", f"{field} is not a valid {field.type}.", field.tag)
    return Invalid("value_is_incorrect", f"{field} must be one of {', '.join(field.values)}.", field.tag)


def encode(fields: Fields, dictionary: Dictionary) -> bytes:
    """Write fields in the order given, leaving out those that are None or empty."""
    return to_bytes(_write(fields, dictionary.fields))


def _write(fields: Fields, known: dict[str, Field]) -> str:
    text = ""
    for name, value in fields.items():
        field = known[name]
        if type(value) is list:
            text += f"{field.prefix}{len(value)}{SOH}" + "".join(_write(entry, known) for entry in value)
        elif value is not None and (written := field.write(value)):
            text += f"{field.prefix}{written}{SOH}"
    return text
