"""Values and groups that several reports share."""

from collections.abc import Iterable
from decimal import Decimal

from auctions.engine.records.base import StrategyLeg
from auctions.fix.protocol.dictionary import Fields
from auctions.fix.protocol.wire import format_time

# MiscFeeType (139).
_EXCHANGE_FEE = "4"


def date_of(at_ms: int) -> str:
    return format_time(at_ms).partition("-")[0]


def exchange_fee(amount: Decimal) -> Fields:
    return {"MiscFeeAmt": amount, "MiscFeeType": _EXCHANGE_FEE}


def strategy_legs(legs: Iterable[StrategyLeg]) -> list[Fields] | None:
    entries = [
        {
            "LegSymbol": leg.symbol,
            "LegPrice": leg.price,
            "LegQty": leg.quantity,
            "LegRatioQty": abs(leg.ratio) if leg.delta is None else None,
            "LegSide": "buy" if leg.ratio > 0 else "sell",
            "LegDelta": leg.delta,
        }
        for leg in legs
    ]
    return entries or None
