"""From what a member sent to a command, or to a rejection that says what to change."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any, get_args

import msgspec

from auctions.engine import field_types
from auctions.engine.answers import Refusal, Reject
from auctions.engine.checks import MAX_QUANTITY
from auctions.engine.commands import Command
from auctions.engine.field_types import UNKNOWN, FieldTypes

MAX_FRAME_BYTES = 64 * 1024
MAX_NESTING = 3
MAX_LEGS = 40
MAX_TEXT = 64
MAX_WHOLE = 10**12
# In nanoseconds, it still fits in 63 bits.
MAX_EPOCH_MS = 9 * 10**12
WHOLE_DIGITS, DECIMALS = 12, 8

COMMAND_TYPES: dict[str, Any] = {kind.__struct_config__.tag: kind for kind in get_args(Command)}

_PRICE = re.compile(rf"[-+]?[0-9]{{1,{WHOLE_DIGITS}}}(\.[0-9]{{1,{DECIMALS}}}0{{0,12}})?")
_WHERE = re.compile(r"(?s)(.*?)(?: - at `\$\.?(.*)`)?")
_KINDS = {"int": "a whole number", "str": "text", "bool": "true or false", "array": "a list"}
_decode = msgspec.json.Decoder().decode


def parse_frame(frame: str | bytes) -> Command | Reject:
    if len(frame) > MAX_FRAME_BYTES:
        return Reject(None, "malformed", f"A frame may be at most {MAX_FRAME_BYTES} bytes long.")
    try:
        data = _decode(frame)
    except RecursionError:
        return Reject(None, "malformed", f"A command is nested at most {MAX_NESTING} deep.")
    except (msgspec.DecodeError, ValueError) as error:
        return Reject(None, "malformed", f"Send one JSON object in each frame. {_printable(str(error))}.")
    return parse_command(data)


def parse_command(data: object) -> Command | Reject:
    if not isinstance(data, dict):
        return Reject(None, "malformed", "A command is a JSON object with a type and an id.")
    try:
        return _convert(data)
    except Refusal as refusal:
        given = data.get("id")
        return refusal.answer(given if isinstance(given, str) and _is_text(given) else None)


@lru_cache(maxsize=16_384)
def read_price(text: str) -> Decimal | None:
    """Cached also because a new Decimal is slow to hash, and the engine hashes every price."""
    return Decimal(text) if _PRICE.fullmatch(text) else None


def _convert(data: dict[str, Any]) -> Command:
    name = data.get("type")
    kind = COMMAND_TYPES.get(name) if isinstance(name, str) else None
    if kind is None:
        raise Refusal("malformed", f"The type must be one of: {', '.join(COMMAND_TYPES)}.", "type")
    types = field_types.of(kind)
    try:
        command: Command = msgspec.convert(_checked(data, types, "", 1), kind)
    except msgspec.ValidationError as error:
        raise _explained(error, str(name), types) from None
    if command.needs_one_of:
        names, message = command.needs_one_of
        if all(getattr(command, each) is None for each in names):
            raise Refusal("malformed", message, names[0])
    return command


def _checked(data: dict[str, Any], types: FieldTypes, path: str, depth: int) -> dict[str, Any]:
    """`data` with its prices read, its nulls dropped, and every value within the limits."""
    checked: dict[str, Any] = {}
    for name, value in data.items():
        kind = type(value)
        if name in types.decimals and value is not None:
            value = _price(value, path + name)
        elif kind is str:
            if not _is_text(value):
                raise _malformed(path + name, f"must be 1 to {MAX_TEXT} printable characters")
        elif kind is int:
            if not -MAX_WHOLE <= value <= MAX_WHOLE and not (
                name in types.times and 0 < value <= MAX_EPOCH_MS
            ):
                if name in types.times:
                    raise Refusal("bad_time", "Give the time in milliseconds since 1970.", path + name)
                raise _out_of_range(name in types.lots, path + name)
        elif kind is float and name in types.lots:
            raise _out_of_range(name in types.lots, path + name)
        elif kind is dict or kind is list:
            value = _nested(
                value, types.parts.get(name, UNKNOWN), path + name, depth + 1, types.max_entries or MAX_LEGS
            )
        elif value is None and name not in types.nullable:
            continue
        checked[name] = value
    return checked


def _nested(value: Any, types: FieldTypes, path: str, depth: int, most: int) -> Any:
    if isinstance(value, str) and not _is_text(value):
        raise _malformed(path, f"must be 1 to {MAX_TEXT} printable characters")
    if not isinstance(value, dict | list):
        return value
    if depth > MAX_NESTING:
        raise _malformed(path, f"is nested more than {MAX_NESTING} deep")
    if isinstance(value, dict):
        return _checked(value, types, f"{path}.", depth)
    if len(value) > most:
        raise _malformed(path, f"has more than {most} entries")
    return [_nested(each, types, f"{path}[{index}]", depth + 1, most) for index, each in enumerate(value)]


def _price(value: object, field: str) -> Decimal:
    price = read_price(value) if isinstance(value, str) and len(value) <= MAX_TEXT else None
    if price is None:
        limits = f"at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it"
        raise _malformed(field, f'must be a decimal in a string, such as "1.05", with {limits}')
    return price


def _out_of_range(lots: bool, field: str) -> Refusal:
    if lots:
        return Refusal("bad_quantity", f"Quantity must be a whole number from 1 to {MAX_QUANTITY:,}.", field)
    return _malformed(field, f"must be at most {MAX_WHOLE:,}")


def _explained(error: msgspec.ValidationError, command_type: str, types: FieldTypes) -> Refusal:
    parts = _WHERE.fullmatch(str(error))
    problem, path = (parts[1], parts[2] or "") if parts else (str(error), "")
    quoted = problem.partition("`")[2].rpartition("`")[0]
    inside = f"{path}.{quoted}" if path else quoted
    if problem.startswith("Object missing"):
        return _malformed(inside, "is required")
    if problem.startswith("Object contains unknown"):
        return _malformed(inside, f"is not part of {command_type}")
    if problem.startswith("Invalid enum"):
        *parts_above, name = (step.partition("[")[0] for step in path.split("."))
        for part in parts_above:
            types = types.parts[part]
        *others, last = types.choices[name]
        return _malformed(path, f"must be {', '.join(others)} or {last}" if others else f"must be {last}")
    expected = re.split(r"[ `]", quoted)[0]
    return _malformed(path, f"must be {_KINDS.get(expected, 'an object')}")


def _is_text(value: str) -> bool:
    return 0 < len(value) <= MAX_TEXT and value.isprintable()


def _printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text[: 2 * MAX_TEXT])


def _malformed(field: str, problem: str) -> Refusal:
    field = _printable(field)
    return Refusal("malformed", f"The field {field} {problem}.", field)
