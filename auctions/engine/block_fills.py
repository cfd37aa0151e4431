"""Which quotes fill a Block RFQ. A consumer's screen uses it too, on the quotes that it is shown."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Protocol, TypeVar

from auctions.engine.commands import Side


class Quoted(Protocol):
    @property
    def price(self) -> Decimal: ...
    @property
    def quantity(self) -> int: ...
    @property
    def all_or_none(self) -> bool: ...


Q = TypeVar("Q", bound=Quoted)


def best_fill(
    ranked: Sequence[Q], quantity: int, side: Side, limit: Decimal | None = None
) -> list[tuple[Q, int]]:
    """The quotes that trade, each with its lots; none if the whole quantity cannot be had within `limit`.

    `ranked` is one side's quotes, by price and then time. `side` is the consumer's.
    """
    sign = 1 if side == "buy" else -1
    within = [quote for quote in ranked if limit is None or sign * quote.price <= sign * limit]
    whole = [(quote, quantity) for quote in within if quote.all_or_none][:1]
    ladder, left = [], quantity
    for quote in within:
        if left and not quote.all_or_none:
            ladder.append((quote, min(left, quote.quantity)))
            left -= ladder[-1][1]
    # The all-or-none quote comes first, so it wins a tie.
    candidates = [each for each in (whole, [] if left else ladder) if each]
    return min(
        candidates, key=lambda fill: sign * sum(quote.price * lots for quote, lots in fill), default=[]
    )
