"""Share and index prices, and volatilities, for marks."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many
from auctions.api.paging import listing
from auctions.api.rest.base import Form, PriceField, shaped
from auctions.engine.parsing import MAX_TEXT
from auctions.pricing import models, supply
from auctions.rulebook.models import Product
from venue.operator_api.base import OperatorView

MOST_AT_ONCE = 500


class UnderlyingPrice(Struct, frozen=True):
    """`reference_price` is its price when the options' reference prices were set."""

    underlying: str
    price: Decimal
    reference_price: Decimal
    at_ms: int


class SuppliedVolatility(Struct, frozen=True):
    product: str
    expiry: date
    strike: Decimal
    volatility: Decimal
    at_ms: int


class UnderlyingPriceForm(Form):
    underlying = serializers.CharField(max_length=MAX_TEXT)
    price = PriceField()
    reference_price = PriceField(required=False, help_text="By default, the last price of the day before.")


class UnderlyingPricesForm(Form):
    prices = serializers.ListField(child=UnderlyingPriceForm(), min_length=1, max_length=MOST_AT_ONCE)


class PointForm(Form):
    strike = PriceField()
    volatility = PriceField(help_text="0.30 for 30%.")


class SmileForm(Form):
    product = serializers.CharField(max_length=MAX_TEXT)
    expiry = serializers.DateField()
    points = serializers.ListField(child=PointForm(), max_length=MOST_AT_ONCE)


class UnderlyingPrices(OperatorView):
    scope = "prices"

    @extend_schema(responses={200: many(UnderlyingPrice)})
    def get(self, request: Request) -> Response:
        """The prices of shares and indices."""
        return listing([shaped(UnderlyingPrice, row) for row in models.UnderlyingPrice.objects.all()])

    @extend_schema(request=UnderlyingPricesForm, responses={200: many(UnderlyingPrice)})
    def post(self, request: Request) -> Response:
        """Supply prices of shares and indices. They are taken or refused together, and count at once."""
        given = sorted(self.body(UnderlyingPricesForm)["prices"], key=lambda each: each["underlying"])
        with transaction.atomic():
            rows = [supply.set_price(**each, author=self.key.author) for each in given]
        return listing([shaped(UnderlyingPrice, row) for row in rows])


class Volatilities(OperatorView):
    scope = "prices"

    @extend_schema(responses={200: many(SuppliedVolatility)})
    def get(self, request: Request) -> Response:
        """The volatilities that have been supplied."""
        return listing(list(map(_described, models.SuppliedVolatility.objects.select_related("product"))))

    @extend_schema(request=SmileForm, responses={200: many(SuppliedVolatility)})
    def post(self, request: Request) -> Response:
        """Replace one expiry's smile. With no points, it is fitted from the market again."""
        form = self.body(SmileForm)
        if (product := Product.objects.filter(code=form["product"]).first()) is None:
            raise serializers.ValidationError({"product": "There is no such product."})
        by_strike = {point["strike"]: point["volatility"] for point in form["points"]}
        if len(by_strike) < len(form["points"]):
            raise serializers.ValidationError({"points": "Give each strike once."})
        rows = supply.set_smile(product, form["expiry"], by_strike, author=self.key.author)
        return listing(list(map(_described, rows)))


def _described(row: models.SuppliedVolatility) -> SuppliedVolatility:
    return SuppliedVolatility(row.product.code, row.expiry, row.strike, row.volatility, row.at_ms)
