"""`orders/`: the register of orders, and under a filter the requests and quotes of streams."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, Literal, NamedTuple, get_args

from django.db.models import Case, F, QuerySet, Value, When
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiResponse, extend_schema

from auctions.api.openapi import struct
from auctions.api.rest import blotters
from auctions.api.rest.base import shaped
from auctions.api.rest.blotters import OrderFilter, OrderRow, SenderFilter, SentRow, choice_filter
from auctions.clearing import models, queries
from auctions.engine.commands import Direction, Side, TimeInForce
from auctions.engine.events import OrderKind, OrderStatus
from auctions.feeds.viewer import Viewer


class StreamOrderRow(SentRow, frozen=True, tag="stream_order"):
    """A request for a stream, or one side of a quote. `auction` is the stream's number.

    A request has no `price` until it trades; nor a `side`, if its `direction` is both.
    """

    kind: Literal["request", "quote"]
    side: Side | None
    price: Decimal | None
    quantity: int
    filled: int
    leaves: int
    tif: TimeInForce
    status: OrderStatus
    cause: str
    auction: int
    user: str
    direction: Direction | None = None


class StreamOrderFilter(SenderFilter):
    side = choice_filter(Side, "order_side")
    status = choice_filter(OrderStatus, "order_status")


class AnyOrderFilter(OrderFilter):
    kind = filters.ChoiceFilter(
        choices=[(kind, kind) for kind in (*get_args(OrderKind), "request", "quote")],
        help_text="The requests and quotes of streams are listed only when asked for here.",
    )


def _requests(viewer: Viewer) -> QuerySet[Any]:
    return (
        queries.auctions(viewer)
        .filter(facility="rfs", role=models.Participation.Role.CONSUMER)
        .annotate(
            order_side=Case(
                When(bought__gt=0, then=Value("buy")),
                When(sold__gt=0, then=Value("sell")),
                When(record__direction__in=get_args(Side), then=F("record__direction")),
            ),
            order_status=Case(
                When(record__cause="traded", then=Value("filled")),
                When(record__status="ended", then=Value("cancelled")),
                default=Value("working"),
            ),
        )
    )


def _quotes(viewer: Viewer) -> QuerySet[Any]:
    return queries.quotes(viewer).annotate(
        order_side=Case(When(side="bid", then=Value("buy")), default=Value("sell")),
        order_status=Case(
            When(status="working", then=Value("working")),
            When(status="traded", then=Value("filled")),
            default=Value("cancelled"),
        ),
    )


def _request_row(part: Any) -> StreamOrderRow:
    return _row(
        part, kind="request", cause=part.cause or "new", auction=part.auction, direction=part.direction
    )


def _quote_row(quote: Any) -> StreamOrderRow:
    cause = {"working": "new", "moved": "amended", "traded": "traded"}.get(quote.status, quote.cause)
    return _row(quote, kind="quote", cause=cause, auction=quote.stream)


def _row(row: Any, **particular: Any) -> StreamOrderRow:
    filled = row.quantity if row.order_status == "filled" else 0
    return StreamOrderRow(
        **{name: getattr(row, name) for name in (*SentRow.__struct_fields__, "price", "quantity", "user")},
        side=row.order_side,
        status=row.order_status,
        filled=filled,
        leaves=row.quantity - filled,
        tif="day",
        **particular,
    )


class StreamKind(NamedTuple):
    rows: Callable[[Viewer], QuerySet[Any]]
    row: Callable[[Any], StreamOrderRow]


STREAM_KINDS = {"request": StreamKind(_requests, _request_row), "quote": StreamKind(_quotes, _quote_row)}


EITHER_ROW = {"anyOf": [struct(OrderRow), struct(StreamOrderRow)]}


@extend_schema(tags=["Blotters"], responses={200: OpenApiResponse(EITHER_ROW, "One page.")})
class Orders(blotters.Orders):
    """The member's orders, responses, and sides of RFCs and crosses, each as it last stood.

    With `kind=request` or `kind=quote`, its requests for streams or its quotes instead.
    """

    source: Any
    filterset_class: Any = AnyOrderFilter
    stream_kind: StreamKind | None = None

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if kind := STREAM_KINDS.get(request.query_params.get("kind")):
            self.stream_kind, self.source, self.filterset_class = kind, kind.rows, StreamOrderFilter

    def present(self, page: Sequence[Any]) -> Sequence[Any]:
        return [self.stream_kind.row(row) if self.stream_kind else shaped(OrderRow, row) for row in page]
