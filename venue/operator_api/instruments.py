"""Listing futures and options, and changing their terms."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.forms import modelform_factory
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import PriceField, code_list
from auctions.api.rest.market import InstrumentFilter
from auctions.rulebook.admin.forms import form_field
from auctions.rulebook.admin.instruments import InstrumentForm
from auctions.rulebook.models import Instrument, Product
from auctions.rulebook.validators import CODE_LENGTH
from venue.operator_api.base import OperatorList, OperatorView
from venue.operator_api.changes import PROPOSED, ChangeForm, propose, valid


class InstrumentRecord(Struct, frozen=True):
    """An instrument as the rulebook has it. `members` is empty if it is open to all."""

    symbol: str
    product: str
    kind: str
    expiry: date | None
    strike: Decimal | None
    isin: str | None
    underlying_symbol: str | None
    initial_margin: Decimal
    reference_price: Decimal | None
    members: tuple[str, ...]
    status: str


class TermsForm(ChangeForm):
    expiry = serializers.DateField(required=False, allow_null=True)
    strike = PriceField(required=False, allow_null=True)
    isin = serializers.CharField(required=False, allow_null=True, max_length=CODE_LENGTH)
    underlying_symbol = serializers.CharField(required=False, allow_null=True, max_length=CODE_LENGTH)
    initial_margin = PriceField(required=False)
    reference_price = PriceField(required=False, allow_null=True)
    members = code_list(required=False)


class NewInstrumentForm(TermsForm):
    symbol = serializers.CharField(max_length=CODE_LENGTH)
    product = serializers.CharField(max_length=CODE_LENGTH)
    kind = serializers.ChoiceField(["future", "call", "put"])


class InstrumentEditForm(TermsForm):
    status = serializers.ChoiceField(Instrument.Status.values, required=False)


def edited(instrument: Instrument, given: dict[str, Any]) -> Instrument:
    """The instrument with these terms, unsaved, once the console's own form has passed them."""
    typed = {name: _as_typed(value) for name, value in given.items() if name not in ChangeForm().fields}
    form = modelform_factory(
        Instrument,
        InstrumentForm,
        fields=list(typed),
        formfield_callback=lambda column, **options: form_field(column) or column.formfield(**options),
    )(typed, instance=instrument)
    try:
        valid(form)
    except ValueError:
        # A model form cannot hold a complaint about a term that was left out.
        instrument.clean()
        raise
    return instrument


def _as_typed(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(value)
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def _record(instrument: Instrument) -> InstrumentRecord:
    terms = {name: getattr(instrument, name) for name in InstrumentRecord.__struct_fields__}
    terms.update(product=instrument.product.code, isin=instrument.isin or None)
    return InstrumentRecord(**terms)


class Instruments(OperatorList):
    """Every instrument, expired and retired ones included."""

    scope = "instruments"
    row_type = InstrumentRecord
    filterset_class = InstrumentFilter

    def rows(self) -> QuerySet[Any]:
        return Instrument.objects.select_related("product")

    def present(self, page: Sequence[Instrument]) -> Sequence[InstrumentRecord]:
        return [_record(instrument) for instrument in page]

    @extend_schema(request=NewInstrumentForm, responses=PROPOSED)
    def post(self, request: Request) -> Response:
        """List a future or an option."""
        given = self.body(NewInstrumentForm)
        product = Product.objects.filter(code=given["product"], retired=False).first()
        if product is None:
            raise ValidationError({"product": f"There is no product {given['product']}."})
        return propose(self, edited(Instrument(), given | {"product": product.pk}), given)


class OneInstrument(OperatorView):
    scope = "instruments"

    @extend_schema(responses={200: one(InstrumentRecord)})
    def get(self, request: Request, symbol: str) -> Response:
        """One instrument."""
        return Response(_record(get_object_or_404(Instrument, symbol=symbol)))

    @extend_schema(request=InstrumentEditForm, responses=PROPOSED)
    def patch(self, request: Request, symbol: str) -> Response:
        """Change the terms of a future or an option, or retire it."""
        instrument = get_object_or_404(Instrument.objects.outrights(), symbol=symbol)
        given = self.body(InstrumentEditForm)
        return propose(self, edited(instrument, given), given)
