"""The columns that a kind of file has."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, Literal, NamedTuple

from django.core.exceptions import ValidationError

from auctions.rulebook.imports import codes


class Column(NamedTuple):
    name: str
    type: Literal["text", "number", "whole", "date"]
    # The model field whose validators its values must pass.
    field: Any = None
    # Other headings for it, the most specific first. Its own name comes before them, unless it is among them.
    aliases: tuple[str, ...] = ()
    # Every row must have it.
    required: bool = False
    # Read if it is there, but never exported.
    extra: bool = False
    # For a closed list: each spelling, in lower case, with what it means.
    choices: Mapping[str, str] | None = None
    # Turns a cell's text into its value, or None. It may raise ValueError.
    meaning: Callable[[str], str | None] | None = None
    # Those of its headings that could also mean something else.
    vague: tuple[str, ...] = ()
    # Patterns for other headings, in lower case and without punctuation: those to ask about if the field is
    # missing, those to ask about if its heading is vague, and those that are certainly not this field.
    doubtful: str = ""
    better: str = ""
    never: str = ""
    # Only some rows need it. A cell that cannot be read is a problem in those alone.
    optional_detail: bool = False
    # A file may be this column by itself, with no header.
    bare: bool = False

    @property
    def headings(self) -> tuple[str, ...]:
        return self.aliases if self.name in self.aliases else (self.name, *self.aliases)

    def check(self, value: Any) -> None:
        """Raises ValueError, with a sentence that says what to change."""
        validators: list[Callable[[Any], None]] = self.field.validators if self.field else []
        try:
            for validate in validators:
                validate(value)
        except ValidationError as error:
            shown = format(value, "f") if isinstance(value, Decimal) else str(value)
            raise ValueError(f"{error.messages[0]} It is {shown[:40]!r}.") from None


# Headings that instrument masters and settlement files share.
SYMBOL = (
    *("trading symbol", "local symbol", "contract symbol", "instrument symbol", "ticker", "ticker symbol"),
    *("tckr symb", "secid", "sym", "contract code", "instrument code", "instrument", "instrument name"),
    *("contract", "код контракта", "тикер", "종목코드"),
)
PRODUCT = ("product", "product code", "product symbol", "root", "root symbol", "product id")
KIND = ("instrument type", "security type", "sec type", "sec typ", "contract type", "type", "cfi code", "cfi")
EXPIRY = (
    *("last trading day", "last trade date", "last trading date", "last trd dt", "expiry date"),
    *("expiration date", "expiration", "expiry dt", "xpry dt", "xprtn dt", "exp date", "expires"),
    *("maturity date", "maturity", "mat dt", "verfall", "échéance", "дата экспирации", "만기일"),
)
STRIKE = (
    "strike price",
    "exercise price",
    "strike px",
    "strk px",
    "strk pric",
    "strike pr",
    "страйк",
    "행사가",
)

OPTION_SIDES = (
    Column(
        "option_type",
        "text",
        aliases=("option typ", "optn tp", "call put", "call or put", "cp", "pc", "right", "cp flag"),
        extra=True,
        meaning=codes.option_side,
        optional_detail=True,
    ),
    Column(
        "put_or_call",
        "text",
        aliases=("put call",),
        extra=True,
        meaning=codes.put_or_call,
        optional_detail=True,
    ),
)
