"""What shared code needs to know of a command's fields, read from their types."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from typing import Any, Literal, get_args, get_origin, get_type_hints

from msgspec import Struct, structs

from auctions.engine.records.base import AccountCode, EpochMs, Lots


@dataclass(frozen=True)
class FieldTypes:
    decimals: set[str] = field(default_factory=set)
    lots: set[str] = field(default_factory=set)
    accounts: set[str] = field(default_factory=set)
    times: set[str] = field(default_factory=set)
    # Required, but null is a value. Anywhere else a null is the same as leaving the field out.
    nullable: set[str] = field(default_factory=set)
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Fields that hold an object, or a list of them.
    parts: dict[str, "FieldTypes"] = field(default_factory=dict)
    # The most entries that its lists may have; None for the usual limit.
    max_entries: int | None = None


UNKNOWN = FieldTypes()


@cache
def of(kind: type[Struct]) -> FieldTypes:
    found, hints = (
        FieldTypes(max_entries=getattr(kind, "max_entries", None)),
        get_type_hints(kind, include_extras=True),
    )
    for each in structs.fields(kind):
        for held in _held(hints[each.name]):
            if held is Decimal:
                found.decimals.add(each.name)
            elif held == Lots:
                found.lots.add(each.name)
            elif held == EpochMs:
                found.times.add(each.name)
            elif held == AccountCode:
                found.accounts.add(each.name)
            elif held is type(None) and each.required:
                found.nullable.add(each.name)
            elif get_origin(held) is Literal:
                found.choices[each.name] = get_args(held)
            elif isinstance(held, type) and issubclass(held, Struct):
                found.parts[each.name] = of(held)
    return found


def accounts_in(command: Struct) -> list[str]:
    """The sender's accounts that a command names, in its parts too."""
    types = of(type(command))
    found = [code for name in sorted(types.accounts) if (code := getattr(command, name)) is not None]
    for name in types.parts:
        held = getattr(command, name) or ()
        for part in held if isinstance(held, tuple) else (held,):
            found += accounts_in(part)
    return found


def _held(hint: Any) -> list[Any]:
    """The types inside a union or a tuple."""
    if hint in (Lots, AccountCode, EpochMs) or get_origin(hint) in (None, Literal):
        return [hint]
    return [held for inner in get_args(hint) for held in _held(inner)]
