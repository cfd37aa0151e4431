"""The grammar of a line such as `ESX Mar35 4800/5000 cs x500 @ 42.5 vs 4910 30d`."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from msgspec import Struct

from auctions.portal.tickets.numbers import Ambiguous, read_price, read_quantity, unambiguous
from auctions.rulebook.shapes import SHAPES
from auctions.rulebook.units import plain

LONGEST = 200
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SIDES = {"buy": "buy", "bought": "buy", "sell": "sell", "sold": "sell"}
KINDS = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
KINDS |= {"fut": "future", "future": "future", "futures": "future"}
# The shapes that a list of strikes and a list of expiries fix completely. The first word is the one written.
WORDS = {
    "call_spread": ("cs",),
    "put_spread": ("ps",),
    "straddle": ("straddle", "strad", "std"),
    "strangle": ("strangle", "stg"),
    "guts": ("guts",),
    "butterfly": ("fly", "butterfly"),
    "iron_butterfly": ("ifly",),
    "condor": ("condor",),
    "iron_condor": ("icondor",),
    "calendar": ("cal", "calendar"),
    "straddle_calendar": ("scal",),
    "ratio_spread": ("2x1",),
    "ladder": ("ladder",),
    "box": ("box",),
    "combo": ("combo",),
    "synthetic": ("syn", "synthetic"),
    "futures_calendar": ("fcal", "roll"),
    "futures_butterfly": ("ffly",),
}
_SHAPE_OF = {word: code for code, words in WORDS.items() for word in words}
_PHRASES = {"call spread": "cs", "put spread": "ps", "iron fly": "ifly", "iron condor": "icondor"}
_PHRASES |= {"iron butterfly": "ifly", "cfly": "call fly", "pfly": "put fly"}

_NUMBER = r"[-−]?[0-9][0-9.,']*|[-−]?[.,][0-9]+"
_EXPIRY = rf"([0-9]{{1,2}})?({'|'.join(MONTHS)})(?:20)?([0-9]{{2}})?"
_TOKEN = re.compile(
    rf"""\s*(?:
        (?P<ratio>2x1)
        | (?P<expiries>{_EXPIRY}(?:/{_EXPIRY})*)
        | x\s*(?P<quantity>[0-9][0-9.,']*k?) | (?P<lots>[0-9][0-9.,']*k?)(?:x|\s*lots?)
        | (?:@|at\s)\s*(?P<price>{_NUMBER})\s*(?P<in_volatility>vol|v|%)?
        | (?:vs\.?|ref)\s*(?P<hedge_price>{_NUMBER})
        | (?P<delta>[-+]?[0-9]{{1,3}}(?:\.[0-9]{{1,4}})?)\s*(?:delta|d)
        | (?P<strikes>(?:{_NUMBER})(?:/(?:{_NUMBER}))*)(?P<suffix>[a-z]*)
        | (?P<word>[a-z]+)
    )(?=[\s@]|$)""",
    re.VERBOSE | re.ASCII,
)


class Unclear(Exception):
    """`readings` are whole lines that leave no doubt on this point, each under its label."""

    def __init__(self, message: str, readings: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.message, self.readings = message, readings or {}


class Expiry(NamedTuple):
    month: int
    year: int | None = None
    day: int | None = None

    def __str__(self) -> str:
        year = "" if self.year is None else f"{self.year % 100:02}"
        return f"{self.day or ''}{MONTHS[self.month - 1].title()}{year}"


class Line(Struct, frozen=True):
    """`name` is a product, an underlying or a symbol. `delta` is in percent, with its sign kept apart."""

    name: str
    side: str = ""
    expiries: tuple[Expiry, ...] = ()
    strikes: tuple[Decimal, ...] = ()
    kind: str = ""
    shape: str = ""
    quantity: int | None = None
    price: Decimal | None = None
    in_volatility: bool = False
    hedge_price: Decimal | None = None
    delta: Decimal | None = None
    delta_sign: str = ""

    def __str__(self) -> str:
        parts = (
            self.side,
            self.name,
            "/".join(map(str, self.expiries)),
            "/".join(map(_written, self.strikes)),
            self.kind,
            self.shape and WORDS[self.shape][0],
            self.quantity and f"x{self.quantity}",
            self.price is not None and f"@ {_written(self.price)}{'v' * self.in_volatility}",
            self.hedge_price is not None and f"vs {_written(self.hedge_price)}",
            self.delta is not None and f"{self.delta_sign}{plain(self.delta):f}d",
        )
        return " ".join(str(part) for part in parts if part)

    @property
    def shape_name(self) -> str:
        return SHAPES[self.shape].name.lower() if self.shape else self.kind or "contract"


def read(text: str) -> Line:
    """Raises `Unclear`. No word is skipped, and none may be given twice."""
    if len(text) > LONGEST:
        raise Unclear(f"That is too long for one trade: at most {LONGEST} characters.")
    words = text.split()
    side = SIDES[words.pop(0).lower()] if len(words) > 1 and words[0].lower() in SIDES else ""
    if not words or not words[0].isprintable():
        raise Unclear("Start with a product or a symbol, such as: ESX Mar35 4800/5000 cs x500 @ 42.5")
    head, rest = f"{side} {words[0]} ".lstrip(), " ".join(words[1:]).lower()
    for phrase, word in _PHRASES.items():
        rest = re.sub(rf"\b{phrase}\b", word, rest)
    fields: dict[str, Any] = {"side": side} if side else {}
    at = 0
    while at < len(rest):
        if (token := _TOKEN.match(rest, at)) is None:
            raise _unknown(rest[at:].split()[0])
        try:
            for name, value in _fields(token):
                if name in fields:
                    raise Unclear(f"“{token[0].strip()}” gives the {name.replace('_', ' ')} a second time.")
                fields[name] = value
        except Ambiguous as doubt:
            before, after = head + rest[:at], rest[token.end() :]
            number = next(each for each in re.findall(_NUMBER, token[0]) if _is_ambiguous(each))
            lines = {each: before + _replaced(token[0], number, each) + after for each in doubt.readings}
            raise Unclear(doubt.messages[0], lines) from None
        except ValidationError as error:
            raise Unclear(f"In “{token[0].strip()}”: {error.messages[0]}") from None
        at = token.end()
    return Line(words[0], **fields)


def _fields(token: re.Match[str]) -> Iterator[tuple[str, Any]]:
    if token["expiries"]:
        yield "expiries", tuple(_expiry(*each) for each in re.findall(_EXPIRY, token["expiries"]))
    if lots := token["quantity"] or token["lots"]:
        yield "quantity", _quantity(lots)
    if token["price"]:
        yield "price", read_price(token["price"])
        yield "in_volatility", bool(token["in_volatility"])
    if token["hedge_price"]:
        yield "hedge_price", read_price(token["hedge_price"])
    if token["delta"]:
        yield "delta", abs(Decimal(token["delta"]))
        yield "delta_sign", token["delta"][0] if token["delta"][0] in "+-" else ""
    if token["strikes"]:
        yield "strikes", tuple(map(read_price, token["strikes"].split("/")))
    if word := token["word"] or token["suffix"] or token["ratio"]:
        meanings = (("side", SIDES), ("kind", KINDS), ("shape", _SHAPE_OF))
        if not (found := [(name, table[word]) for name, table in meanings if word in table]):
            raise _unknown(token[0].strip())
        yield from found


def _expiry(day: str, month: str, year: str) -> Expiry:
    return Expiry(MONTHS.index(month) + 1, 2000 + int(year) if year else None, int(day or 0) or None)


def _quantity(typed: str) -> int:
    if typed.endswith("k"):
        typed = f"{plain(read_price(typed[:-1], places=3) * 1000):f}"
        if "." in typed:
            raise ValidationError("Enter a whole number of lots.")
    return read_quantity(typed)


def _is_ambiguous(number: str) -> bool:
    try:
        read_price(number)
    except ValidationError as error:
        return isinstance(error, Ambiguous)
    return False


def _replaced(token: str, number: str, reading: str) -> str:
    return re.sub(_NUMBER, lambda found: reading if found[0] == number else found[0], token)


def _written(number: Decimal) -> str:
    return unambiguous(plain(number), 0)


def _unknown(word: str) -> Unclear:
    return Unclear(
        f"“{word[:30]}” is not understood. Write a size as x500, a price as @ 42.5, a hedge as vs 4910 30d."
    )
