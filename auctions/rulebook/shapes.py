"""The catalogue of strategy shapes, each as its buyer sees it."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Literal

from msgspec import Struct
from msgspec.structs import replace

LegKind = Literal["call", "put", "future"]
STRIP_LENGTHS = range(3, 9)


class LegTemplate(Struct, frozen=True):
    """`strike` and `expiry` are ranks: 0 is the lowest or nearest, equal ranks are equal, None is any."""

    kind: LegKind
    ratio: int
    strike: int | None = 0
    expiry: int | None = 0
    # The underlying of a volatility trade, which has a delta and a fixed price.
    hedge: bool = False


class Contract(Struct, frozen=True):
    """What a shape needs to know of a real leg."""

    kind: str
    ratio: int
    strike: Decimal | None
    expiry: date | None
    hedge: bool = False


class Variant(Struct, frozen=True):
    name: str
    legs: tuple[LegTemplate, ...]

    def fits(self, contracts: Sequence[Contract]) -> bool:
        if len(contracts) != len(self.legs):
            return False
        pairs = list(zip(sorted(self.legs, key=_place), sorted(contracts, key=_place), strict=True))
        return all(_place(leg)[:3] == _place(contract)[:3] for leg, contract in pairs) and all(
            _ranked(a.strike, b.strike, x.strike, y.strike)
            and _ranked(a.expiry, b.expiry, x.expiry, y.expiry)
            for (a, x), (b, y) in combinations(pairs, 2)
        )


class Shape(Struct, frozen=True):
    code: str
    name: str
    # Goes into the symbols of strategies of this shape.
    mark: str
    description: str
    variants: tuple[Variant, ...]
    # Recognised too, but too loose to build a strategy from.
    also: tuple[Variant, ...] = ()

    def fits(self, contracts: Sequence[Contract]) -> bool:
        return any(variant.fits(contracts) for variant in (*self.variants, *self.also))


def _position(value: int | Decimal | date | None) -> int | Decimal:
    return value.toordinal() if isinstance(value, date) else value or 0


def _place(leg: LegTemplate | Contract) -> tuple[object, ...]:
    return (leg.kind, leg.ratio, leg.hedge, _position(leg.expiry), _position(leg.strike))


def _ranked(
    rank: int | None, other_rank: int | None, value: Decimal | date | None, other: Decimal | date | None
) -> bool:
    """Whether two values stand in the order that their ranks ask for."""
    if rank is None or other_rank is None:
        return True
    gap = _position(value) - _position(other)
    return (gap > 0, gap < 0) == (rank > other_rank, rank < other_rank)


def _call(ratio: int, strike: int | None = 0, expiry: int | None = 0) -> LegTemplate:
    return LegTemplate("call", ratio, strike, expiry)


def _put(ratio: int, strike: int | None = 0, expiry: int | None = 0) -> LegTemplate:
    return LegTemplate("put", ratio, strike, expiry)


def _future(ratio: int, expiry: int | None) -> LegTemplate:
    return LegTemplate("future", ratio, None, expiry)


def _only(*legs: LegTemplate) -> tuple[Variant, ...]:
    return (Variant("", legs),)


def _calls_or_puts(*calls: LegTemplate, note: str = "") -> tuple[Variant, ...]:
    puts = tuple(replace(leg, kind="put") for leg in calls)
    return Variant(f"Calls{note}", calls), Variant(f"Puts{note}", puts)


def _hedged(name: str, options: tuple[LegTemplate, ...], *ratios: int) -> tuple[Variant, ...]:
    return tuple(
        Variant(
            f"{name}, {'buying' if ratio > 0 else 'selling'} the underlying",
            (*options, LegTemplate("future", ratio, None, None, hedge=True)),
        )
        for ratio in ratios
    )


_CALL_SPREAD = (_call(1, 0), _call(-1, 1))
_PUT_SPREAD = (_put(1, 1), _put(-1, 0))
_STRADDLE = (_put(1), _call(1))
_STRANGLE = (_put(1, 0), _call(1, 1))
_COMBO = (_put(1, 0), _call(-1, 1))

_CATALOGUE = (
    Shape(
        "call_spread",
        "Call spread",
        "CS",
        "Buy a call, and sell a call of the same expiry at a higher strike.",
        _only(*_CALL_SPREAD),
    ),
    Shape(
        "put_spread",
        "Put spread",
        "PS",
        "Buy a put, and sell a put of the same expiry at a lower strike.",
        _only(*_PUT_SPREAD),
    ),
    Shape(
        "calendar",
        "Calendar",
        "CAL",
        "Sell a near call or put, and buy a far one at the same strike.",
        _calls_or_puts(_call(-1, 0, 0), _call(1, 0, 1)),
    ),
    Shape(
        "diagonal",
        "Diagonal",
        "DIAG",
        "Sell a near call or put, and buy a far one at another strike.",
        _calls_or_puts(_call(-1, 0, 0), _call(1, 1, 1), note=", far strike higher")
        + _calls_or_puts(_call(-1, 1, 0), _call(1, 0, 1), note=", far strike lower"),
    ),
    Shape("straddle", "Straddle", "STD", "Buy a put and a call of one strike and expiry.", _only(*_STRADDLE)),
    Shape(
        "strangle",
        "Strangle",
        "STG",
        "Buy a put, and a call of the same expiry at a higher strike.",
        _only(*_STRANGLE),
    ),
    Shape(
        "guts",
        "Guts",
        "GUTS",
        "Buy a call, and a put of the same expiry at a higher strike.",
        _only(_call(1, 0), _put(1, 1)),
    ),
    Shape(
        "butterfly",
        "Butterfly",
        "FLY",
        "In one expiry, buy one call or put, sell two at a higher strike, and buy one higher still.",
        _calls_or_puts(_call(1, 0), _call(-2, 1), _call(1, 2)),
    ),
    Shape(
        "iron_butterfly",
        "Iron butterfly",
        "IFLY",
        "In one expiry, buy a straddle, and sell a put below it and a call above it.",
        _only(_put(-1, 0), _put(1, 1), _call(1, 1), _call(-1, 2)),
    ),
    Shape(
        "condor",
        "Condor",
        "CON",
        "Of four calls or four puts at rising strikes in one expiry, buy the outer two and sell the inner.",
        _calls_or_puts(_call(1, 0), _call(-1, 1), _call(-1, 2), _call(1, 3)),
    ),
    Shape(
        "iron_condor",
        "Iron condor",
        "ICON",
        "In one expiry, buy a strangle, and sell a put below it and a call above it.",
        _only(_put(-1, 0), _put(1, 1), _call(1, 2), _call(-1, 3)),
    ),
    Shape(
        "ratio_spread",
        "2x1 ratio",
        "2X1",
        "In one expiry, sell a call and buy two at a higher strike, or sell a put and buy two at a lower.",
        (Variant("Calls", (_call(-1, 0), _call(2, 1))), Variant("Puts", (_put(-1, 1), _put(2, 0)))),
    ),
    Shape(
        "ladder",
        "Ladder",
        "LAD",
        "In one expiry, buy a call and sell one at each of two higher strikes; with puts, two lower.",
        (
            Variant("Calls", (_call(1, 0), _call(-1, 1), _call(-1, 2))),
            Variant("Puts", (_put(1, 2), _put(-1, 1), _put(-1, 0))),
        ),
    ),
    Shape(
        "box",
        "Box",
        "BOX",
        "In one expiry, buy a call and sell a put at one strike, and do the opposite at a higher strike.",
        _only(_call(1, 0), _put(-1, 0), _put(1, 1), _call(-1, 1)),
    ),
    Shape(
        "combo",
        "Combo",
        "CMB",
        "Buy a put, and sell a call of the same expiry at a higher strike.",
        _only(*_COMBO),
    ),
    Shape(
        "synthetic",
        "Synthetic",
        "SYN",
        "Buy a call, and sell a put of the same strike and expiry.",
        _only(_call(1), _put(-1)),
    ),
    Shape(
        "jelly_roll",
        "Jelly roll",
        "JR",
        "Sell a near synthetic, and buy a far one.",
        tuple(
            Variant(name, (_call(-1, near, 0), _put(1, near, 0), _call(1, far, 1), _put(-1, far, 1)))
            for name, near, far in (
                ("One strike", 0, 0),
                ("Far strike higher", 0, 1),
                ("Far strike lower", 1, 0),
            )
        ),
    ),
    Shape(
        "straddle_calendar",
        "Straddle calendar",
        "SCAL",
        "Sell a near straddle, and buy a far one at the same strike.",
        _only(_put(-1, 0, 0), _call(-1, 0, 0), _put(1, 0, 1), _call(1, 0, 1)),
    ),
    Shape(
        "strip",
        "Strip",
        "STRIP",
        "Buy one each of three to eight calls, puts or futures.",
        tuple(
            Variant(f"{length} {leg.kind}s", (leg,) * length)
            for leg in (_call(1, None, None), _put(1, None, None))
            for length in STRIP_LENGTHS
        )
        + tuple(
            Variant(f"{length} futures", tuple(_future(1, rank) for rank in range(length)))
            for length in STRIP_LENGTHS
        ),
        also=tuple(Variant("", (_future(1, None),) * length) for length in STRIP_LENGTHS),
    ),
    Shape(
        "spread_versus_put",
        "Call spread versus put",
        "CSVP",
        "Buy a call spread, and sell a put of the same expiry at any strike.",
        _only(*_CALL_SPREAD, _put(-1, None)),
    ),
    Shape(
        "spread_versus_call",
        "Put spread versus call",
        "PSVC",
        "Buy a put spread, and sell a call of the same expiry at any strike.",
        _only(*_PUT_SPREAD, _call(-1, None)),
    ),
    Shape(
        "volatility",
        "Volatility trade",
        "VOL",
        "Buy an option, spread, straddle, strangle or combo, and hedge it in the underlying future at a "
        "fixed price and delta: sell the future against calls, and buy it against puts.",
        _hedged("Call", (_call(1),), -1)
        + _hedged("Put", (_put(1),), 1)
        + _hedged("Call spread", _CALL_SPREAD, -1)
        + _hedged("Put spread", _PUT_SPREAD, 1)
        + _hedged("Straddle", _STRADDLE, 1, -1)
        + _hedged("Strangle", _STRANGLE, 1, -1)
        + _hedged("Combo", _COMBO, 1),
    ),
    Shape(
        "futures_calendar",
        "Futures calendar spread",
        "FCAL",
        "Sell a near future, and buy a far one.",
        _only(_future(-1, 0), _future(1, 1)),
    ),
    Shape(
        "futures_butterfly",
        "Futures butterfly",
        "FFLY",
        "Buy one near future, sell two of a later expiry, and buy one later still.",
        _only(_future(1, 0), _future(-2, 1), _future(1, 2)),
    ),
)

SHAPES = {shape.code: shape for shape in _CATALOGUE}
MOST_LEGS = max(len(variant.legs) for shape in _CATALOGUE for variant in shape.variants)


def recognise(contracts: Sequence[Contract]) -> Shape | None:
    return next((shape for shape in _CATALOGUE if shape.fits(contracts)), None)
