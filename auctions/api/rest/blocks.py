"""The member's history of negotiated blocks and Block RFQs."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Literal

from django.db.models import QuerySet

from auctions.api.rest.base import WholeNumberFilter
from auctions.api.rest.blotters import Register, SenderFilter, SentRow, choice_filter
from auctions.clearing import models, queries
from auctions.engine.commands import Direction, QuoteSide
from auctions.engine.records.block import BlockOutcome
from auctions.feeds.viewer import Viewer

BlockRole = Literal["arranger", "party"]
RequestRole = Literal["consumer", "provider"]
QuoteStatus = Literal["working", "moved", "traded", "removed"]


class DealtRow(SentRow, frozen=True):
    """`bought` and `sold` leave out the lots of trades that the exchange `cancelled`."""

    bought: int
    sold: int
    cancelled: int
    user: str


def _fields(kind: type[SentRow], row: models.Participation | models.BlockQuote, **given: Any) -> Any:
    return kind(**{name: getattr(row, name) for name in kind.__struct_fields__ if name not in given}, **given)


class BlockRow(DealtRow, frozen=True):
    """The arranger's `quantity` is the whole block's, and a party's is its own.

    `account` is empty for the arranger, and for a party that never approved. `outcome` is null until the end.
    """

    block: str
    role: BlockRole
    arranger: str
    price: Decimal
    quantity: int
    outcome: BlockOutcome | None


class BlockFilter(SenderFilter):
    block = WholeNumberFilter("auction")
    role = choice_filter(BlockRole)
    outcome = choice_filter(BlockOutcome, "record__cause")

    class Meta:
        model = models.Participation
        fields = ()


class Blocks(Register):
    """The blocks that the member reported or was a party to.

    One that waits for its approval is in `live-auctions/`, and comes here once it approves or the block ends.
    """

    row_type = BlockRow
    filterset_class = BlockFilter

    @staticmethod
    def source(viewer: Viewer) -> QuerySet[Any]:
        return queries.auctions(viewer).filter(facility="block")

    def present(self, page: Sequence[models.Participation]) -> Sequence[BlockRow]:
        return [_fields(BlockRow, part, block=str(part.auction), outcome=part.cause) for part in page]


class BlockRequestRow(DealtRow, frozen=True):
    """The consumer has `providers`, `cause` and its average `price`. A provider has its `result`.

    A provider has the `consumer` if that was disclosed, and the `price` only if it took the whole quantity.
    """

    request: str
    role: RequestRole
    quantity: int
    direction: Direction
    status: Literal["running", "ended"]
    consumer: str | None
    providers: tuple[str, ...]
    price: Decimal | None
    cause: str | None
    result: Literal["won", "cover", "lost", "no_trade"] | None


class BlockRequestFilter(SenderFilter):
    request = WholeNumberFilter("auction")
    role = choice_filter(RequestRole)

    class Meta:
        model = models.Participation
        fields = ()


class BlockRequests(Register):
    """The Block RFQs that the member opened or quoted in."""

    row_type = BlockRequestRow
    filterset_class = BlockRequestFilter

    @staticmethod
    def source(viewer: Viewer) -> QuerySet[Any]:
        return queries.auctions(viewer).filter(facility="block_rfq")

    def present(self, page: Sequence[models.Participation]) -> Sequence[BlockRequestRow]:
        return [_fields(BlockRequestRow, part, request=str(part.auction)) for part in page]


class BlockQuoteRow(SentRow, frozen=True):
    request: str
    side: QuoteSide
    price: Decimal
    quantity: int
    all_or_none: bool
    filled: int
    status: QuoteStatus
    cause: str
    user: str


class BlockQuoteFilter(SenderFilter):
    request = WholeNumberFilter()
    status = choice_filter(QuoteStatus)

    class Meta:
        model = models.BlockQuote
        fields = ()


class BlockQuotes(Register):
    """The member's quotes in Block RFQs, one row for each side and price."""

    source = staticmethod(queries.block_quotes)
    row_type = BlockQuoteRow
    filterset_class = BlockQuoteFilter

    def present(self, page: Sequence[models.BlockQuote]) -> Sequence[BlockQuoteRow]:
        return [_fields(BlockQuoteRow, quote, request=str(quote.request)) for quote in page]
