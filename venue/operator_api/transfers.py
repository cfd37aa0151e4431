"""Deposits and withdrawals."""

from datetime import datetime
from decimal import Decimal
from typing import Any

from django.db import IntegrityError
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct, field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import shaped
from auctions.clearing import bookings, transfers
from auctions.clearing.admin.forms import TransferForm
from auctions.clearing.models import Transfer
from participants.errors import NotAllowed
from participants.models.membership import CODE_COLUMN
from venue.operator_api.base import OperatorList, ReasonForm
from venue.operator_api.changes import valid


class TransferRow(Struct, frozen=True):
    """A `pending` one needs a second person, in the console. It has moved collateral once it is `booked`."""

    request_id: str | None = field(name="id")
    reference: str
    member: str
    account: str
    kind: str
    amount: Decimal
    currency: str
    status: str
    author: str
    reason: str
    created_at: datetime
    decided_by: str
    outcome: str


class NewTransferForm(ReasonForm):
    id = serializers.CharField(
        max_length=64, help_text="Your own, so that sending it again moves nothing twice."
    )
    account = serializers.CharField(max_length=CODE_COLUMN)
    kind = serializers.ChoiceField(Transfer.Kind.values)
    amount = serializers.CharField(max_length=64, help_text="A decimal in a string, in the venue's currency.")


class TransferFilter(filters.FilterSet):
    id = filters.CharFilter("request_id")

    class Meta:
        model = Transfer
        fields = ("member", "account", "status")


class Transfers(OperatorList):
    """The ledger of deposits and withdrawals."""

    scope = "transfers"
    row_type = TransferRow
    filterset_class = TransferFilter

    def rows(self) -> QuerySet[Any]:
        return Transfer.objects.all()

    @extend_schema(
        request=NewTransferForm,
        responses={
            200: one(TransferRow, "Decided: see its `status`."),
            202: one(TransferRow, "It waits for a second person, or to be booked."),
        },
    )
    def post(self, request: Request) -> Response:
        """Ask for a deposit or a withdrawal."""
        given = self.body(NewTransferForm)
        asked = valid(TransferForm(given))
        try:
            transfer = transfers.request(**asked, author=self.key.author, request_id=given["id"])
        except IntegrityError:
            transfer = Transfer.objects.get(request_id=given["id"])
        if (transfer.account, transfer.kind, transfer.amount) != (
            asked["account"].code,
            asked["kind"],
            asked["amount"],
        ):
            raise NotAllowed("duplicate_id", f"{given['id']} is the id of another transfer: {transfer}.")
        if transfer.status == Transfer.Status.APPROVED:
            bookings.send_if_running()
            transfer.refresh_from_db()
        waits = transfer.status in (Transfer.Status.PENDING, Transfer.Status.APPROVED)
        return Response(shaped(TransferRow, transfer), 202 if waits else 200)
