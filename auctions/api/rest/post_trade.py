"""What follows a trade: allocations, give-ups, fees and invoices."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal

from django.db.models import Q
from django.http import FileResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import OpenApiParameter, extend_schema
from msgspec import Struct, structs
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import download, many, one
from auctions.api.paging import Pages, listing
from auctions.api.rest.base import Form, KeyView
from auctions.api.rest.blotters import Register, RegisterFilter, RegisterRow
from auctions.clearing import days, follower, invoices, models, queries, unallocated
from auctions.engine.commands import Side
from auctions.engine.parsing import MAX_TEXT
from auctions.engine.records.post_trade import MovedLeg
from auctions.feeds import messages
from participants.errors import NotAllowed

MONTH = OpenApiParameter("month", str, "path", pattern=r"^[0-9]{4}-[0-9]{2}$", description="YYYY-MM")


class AllocationRow(messages.Allocation, frozen=True, kw_only=True, tag="allocation"):
    """The `allocation` that the socket carried, and its `number`."""

    number: int
    day: date


class AllocationFilter(RegisterFilter):
    itm = filters.CharFilter()

    class Meta:
        model = models.AllocationLine
        fields = ("allocation", "kind", "direction", "target")


class Allocations(Register):
    """Lots that came into the member's accounts, or went out, by allocation, give-up or reversal."""

    source = staticmethod(queries.allocations)
    row_type = AllocationRow
    filterset_class = AllocationFilter

    def present(self, page: Sequence[models.AllocationLine]) -> Sequence[AllocationRow]:
        return [
            AllocationRow(**structs.asdict(row.message()), number=row.number, day=row.day) for row in page
        ]


class GiveUpRow(RegisterRow, frozen=True):
    """`account`, `itm` and `target` are empty in one that was offered to this member."""

    give_up: str
    direction: Literal["in", "out"]
    other_member: str
    status: models.GiveUp.Status
    itm: str
    target: str
    side: Side
    quantity: int
    price: Decimal
    legs: tuple[MovedLeg, ...]


class GiveUpFilter(RegisterFilter):
    class Meta:
        model = models.GiveUp
        fields = ("give_up", "direction", "status")


class GiveUps(Register):
    """The give-ups that the member has offered or been offered, each as it last stood."""

    source = staticmethod(queries.give_ups)
    row_type = GiveUpRow
    filterset_class = GiveUpFilter


class UnallocatedQuery(Form):
    account = serializers.CharField(required=False, max_length=MAX_TEXT)
    symbol = serializers.CharField(required=False, max_length=MAX_TEXT)
    itm = serializers.CharField(required=False, max_length=MAX_TEXT)
    target = serializers.CharField(required=False, max_length=MAX_TEXT, source="reference")
    limit = serializers.IntegerField(default=Pages.page_size, min_value=1, max_value=Pages.max_page_size)


class UnallocatedList(Struct, frozen=True):
    """`count` is how many match, of which `results` has the first `limit`."""

    results: list[unallocated.Unallocated]
    count: int
    next: None


class Unallocated(KeyView):
    @extend_schema(parameters=[UnallocatedQuery], responses={200: one(UnallocatedList)})
    def get(self, request: Request) -> Response:
        """What has traded today and can still be allocated, latest fill first."""
        which = self.query(UnallocatedQuery)
        limit = which.pop("limit")
        follower.catch_up()
        found = unallocated.remainders(self.viewer, days.today(), Q(**which))
        return Response(
            UnallocatedList(self.look(partial(unallocated.priced, found=found[:limit])), len(found), None)
        )


class Invoices(KeyView):
    @extend_schema(responses={200: many(invoices.InvoiceMonth)})
    def get(self, request: Request) -> Response:
        """The months that have an invoice, newest first."""
        return listing(invoices.months(self.viewer))


class MonthView(KeyView):
    def month(self, text: str) -> invoices.InvoiceMonth:
        try:
            return invoices.month_of(self.viewer, text)
        except invoices.NoInvoice as error:
            raise NotAllowed("not_found", str(error)) from None


class Invoice(MonthView):
    @extend_schema(parameters=[MONTH], responses={200: one(invoices.Invoice)})
    def get(self, request: Request, month: str) -> Response:
        """A month's fees by account, product and facility, and in all."""
        return Response(invoices.invoice(self.viewer, self.month(month)))


class InvoiceFile(MonthView):
    @extend_schema(parameters=[MONTH], responses={(200, "text/csv"): download("invoice-XX-YYYYMM.csv")})
    def get(self, request: Request, month: str) -> FileResponse:
        """Download a month's fees, with a row for each fill and each refund."""
        return invoices.download(self.viewer, self.month(month))
