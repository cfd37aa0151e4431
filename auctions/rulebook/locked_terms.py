"""Terms that cannot change once trades or positions depend on them.

Forms, approvals, imports and `load` all ask here. Each function takes the stored values and the proposed
ones, and returns a sentence for each field that is refused.
"""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import Any

from auctions.rulebook import units
from auctions.rulebook.usage import Usage, positions_in

Terms = Mapping[str, Any]

PRODUCT_TERMS = ("multiplier", "currency", "underlying", "test")
INSTRUMENT_TERMS = ("product_id", "kind", "strike", "underlying_symbol", "expiry", "status")


def of_product(
    old: Terms, new: Terms, symbols: Callable[[], Collection[str]], usage: Usage
) -> dict[str, str]:
    """`symbols` gives the product's instruments."""
    problems = {}
    for name in _changed(PRODUCT_TERMS, old, new):
        if name in ("multiplier", "currency"):
            if traded := sorted(usage.traded.intersection(symbols())):
                problems[name] = (
                    f"The {name} of {old['code']} cannot change, because that would revalue its past trades "
                    f"in {units.some(traded, 5)}. List a new product instead."
                )
        elif positions := positions_in(usage, symbols()):
            problems[name] = f"This cannot change while {old['code']} has open positions: {positions}."
    return problems


def of_instrument(old: Terms, new: Terms, today: date, usage: Usage) -> dict[str, str]:
    symbol, problems = old["symbol"], {}
    for name in _changed(INSTRUMENT_TERMS, old, new):
        if symbol not in usage.traded:
            break
        field, held = name.removesuffix("_id"), symbol in usage.held
        if field in ("product", "kind", "strike"):
            problems[field] = (
                f"The {field} of {symbol} cannot change, because that would alter its past trades. List a "
                "new instrument instead."
            )
        elif not held and old["status"] == "expired":
            problems[field] = f"{symbol} has expired and been settled. List a new instrument instead."
        elif held and (why := _harm_to_holders(name, new, today)):
            problems[field] = f"{why}, and it is held: {positions_in(usage, [symbol])}."
    return problems


def _harm_to_holders(name: str, new: Terms, today: date) -> str:
    past = new["expiry"] is not None and new["expiry"] < today
    if name == "expiry" and past:
        return f"An expiry in the past would close {new['symbol']} at an old price"
    if name == "status" and new["status"] == "expired" and not past:
        return f"Marking {new['symbol']} as expired would close it before its expiry"
    if name == "underlying_symbol":
        return f"Another underlying would change the final price of {new['symbol']}"
    return ""


def _changed(names: tuple[str, ...], old: Terms, new: Terms) -> list[str]:
    return [name for name in names if name in new and new[name] != old[name]]
