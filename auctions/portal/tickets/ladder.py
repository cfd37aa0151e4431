"""One side of a Block RFQ's quotes, with the best way to fill the whole size from them."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from auctions.engine.block_fills import best_fill
from auctions.engine.block_requests import WANTED
from auctions.engine.commands import QuoteSide, Side
from auctions.engine.prices import places
from auctions.engine.records.block_rfq import LadderQuote

MOST_ROWS = 50
# How much finer than its quotes an average is written.
AVERAGE_PLACES = 3


class Ladder(NamedTuple):
    # The consumer's side, and that of the quotes.
    side: Side
    name: QuoteSide
    # The best quotes, each with the lots that it would trade; and how many more there are.
    rows: tuple[tuple[LadderQuote, int], ...]
    more: int
    # These are None if the whole size cannot be filled. `limit` is the worst price used.
    average: Decimal | None
    limit: Decimal | None
    # The tightest limit at which the whole size fills at all, which may be at a worse average.
    tightest: Decimal | None
    quoted: int


def ladder(quotes: Sequence[LadderQuote], quantity: int, side: Side, limit: Decimal | None = None) -> Ladder:
    ranked = [quote for quote in quotes if quote.side == WANTED[side]]
    fill = best_fill(ranked, quantity, side, limit)
    # By identity: two undisclosed providers can quote exactly alike.
    used = {id(quote): lots for quote, lots in fill}
    rows = [(each, used.get(id(each), 0)) for each in ranked]
    shown = tuple(row for place, row in enumerate(rows) if place < MOST_ROWS or row[1])
    candidates = (
        best_fill([each for each in ranked if each.all_or_none == whole], quantity, side)
        for whole in (True, False)
    )
    limits = [candidate[-1][0].price for candidate in candidates if candidate]
    return Ladder(
        side,
        WANTED[side],
        shown,
        len(rows) - len(shown),
        average([(quote.price, lots) for quote, lots in fill]),
        fill[-1][0].price if fill else None,
        (min if side == "buy" else max)(limits, default=None),
        sum(quote.quantity for quote in ranked),
    )


def average(parts: Sequence[tuple[Decimal, int]]) -> Decimal | None:
    """Of prices, by their lots: with their own decimals, and more only where it needs them."""
    if not (total := sum(lots for _, lots in parts)):
        return None
    decimals = max(-int(price.as_tuple().exponent) for price, _ in parts)
    mean = round(sum((price * lots for price, lots in parts), Decimal(0)) / total, decimals + AVERAGE_PLACES)
    return round(mean, max(decimals, places(mean.normalize())))
