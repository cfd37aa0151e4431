"""Halts, kill switches, and trades with their parties' names."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, get_args

from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.clearing import follower
from auctions.clearing.models import Position, Trade
from auctions.engine.core import Engine
from auctions.engine.events import MarketScope, PartyScope
from auctions.sequencer.gateway import current
from venue.console.fields import LONGEST_CODE
from venue.console.operations import actions
from venue.console.operations.forms import MarketForm
from venue.console.pages import member_names
from venue.operator_api.base import OperatorList, OperatorView, ReasonForm
from venue.operator_api.changes import valid


class Intervened(Struct, frozen=True):
    target: str
    message: str


class HaltRow(Struct, frozen=True):
    scope: MarketScope
    code: str
    reason: str


class EngagedSwitch(Struct, frozen=True):
    scope: PartyScope
    code: str
    by: str


class HaltForm(ReasonForm):
    scope = serializers.ChoiceField(get_args(MarketScope))
    code = serializers.CharField(max_length=LONGEST_CODE, default="", allow_blank=True)
    halted = serializers.BooleanField(default=True, help_text="`false` resumes trading.")


class StaffSwitchForm(ReasonForm):
    scope = serializers.ChoiceField(get_args(PartyScope))
    code = serializers.CharField(max_length=LONGEST_CODE)
    engaged = serializers.BooleanField(default=True, help_text="`false` releases it.")


class Halts(OperatorView):
    scope = "market"

    @extend_schema(responses={200: many(HaltRow)})
    def get(self, request: Request) -> Response:
        """The halts in force."""

        def halts(engine: Engine) -> list[HaltRow]:
            return [HaltRow(*where, reason) for where, reason in engine.market.halts.items()]

        return listing(current().read(halts))

    @extend_schema(request=HaltForm, responses={200: one(Intervened)})
    def post(self, request: Request) -> Response:
        """Halt or resume the venue, a product or an instrument. Every member is shown the reason."""
        given = self.body(HaltForm)
        done = actions.set_halt(**valid(MarketForm(given)), halted=given["halted"], author=self.key.author)
        return Response(Intervened(*done))


class KillSwitches(OperatorView):
    scope = "market"

    @extend_schema(responses={200: many(EngagedSwitch)})
    def get(self, request: Request) -> Response:
        """The kill switches that are engaged, by members or by staff."""

        def engaged(engine: Engine) -> list[EngagedSwitch]:
            return [EngagedSwitch(*party, by) for party, by in engine.market.kill_switches.items()]

        return listing(current().read(engaged))

    @extend_schema(request=StaffSwitchForm, responses={200: one(Intervened)})
    def post(self, request: Request) -> Response:
        """Engage or release the kill switch of a member, an ITM or an account."""
        return Response(
            Intervened(*actions.set_kill_switch(**self.body(StaffSwitchForm), author=self.key.author))
        )


class NamedParty(Struct, frozen=True):
    member: str
    name: str
    account: str
    itm: str


class NamedTrade(Struct, frozen=True):
    """A trade with both its parties, published or not."""

    trade: str
    at_ms: int
    day: date
    symbol: str
    price: Decimal
    quantity: int
    facility: str
    auction: int | None
    large_in_scale: bool
    cancelled: bool
    cancel_reason: str
    buy: NamedParty
    sell: NamedParty


class TradeFilter(filters.FilterSet):
    member = filters.CharFilter(method="on_either_side")
    account = filters.CharFilter(method="on_either_side")

    class Meta:
        model = Trade
        fields = ("trade", "day", "symbol", "facility", "cancelled")

    def on_either_side(self, rows: QuerySet[Any], name: str, code: str) -> QuerySet[Any]:
        return rows.filter(Q(**{f"buy_{name}": code}) | Q(**{f"sell_{name}": code}))


class Trades(OperatorList):
    """Every trade, with names. Those in test products are left out."""

    scope = "read"
    row_type = NamedTrade
    filterset_class = TradeFilter

    def rows(self) -> QuerySet[Any]:
        follower.catch_up()
        return Trade.objects.filter(test=False)

    def present(self, page: Sequence[Trade]) -> Sequence[NamedTrade]:
        names = member_names()
        return [
            NamedTrade(
                **{name: getattr(row, name) for name in NamedTrade.__struct_fields__[:-2]},
                buy=NamedParty(row.buy_member, names.get(row.buy_member, ""), row.buy_account, row.buy_itm),
                sell=NamedParty(
                    row.sell_member, names.get(row.sell_member, ""), row.sell_account, row.sell_itm
                ),
            )
            for row in page
        ]


class TradeCancellation(OperatorView):
    scope = "market"

    @extend_schema(request=ReasonForm, responses={200: one(Intervened)})
    def post(self, request: Request, trade: str) -> Response:
        """Cancel a trade. Both parties are told the reason, so name neither."""
        return Response(
            Intervened(*actions.cancel_trade(trade, **self.body(ReasonForm), author=self.key.author))
        )


class HeldPosition(Struct, frozen=True):
    member: str
    account: str
    symbol: str
    quantity: int


class PositionFilter(filters.FilterSet):
    class Meta:
        model = Position
        fields = ("member", "account", "symbol")


class Positions(OperatorList):
    """Every open position, for the clearing house to reconcile with."""

    scope = "clearing"
    row_type = HeldPosition
    filterset_class = PositionFilter

    def rows(self) -> QuerySet[Any]:
        follower.catch_up()
        return Position.objects.exclude(quantity=0)
