"""Instruments, strategies and market data."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct, structs
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.instrument_paging import InstrumentPages
from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, PagedView, PriceField, found
from auctions.engine import reference
from auctions.engine.definitions import FREE_FORM_RATIO
from auctions.engine.events import MarketState
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds import messages
from auctions.feeds.view import View
from auctions.rulebook import free_form, models, shapes
from auctions.rulebook.strategies import create_strategy
from auctions.sequencer.gateway import VenueDown

MOST_LEVELS = 1000
MOST_OWN = 1000


class ListedInstrument(Struct, frozen=True):
    """An outright or a strategy. `bid` and `ask` are the BBO that RFCs are checked against."""

    symbol: str
    product: str
    kind: reference.InstrumentKind
    expiry: date | None
    strike: Decimal | None
    initial_margin: Decimal
    reference_price: Decimal | None
    shape: str | None
    legs: tuple[reference.Leg, ...]
    state: MarketState
    bid: Decimal | None
    ask: Decimal | None
    underlying_symbol: str | None = None


def listed(view: View, symbol: str) -> ListedInstrument | None:
    instrument = view.instrument(symbol)
    if instrument is None:
        return None
    shown = ListedInstrument.__struct_fields__
    terms = {name: value for name, value in structs.asdict(instrument).items() if name in shown}
    return ListedInstrument(**terms, state=view.state(symbol), **structs.asdict(view.bbo(symbol)))


class InstrumentFilter(filters.FilterSet):
    search = filters.CharFilter("symbol", "icontains", help_text="Part of a symbol.")
    product = filters.CharFilter("product__code")
    underlying = filters.CharFilter("product__underlying")

    class Meta:
        model = models.Instrument
        fields = ("kind", "expiry", "shape")


class Instruments(PagedView):
    """The instruments that are listed. A page may be short of `limit` and still have a `next`.

    A member's free-form strategy is here only once a trade in it has been published.
    """

    row_type = ListedInstrument
    pagination_class = InstrumentPages
    filterset_class = InstrumentFilter

    def rows(self) -> QuerySet[Any]:
        return models.Instrument.objects.active().announced().only("symbol")

    def present(self, page: Sequence[Any]) -> Sequence[Any]:
        symbols = [row.symbol for row in page]
        return self.look(lambda view: [each for symbol in symbols if (each := listed(view, symbol))])


class Instrument(KeyView):
    @extend_schema(responses={200: one(ListedInstrument)})
    def get(self, request: Request, symbol: str) -> Response:
        """One instrument. It may be a certification run's, or a free-form strategy that is in no list."""
        return Response(found(self.look(lambda view: listed(view, symbol))))


class DepthQuery(Form):
    levels = serializers.IntegerField(min_value=1, max_value=MOST_LEVELS, default=20)


class Book(KeyView):
    @extend_schema(parameters=[DepthQuery], responses={200: one(messages.Depth)})
    def get(self, request: Request, symbol: str) -> Response:
        """An instrument's book, summed by price, best first."""
        levels = self.query(DepthQuery)["levels"]
        depth = self.look(lambda view: view.depth(symbol, levels) if view.instrument(symbol) else None)
        return Response(found(depth))


class LastTrades(KeyView):
    @extend_schema(responses={200: many(messages.PublicTrade)})
    def get(self, request: Request, symbol: str) -> Response:
        """An instrument's latest public trades, newest first."""
        return listing(
            found(self.look(lambda view: view.trades(symbol) if view.instrument(symbol) else None))
        )


class MarketStates(KeyView):
    @extend_schema(responses={200: many(messages.MarketNotice)})
    def get(self, request: Request) -> Response:
        """The halts in force, and the products that are closed."""
        return listing(self.look(View.markets))


class StrategyShapes(KeyView):
    @extend_schema(responses={200: many(shapes.Shape)})
    def get(self, request: Request) -> Response:
        """The recognised shapes of strategy, each as its buyer sees it."""
        return listing(list(shapes.SHAPES.values()))


class LegForm(Form):
    symbol = serializers.CharField(max_length=MAX_TEXT)
    ratio = serializers.IntegerField(
        min_value=-FREE_FORM_RATIO, max_value=FREE_FORM_RATIO, help_text="Negative where the buyer sells."
    )
    delta = PriceField(required=False, allow_null=True, help_text="Of a volatility trade's future: 0 to 1.")
    price = PriceField(required=False, allow_null=True, help_text="That future's fixed price.")


class StrategyForm(Form):
    shape = serializers.ChoiceField(
        [*shapes.SHAPES, reference.CUSTOM],
        required=False,
        help_text="Recognised if left out. `custom` is free-form, and no other member is told of it.",
    )
    legs = serializers.ListField(child=LegForm(), min_length=2, max_length=free_form.MOST_LEGS)


class Strategies(KeyView):
    @extend_schema(responses={200: many(ListedInstrument)})
    def get(self, request: Request) -> Response:
        """The latest 1,000 free-form strategies that this member created, newest first.

        They may be for any account, so a confined key gets none; nor does any key, behind a wall.
        """
        own = models.Instrument.objects.active().asked_for_by(self.viewer.member)
        symbols = (
            list(own.values_list("symbol", flat=True)[:MOST_OWN]) if self.viewer.sees_whole_member else []
        )
        return listing(self.look(lambda view: [each for symbol in symbols if (each := listed(view, symbol))]))

    @extend_schema(
        request=StrategyForm,
        responses={
            201: one(ListedInstrument, "Listed, and ready to trade."),
            200: one(ListedInstrument, "An identical strategy was listed already."),
        },
    )
    def post(self, request: Request) -> Response:
        """List a strategy, or find the identical one."""
        form = self.body(StrategyForm)
        legs = [reference.Leg(**leg) for leg in form["legs"]]
        strategy, created = create_strategy(
            form.get("shape"), legs, member=self.access.member.code, author=self.access.author
        )
        instrument = self.look(lambda view: listed(view, strategy.symbol))
        if instrument is None:
            raise VenueDown("The strategy is stored, but has not reached the market yet.")
        return Response(instrument, 201 if created else 200)
