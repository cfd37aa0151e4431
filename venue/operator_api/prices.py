"""Reference and settlement prices."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct, field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import Form, PriceField, shaped
from auctions.clearing import days, reviews
from auctions.clearing.models import PriceReview, Settlement
from auctions.rulebook import changes
from auctions.rulebook.models import Instrument, SettlementPrice
from auctions.rulebook.units import counted, some
from auctions.rulebook.validators import CODE_LENGTH
from venue.operator_api.base import OperatorList, OperatorView, ReasonForm
from venue.operator_api.changes import PROPOSED, ChangeForm, propose, submit

MOST_PRICES = 500


class SymbolPriceForm(Form):
    symbol = serializers.CharField(max_length=CODE_LENGTH)
    price = PriceField()


class ReferencePricesForm(ChangeForm):
    prices = serializers.ListField(child=SymbolPriceForm(), min_length=1, max_length=MOST_PRICES)


class SettlementPriceForm(SymbolPriceForm, ChangeForm):
    day = serializers.DateField(required=False, help_text="The trading day; today's, if left out.")


class PriceCorrectionForm(SymbolPriceForm, ReasonForm):
    day = serializers.DateField()
    final = serializers.BooleanField(default=False, help_text="The price at which positions were closed.")


class SettlementRow(Struct, frozen=True):
    day: date
    symbol: str
    price: Decimal
    source: str


class PriceReviewRow(Struct, frozen=True):
    """An `open` one needs a price, and a `pending` one a second person. Both are given in the console."""

    pk: int = field(name="id")
    day: date
    symbol: str
    kind: str
    status: str
    previous: Decimal | None
    proposed: Decimal | None
    price: Decimal | None
    author: str
    decided_by: str
    outcome: str


def _outrights(symbols: Sequence[str], name: str) -> dict[str, Instrument]:
    listed = Instrument.objects.outrights().in_bulk(symbols, field_name="symbol")
    if unknown := [symbol for symbol in symbols if symbol not in listed]:
        raise ValidationError({name: f"No future or option is listed as {some(unknown)}."})
    if len(listed) < len(symbols):
        raise ValidationError({name: "Give each instrument once."})
    return listed


class ReferencePrices(OperatorView):
    scope = "prices"

    @extend_schema(request=ReferencePricesForm, responses=PROPOSED)
    def post(self, request: Request) -> Response:
        """Set reference prices, all in one change."""
        given = self.body(ReferencePricesForm)
        listed, moved = _outrights([each["symbol"] for each in given["prices"]], "prices"), []
        for each in given["prices"]:
            if (instrument := listed[each["symbol"]]).reference_price != each["price"]:
                instrument.reference_price = each["price"]
                moved.append(instrument)
        return submit(
            self, changes.draft_batch(f"{counted(len(moved), 'reference price')} changed", moved), given
        )


class SettlementFilter(filters.FilterSet):
    class Meta:
        model = Settlement
        fields = ("day", "symbol")


class SettlementPrices(OperatorList):
    """The prices that clearing runs have used."""

    scope = "prices"
    row_type = SettlementRow
    filterset_class = SettlementFilter

    def rows(self) -> QuerySet[Any]:
        return Settlement.objects.all()

    @extend_schema(request=SettlementPriceForm, responses=PROPOSED)
    def post(self, request: Request) -> Response:
        """Supply the price that a day's clearing runs are to use in place of any other."""
        given = self.body(SettlementPriceForm)
        [instrument] = _outrights([given["symbol"]], "symbol").values()
        which = {"instrument": instrument, "day": given.get("day") or days.today()}
        supplied = SettlementPrice.objects.filter(**which).first() or SettlementPrice(**which)
        supplied.price = given["price"]
        return propose(self, supplied, given)


class PriceReviewFilter(filters.FilterSet):
    class Meta:
        model = PriceReview
        fields = ("day", "symbol", "status")


class PriceReviews(OperatorList):
    """Prices that wait for staff or were decided by them, and corrections."""

    scope = "prices"
    row_type = PriceReviewRow
    filterset_class = PriceReviewFilter

    def rows(self) -> QuerySet[Any]:
        return PriceReview.objects.all()

    @extend_schema(
        request=PriceCorrectionForm,
        responses={200: one(PriceReviewRow), 202: one(PriceReviewRow, "It waits for a second person.")},
    )
    def post(self, request: Request) -> Response:
        """Ask for the settlement price of a day that is final, or for a final price, to be corrected."""
        review = reviews.correct(**self.body(PriceCorrectionForm), author=self.key.author)
        return Response(shaped(PriceReviewRow, review), 202 if review.status in review.UNDECIDED else 200)
