"""What one side of a trade pays, under the schedule in force."""

from decimal import Decimal

from auctions.engine.prices import written
from auctions.engine.reference import Fee

_CENT = Decimal("0.01")
# A fee has no more decimals than collateral does.
_FINEST = Decimal("1e-8")


def fee(schedule: Fee, lots: int, maker: bool, discount_percent: Decimal = Decimal(0)) -> Decimal:
    """`lots` counts a strategy's legs. The cap holds a rebate too, or large trades could farm it."""
    amount = (schedule.maker if maker else schedule.taker) * lots
    if schedule.cap is not None:
        amount = max(-schedule.cap, min(amount, schedule.cap))
    if amount > 0 and discount_percent:
        amount = (amount * (100 - discount_percent) / 100).quantize(_FINEST)
    return written(amount, _CENT)
