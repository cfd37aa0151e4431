"""A day's positions, cash and prices; the collateral statement; reports; and the scorecard."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.utils import OpenApiParameter, extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import download, many, one
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, PagedView
from auctions.clearing import collateral_statements, days, follower, scorecards, statements
from auctions.clearing.forms import MAX_DAYS
from auctions.clearing.models import Settlement
from auctions.clearing.reports import archive
from auctions.clearing.reports.downloads import report_download
from participants.errors import NotAllowed


class DayQuery(Form):
    day = serializers.DateField(default=days.today, help_text="The trading day; by default, today.")


class PeriodQuery(Form):
    from_day = serializers.DateField(
        required=False, help_text=f"By default, {scorecards.DEFAULT_DAYS} days back."
    )
    to_day = serializers.DateField(default=days.today)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        span = min(timedelta(days=scorecards.DEFAULT_DAYS - 1), attrs["to_day"] - date.min)
        if attrs.setdefault("from_day", attrs["to_day"] - span) > attrs["to_day"]:
            raise serializers.ValidationError({"from_day": "Give a day that is not after to_day."})
        return attrs


class StatementQuery(PeriodQuery):
    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs = super().validate(attrs)
        if (attrs["to_day"] - attrs["from_day"]).days >= MAX_DAYS:
            raise serializers.ValidationError({"from_day": f"Ask for at most {MAX_DAYS} days."})
        return attrs


class SettlementRow(Struct, frozen=True):
    day: date
    symbol: str
    price: Decimal
    source: Settlement.Source


class Positions(KeyView):
    @extend_schema(parameters=[DayQuery], responses={200: many(statements.PositionLine)})
    def get(self, request: Request) -> Response:
        """Each position over one day: opening, bought, sold and closing."""
        follower.catch_up()
        return listing(statements.positions(self.viewer, self.query(DayQuery)["day"]))


class Cash(KeyView):
    @extend_schema(parameters=[DayQuery], responses={200: many(statements.CashLine)})
    def get(self, request: Request) -> Response:
        """One day's variation margin, premium, fees and corrections. The account pays a negative amount."""
        return listing(statements.cash(self.viewer, self.query(DayQuery)["day"]))


@extend_schema(parameters=[DayQuery])
class SettlementPrices(PagedView):
    """One day's settlement prices, as of its latest clearing run."""

    row_type = SettlementRow

    def rows(self) -> QuerySet[Any]:
        return statements.settlement_prices(self.query(DayQuery)["day"])


class CollateralStatement(KeyView):
    @extend_schema(
        parameters=[StatementQuery], responses={200: one(collateral_statements.CollateralStatement)}
    )
    def get(self, request: Request) -> Response:
        """Each account's opening and closing collateral, and every movement between them."""
        period = self.query(StatementQuery)
        follower.catch_up()
        return Response(collateral_statements.statement(self.viewer, period["from_day"], period["to_day"]))


class Reports(KeyView):
    @extend_schema(responses={200: many(archive.DayStatus)})
    def get(self, request: Request) -> Response:
        """The days that have reports, newest first."""
        return listing(archive.report_days())


class Report(KeyView):
    @extend_schema(
        parameters=[OpenApiParameter("day", date, "path")],
        responses={(200, "application/zip"): download("IQSYYYYMMDD.zip")},
    )
    def get(self, request: Request, day: str) -> FileResponse:
        """Download the member's reports for a day; for today, as it stands so far."""
        wanted = serializers.DateField().run_validation(day)
        try:
            return report_download(self.viewer, wanted)
        except archive.NoReport as error:
            raise NotAllowed("not_found", str(error)) from None


class Scorecard(KeyView):
    @extend_schema(parameters=[PeriodQuery], responses={200: one(scorecards.Scorecard)})
    def get(self, request: Request) -> Response:
        """How the member has done as provider, initiator and consumer."""
        period = self.query(PeriodQuery)
        follower.catch_up()
        return Response(scorecards.scorecard(self.viewer, period["from_day"], period["to_day"]))
