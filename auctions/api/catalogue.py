"""The socket's frames and options in words, taken from their structs, for the page and the manual."""

import inspect
from collections.abc import Iterable
from typing import Any

from msgspec import Struct
from msgspec import inspect as shapes

from auctions.api.json_schemas import CLIENT_FRAMES, EVENTS, UNNUMBERED_FRAMES
from auctions.api.ws.options import MEANINGS


class Item(Struct, frozen=True):
    name: str
    meaning: str
    fields: list[str]

    @property
    def pieces(self) -> list[str]:
        """The meaning split at backticks: text, code, text and so on."""
        return self.meaning.split("`")


def catalogue() -> list[tuple[str, list[Item]]]:
    return [
        ("Options in the address", [Item(name, meaning, []) for name, meaning in MEANINGS.items()]),
        ("What you send", _frames(CLIENT_FRAMES)),
        ("Answers and housekeeping", _frames(UNNUMBERED_FRAMES)),
        ("Events, each with at_ms and seq", _frames(EVENTS, but="at_ms")),
    ]


def _fields(kind: Any) -> tuple[shapes.Field, ...]:
    shape = shapes.type_info(kind)
    assert isinstance(shape, shapes.StructType)
    return shape.fields


def _frames(kinds: Iterable[Any], but: str = "") -> list[Item]:
    return [
        Item(
            kind.__struct_config__.tag,
            " ".join(inspect.cleandoc(kind.__doc__).split()),
            [field.name + "?" * (not field.required) for field in _fields(kind) if field.name != but],
        )
        for kind in kinds
    ]
