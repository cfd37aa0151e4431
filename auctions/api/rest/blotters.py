"""The member's history, from the registers."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

from django.db.models import QuerySet
from django.http import Http404
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from msgspec import Struct, field, structs
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import KeyView, PagedView, WholeNumberFilter, found
from auctions.clearing import follower, history, models, queries
from auctions.clearing.numbering import Numbering
from auctions.engine.commands import Direction, QuoteSide, Side, TimeInForce
from auctions.engine.events import Facility, OrderKind, OrderStatus, TradeLeg
from auctions.engine.facilities import AUCTIONS
from auctions.feeds import messages
from auctions.feeds.explain import Explanation
from auctions.feeds.viewer import Viewer

if TYPE_CHECKING:
    AuctionFacility = str
    AuctionRole = str
else:
    AuctionFacility = Literal[tuple(AUCTIONS)]
    AuctionRole = Literal[tuple(models.Participation.Role.values)]


def choice_filter(values: Any, column: str | None = None) -> filters.ChoiceFilter:
    return filters.ChoiceFilter(column, choices=[(value, value) for value in get_args(values)])


class RegisterFilter(filters.FilterSet):
    after = WholeNumberFilter(method="after_number", help_text="Only rows with a higher `number`.")
    day = filters.DateFilter(help_text="The trading day.")
    from_day = filters.DateFilter("day", "gte")
    to_day = filters.DateFilter("day", "lte")
    account = filters.CharFilter()
    symbol = filters.CharFilter()

    def after_number(self, rows: QuerySet[Any], name: str, after: int) -> QuerySet[Any]:
        return rows.filter(number__gt=self.request.parser_context["view"].numbering.stored(after))


class SenderFilter(RegisterFilter):
    itm = filters.CharFilter()
    id = filters.CharFilter("reference", help_text="The sender's own id.")


class RegisterRow(Struct, frozen=True):
    """`number` counts the rows of this list that the key may see, and nothing else."""

    number: int
    at_ms: int
    day: date
    account: str
    symbol: str


class Register(PagedView):
    source: Callable[[Viewer], QuerySet[Any]]
    cursor_field = "number"

    def rows(self) -> QuerySet[Any]:
        # So that whatever has been acknowledged is in the answer.
        follower.catch_up()
        return self.source(self.viewer)

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(self.viewer, self.source(self.viewer))

    def get_paginated_response(self, data: Any) -> Response:
        numbers = self.numbering.shown([row.number for row in data])
        rows = [structs.replace(row, number=number) for row, number in zip(data, numbers, strict=True)]
        return super().get_paginated_response(rows)


class FillRow(messages.Fill, frozen=True, kw_only=True, tag="fill"):
    """The `fill` that the socket carried, its `number`, and whether it was reversed.

    `dealt_itm` is given where another ITM than `itm` accepted the stream.
    """

    number: int
    day: date
    cancelled: bool
    sided_legs: tuple[TradeLeg, ...] = ()
    dealt_itm: str | None = None
    user: str = ""


class FillFilter(SenderFilter):
    facility = choice_filter(Facility)
    side = choice_filter(Side)
    auction = WholeNumberFilter()
    leg = filters.CharFilter(
        method="with_leg", help_text="This instrument, or a strategy that has it as a leg."
    )
    test = filters.BooleanFilter(help_text="`true` lists the fills of certification runs instead.")

    class Meta:
        model = models.Fill
        fields = ("trade", "cancelled")

    def with_leg(self, rows: QuerySet[Any], name: str, symbol: str) -> QuerySet[Any]:
        return rows.filter(queries.in_instrument(symbol))

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        """A back office that reconciles from this list must not meet trades that never clear."""
        return super().filter_queryset(queryset).filter(test=bool(self.form.cleaned_data["test"]))


class Fills(Register):
    """The member's fills."""

    source = staticmethod(queries.fills)
    row_type = FillRow
    filterset_class = FillFilter

    def present(self, page: Sequence[models.Fill]) -> Sequence[FillRow]:
        return [
            FillRow(
                **structs.asdict(row.message()),
                number=row.number,
                day=row.day,
                cancelled=row.cancelled,
                sided_legs=row.sided_legs,
                dealt_itm=None if row.dealt_itm == row.itm else row.dealt_itm,
                user=row.user,
            )
            for row in page
        ]


class SentRow(RegisterRow, frozen=True):
    itm: str
    reference: str = field(name="id")


class OrderRow(SentRow, frozen=True):
    kind: OrderKind
    side: Side
    price: Decimal
    quantity: int
    filled: int
    leaves: int
    tif: TimeInForce
    status: OrderStatus
    cause: str
    auction: int | None
    user: str = ""


class OrderFilter(SenderFilter):
    kind = choice_filter(OrderKind)
    side = choice_filter(Side)
    status = choice_filter(OrderStatus)

    class Meta:
        model = models.Order
        fields = ()


class Orders(Register):
    """The member's orders, responses, and sides of RFCs and crosses, each as it last stood."""

    source = staticmethod(queries.orders)
    row_type = OrderRow
    filterset_class = OrderFilter


class QuoteRow(SentRow, frozen=True):
    stream: int
    side: QuoteSide
    price: Decimal
    quantity: int
    firm: bool
    status: Literal["working", "moved", "traded", "removed"]
    cause: str
    user: str = ""


class QuoteFilter(SenderFilter):
    stream = WholeNumberFilter()

    class Meta:
        model = models.Quote
        fields = ()


class Quotes(Register):
    """The member's quotes in streams, one row for each side and price."""

    source = staticmethod(queries.quotes)
    row_type = QuoteRow
    filterset_class = QuoteFilter


class PenaltyRow(RegisterRow, frozen=True):
    """`points` is what the account held afterwards."""

    points: int
    cause: str
    stream: int | None
    timeout_ends: datetime | None


class PenaltyFilter(RegisterFilter):
    class Meta:
        model = models.Penalty
        fields = ()


class PenaltyHistory(Register):
    """Every change in the penalty points of the member's accounts."""

    source = staticmethod(queries.penalties)
    row_type = PenaltyRow
    filterset_class = PenaltyFilter


class AuctionRow(SentRow, frozen=True):
    """One account's part in an auction. Price and quantity are null where this member may not know them.

    `bought` and `sold` leave out the lots of trades that the exchange `cancelled`.
    """

    facility: AuctionFacility
    auction: int
    role: AuctionRole
    price: Decimal | None
    quantity: int | None
    direction: Direction | None
    status: Literal["queued", "running", "ended"]
    cause: str | None
    bought: int
    sold: int
    cancelled: int = 0
    dealt_itm: str = ""
    user: str = ""


class AuctionFilter(SenderFilter):
    facility = choice_filter(AuctionFacility)
    auction = WholeNumberFilter()

    class Meta:
        model = models.Participation
        fields = ("role",)


class Auctions(Register):
    """The auctions in which the member took part."""

    source = staticmethod(queries.auctions)
    row_type = AuctionRow
    filterset_class = AuctionFilter


class AuctionExplanation(KeyView):
    @extend_schema(
        parameters=[OpenApiParameter("facility", location="path", enum=get_args(AuctionFacility))],
        responses={200: one(Explanation)},
    )
    def get(self, request: Request, facility: str, number: int) -> Response:
        """Why did I get this fill? A finished auction, step by step, as far as this member may know it."""
        if facility not in AUCTIONS:
            raise Http404
        return Response(found(history.explanation(self.viewer, facility, number)))
