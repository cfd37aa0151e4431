"""Theoretical values, volatilities and greeks."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many
from auctions.api.paging import PagesByCode, listing
from auctions.api.rest.base import KeyView, PagedView
from auctions.api.rest.market import InstrumentFilter
from auctions.engine.reference import Instrument
from auctions.feeds.view import View
from auctions.pricing import live, risk
from auctions.pricing.formulas import Model
from auctions.pricing.inputs import Source
from auctions.pricing.marks import GREEKS, figure
from auctions.pricing.marks import Marks as AllMarks
from auctions.rulebook import models


class Mark(Struct, frozen=True):
    """`volatility` is 0.30 for 30%. Greeks are for one unit, before the multiplier: `vega` for one point of
    volatility, and `theta` for a day. `at_ms` is the time of the data in `source`. What is not known is null.
    """

    symbol: str
    price: Decimal | None
    volatility: Decimal | None
    delta: Decimal | None
    gamma: Decimal | None
    vega: Decimal | None
    theta: Decimal | None
    source: Source | None
    at_ms: int | None
    underlying_price: Decimal | None
    model: Model | None


def mark_of(marks: AllMarks, instrument: Instrument) -> Mark:
    mark = marks.of(instrument)
    underlying = mark.underlying_price if mark else None
    return Mark(
        instrument.symbol,
        marks.price(instrument),
        **{name: figure(getattr(mark, name, None)) for name in ("volatility", *GREEKS)},
        source=mark.source if mark else None,
        at_ms=mark.at_ms if mark else None,
        underlying_price=None if underlying is None else Decimal(f"{underlying:.15g}"),
        model=mark.model if mark else None,
    )


class MarkFilter(InstrumentFilter):
    symbol = filters.CharFilter()


class Marks(PagedView):
    """The mark of each listed instrument, by symbol. One with no data has a null `price`."""

    row_type = Mark
    filterset_class = MarkFilter
    pagination_class = PagesByCode
    cursor_field = "symbol"

    def rows(self) -> QuerySet[Any]:
        # Hidden instruments are left out before paging, or a short page or a cursor would betray them.
        member, active = self.access.member.code, models.Instrument.objects.active()
        shown = Q(members=()) | Q(members__contains=f'"{member}"')
        known = Q(unannounced=False)
        if self.viewer.sees_whole_member:
            known |= Q(pk__in=active.asked_for_by(member).order_by().values("pk"))
        return active.filter(shown, known).only("symbol")

    def present(self, page: Sequence[Any]) -> Sequence[Any]:
        symbols, marks = [row.symbol for row in page], live.marks()
        listed = self.look(lambda view: list(filter(None, map(view.instrument, symbols))))
        return [mark_of(marks, each) for each in listed]


class PositionGreeks(Struct, frozen=True):
    """Sums of lots times multiplier times the greek. `unknown` counts positions left out for having none."""

    account: str
    underlying: str
    currency: str
    expiry: date | None
    delta: Decimal | None
    gamma: Decimal | None
    vega: Decimal | None
    theta: Decimal | None
    unknown: int


class Greeks(KeyView):
    @extend_schema(responses={200: many(PositionGreeks)})
    def get(self, request: Request) -> Response:
        """The greeks of each account's positions, summed by underlying and expiry."""
        accounts, marks, rows = self.look(View.accounts), live.marks(), []
        for account in accounts:
            held = risk.positions(marks, [account.positions])
            for (name, currency), group in risk.by_underlying(marks, held).items():
                for expiry, part in risk.by_expiry(group).items():
                    total = risk.total(marks, part)
                    known = total.unknown < len(part)
                    sums = {each: figure(getattr(total, each)) if known else None for each in GREEKS}
                    rows.append(
                        PositionGreeks(account.account, name, currency, expiry, **sums, unknown=total.unknown)
                    )
        return listing(rows)
