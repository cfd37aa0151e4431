"""Controlled changes, which wait here for a second person just as they do in the console."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import QuerySet
from django.forms import Form as PageForm
from django.shortcuts import get_object_or_404
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct, field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.api.rest.base import shaped
from auctions.rulebook import changes, proposals
from auctions.rulebook.admin.forms import ProposalForm
from auctions.rulebook.models import Change
from participants.errors import NotAllowed
from venue.operator_api.base import OperatorList, OperatorView, ReasonForm, require


class ChangeRow(Struct, frozen=True):
    """`status` is `applied` once it is in force. A `pending` one needs a second person, in the console."""

    pk: int = field(name="id")
    title: str
    status: str
    author: str
    reason: str
    differences: list[tuple[str, str, str]]
    effective_at: datetime | None
    approved_by: str
    outcome: str


class ChangeForm(ReasonForm):
    effective_at = serializers.DateTimeField(required=False, help_text="As soon as possible, if left out.")


PROPOSED = {200: one(ChangeRow, "In force."), 202: one(ChangeRow, "It waits for its approval, or its time.")}


def propose(view: OperatorView, record: models.Model, given: dict[str, Any]) -> Response:
    """Propose to save `record` as it now stands. `given` is what a `ChangeForm` held."""
    return submit(view, changes.draft(record), given)


def submit(view: OperatorView, draft: Change, given: dict[str, Any]) -> Response:
    if not (draft.values.get("parts") if draft.action == Change.Action.BATCH else draft.values):
        raise NotAllowed("unchanged", "That is how it is already, so nothing was changed.")
    proposals.check(draft)
    when = valid(ProposalForm({name: given.get(name) for name in ProposalForm.base_fields}))
    change = changes.submit(draft, view.key.author, **when)
    if change.status == Change.Status.FAILED:
        raise NotAllowed("failed", change.outcome)
    return Response(shaped(ChangeRow, change), 202 if change.is_open else 200)


def valid(form: PageForm | Any) -> dict[str, Any]:
    """What one of the console's forms makes of its data."""
    if not form.is_valid():
        raise ValidationError(form.errors.as_data())
    return form.cleaned_data


class ChangeFilter(filters.FilterSet):
    class Meta:
        model = Change
        fields = ("status",)


class ChangesView(OperatorView):
    scope = "read"

    def check_permissions(self, request: Request) -> None:
        require(self.key, "read", "instruments", "prices")


class Changes(ChangesView, OperatorList):
    """Changes to the rulebook, whoever proposed them."""

    row_type = ChangeRow
    filterset_class = ChangeFilter

    def rows(self) -> QuerySet[Any]:
        return Change.objects.defer("values", "base")


class OneChange(ChangesView):
    @extend_schema(responses={200: one(ChangeRow)})
    def get(self, request: Request, pk: int) -> Response:
        """One change, to see whether it has been approved."""
        return Response(shaped(ChangeRow, get_object_or_404(Change, pk=pk)))
