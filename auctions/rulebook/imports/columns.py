"""The columns that a kind of file has."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from django.core.exceptions import ValidationError


class Column(NamedTuple):
    name: str
    type: Literal["text", "number", "whole", "date"]
    # The model field whose validators its values must pass.
    field: Any = None
    aliases: tuple[str, ...] = ()
    # Every row must have it.
    required: bool = False
    # Read if it is there, but never exported.
    extra: bool = False
    # For a closed list: each spelling, in lower case, with what it means.
    choices: Mapping[str, str] | None = None

    def check(self, value: Any) -> None:
        """Raises ValueError, with a sentence that says what to change."""
        validators: list[Callable[[Any], None]] = self.field.validators if self.field else []
        try:
            for validate in validators:
                validate(value)
        except ValidationError as error:
            shown = format(value, "f") if isinstance(value, Decimal) else str(value)
            raise ValueError(f"{error.messages[0]} It is {shown[:40]!r}.") from None
