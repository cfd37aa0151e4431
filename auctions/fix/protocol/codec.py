"""Pairs to messages, checked against a dictionary; and messages to bytes."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Dictionary, Field, Fields, Message, Section
from auctions.fix.protocol.wire import SOH, Pair, format_time, parse_time, to_bytes, whole_number

_DECIMAL = re.compile(r"-?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})").fullmatch
_COUNT = re.compile(r"[0-9]{1,18}").fullmatch
_DAY = r"[0-9]{4}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])"
_FORMATS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["PRICE", "PRICEOFFSET", "QTY", "AMT", "FLOAT", "PERCENTAGE"], _DECIMAL),
    **dict.fromkeys(["SEQNUM", "LENGTH", "NUMINGROUP"], _COUNT),
    "INT": re.compile(r"-?[0-9]{1,18}").fullmatch,
    "CHAR": re.compile(r"[!-~]").fullmatch,
    "BOOLEAN": re.compile(r"[YN]").fullmatch,
    "UTCTIMESTAMP": lambda text: parse_time(text) is not None,
    "LOCALMKTDATE": re.compile(_DAY).fullmatch,
    "MONTHYEAR": re.compile(rf"{_DAY}|[0-9]{{4}}(0[1-9]|1[0-2])(w[1-5])?").fullmatch,
    "DATA": bool,
}
_WHOLE_TYPES = frozenset(["INT", "SEQNUM", "LENGTH", "NUMINGROUP"])


class Invalid(Exception):
    """The message breaks a session rule. `reason` is a meaning of SessionRejectReason (373)."""

    def __init__(self, reason: str, text: str, tag: int | None = None) -> None:
        super().__init__(text)
        self.reason = reason
        self.tag = tag


def decode(pairs: list[Pair], dictionary: Dictionary, group_entries: int) -> Message:
    """Whole numbers become int and flags bool. Decimals and times stay as they were written.

    A standard message type that the dictionary lacks comes back with its header only.
    """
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
        for field in dictionary.header.required + (body.required if body else ()):
            _require(field, fields)
        return Message(self._type, fields)

    def _read(self, section: Section, fields: Fields) -> None:
        while self._ahead and (field := section.fields.get(self._ahead[-1][0])):
            if field.name in fields:
                raise Invalid("tag_appears_more_than_once", f"{field} appears more than once.", field.tag)
            self._take(field, section, fields)

    def _take(self, field: Field, section: Section, fields: Fields) -> None:
        value = _value(field, self._ahead.pop()[1])
        group = section.groups.get(field.tag)
        fields[field.name] = value if group is None else self._group(field, value, group)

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
            for field in group.required:
                _require(field, entry)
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


def _require(field: Field, fields: Fields) -> None:
    if field.name not in fields:
        raise Invalid("required_tag_missing", f"{field} is required.", field.tag)


def _value(field: Field, text: str) -> Any:
    if not text:
        raise Invalid("tag_specified_without_a_value", f"{field} has no value.", field.tag)
    if not _FORMATS.get(field.type, str.isprintable)(text):
        raise Invalid("incorrect_data_format", f"{field} is not a valid {field.type}.", field.tag)
    if field.values:
        meaning = field.values.get(str(whole_number(text)) if field.type == "INT" else text)
        if meaning is None:
            choices = ", ".join(field.values)
            raise Invalid("value_is_incorrect", f"{field} must be one of {choices}.", field.tag)
        return meaning
    if field.type in _WHOLE_TYPES:
        return int(text)
    return text == "Y" if field.type == "BOOLEAN" else text


def encode(fields: Fields, dictionary: Dictionary) -> bytes:
    """Write fields in the order given. A time may be given as milliseconds since the epoch."""
    return to_bytes(_write(fields, dictionary))


def _write(fields: Fields, dictionary: Dictionary) -> str:
    parts = []
    for name, value in fields.items():
        field = dictionary.fields[name]
        if isinstance(value, list):
            parts.append(f"{field.tag}={len(value)}{SOH}")
            parts.extend(_write(entry, dictionary) for entry in value)
        elif value is not None and value != "":
            text = dictionary.codes[name][value] if field.values else _text(field, value)
            parts.append(f"{field.tag}={text}{SOH}")
    return "".join(parts)


def _text(field: Field, value: object) -> str:
    if isinstance(value, str):
        # A separator inside someone's words would let them write fields of their own.
        return value if field.type == "DATA" else value.replace(SOH, " ")
    if isinstance(value, bool):
        return "Y" if value else "N"
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, int) and field.type == "UTCTIMESTAMP":
        return format_time(value)
    return str(value)
