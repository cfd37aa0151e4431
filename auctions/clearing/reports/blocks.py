"""A member's part in negotiated blocks and Block RFQs, those that did not trade included."""

from collections.abc import Iterator

from django.db.models import QuerySet

from auctions.clearing.models import Participation
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.reports.sheets import Row, Scope, Sheet, timestamp


def parts(scope: Scope) -> QuerySet[Participation]:
    own = scope.rows(Participation).filter(facility__in=("block", "block_rfq"), record__test=False)
    return own.select_related("record")


def _rows(scope: Scope) -> Iterator[Row]:
    for part in parts(scope).iterator(ROWS_AT_A_TIME):
        named = (part.facility, part.auction, part.role, part.arranger or part.consumer)
        terms = (part.symbol, part.quantity, part.price, part.bought, part.sold)
        times = (timestamp(part.record.at_ns), timestamp(part.record.ended_ns))
        own = (part.result or part.cause, part.itm, part.reference)
        yield (*scope.owner(part.account), *named, *terms, *times, *own)


BLOCKS = Sheet(
    "blocks",
    "facility auction role begun_by symbol quantity price bought sold opened_at ended_at outcome itm id",
    _rows,
)
