"""Where each ITM stands, and the runs that certify it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import many, one
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, PagedView, found
from auctions.certification import evidence, models, runs
from auctions.certification.runs import RunReport
from auctions.engine.reference import ROLES
from participants import certifications
from participants.errors import NotAllowed
from participants.models import Certification


class CertificationStatus(Struct, frozen=True):
    itm: str
    role: Certification.Role
    status: Certification.Status
    passed_at: datetime | None
    expires_at: datetime | None
    reason: str


class Certifications(KeyView):
    @extend_schema(responses={200: many(CertificationStatus)})
    def get(self, request: Request) -> Response:
        """The status of each of the member's ITMs in each role. A confined key sees its own ITM's."""
        itms = self.access.visible_itms().filter(retired=False).prefetch_related("certifications")
        return listing(
            [
                CertificationStatus(
                    itm.code,
                    Certification.Role(held.role),
                    held.current_status,
                    held.passed_at,
                    held.expires_at,
                    held.reason,
                )
                for itm in itms
                for held in certifications.statuses(itm)
            ]
        )


class RunForm(Form):
    role = serializers.ChoiceField(ROLES)
    last_look = serializers.BooleanField(
        default=True, help_text="False for a provider that only quotes firm."
    )


class RunFilter(filters.FilterSet):
    itm = filters.CharFilter("itm__code")

    class Meta:
        model = models.Run
        fields = ("role", "status")


class Runs(PagedView):
    """The member's certification runs."""

    row_type = RunReport
    filterset_class = RunFilter

    def rows(self) -> QuerySet[Any]:
        return runs.visible_to(self.access).prefetch_related("steps")

    def present(self, page: Sequence[models.Run]) -> Sequence[RunReport]:
        return [runs.describe(run) for run in page]

    @extend_schema(request=RunForm, responses={201: one(RunReport, "Started: trade its `symbol`.")})
    def post(self, request: Request) -> Response:
        """Start a run for this key's ITM, replacing any that is open in that role."""
        assert self.access.key is not None
        return Response(runs.describe(runs.start_run(self.access.key.itm, **self.body(RunForm))), 201)


class RunView(KeyView):
    def run(self, pk: int) -> models.Run:
        return found(runs.visible_to(self.access).filter(pk=pk).first())

    def own_run(self, pk: int) -> models.Run:
        run = self.run(pk)
        if run.itm.code not in self.access.itms:
            raise NotAllowed("not_permitted", f"This run is {run.itm}'s. Use a key of that ITM.")
        return run


class Run(RunView):
    @extend_schema(responses={200: one(RunReport)})
    def get(self, request: Request, pk: int) -> Response:
        """A run's checklist. Do the first step that has not passed."""
        return Response(runs.describe(self.run(pk)))


class StepEvidence(RunView):
    @extend_schema(responses={200: many(evidence.Exhibit)})
    def get(self, request: Request, pk: int, step: str) -> Response:
        """The commands, answers and events from which a step was graded."""
        graded = found(next((each for each in self.run(pk).steps.all() if each.key == step), None))
        if self.access.confined:
            raise NotAllowed(
                "not_permitted", "Evidence shows the whole member's feed, and this key is confined."
            )
        return listing(evidence.exhibits(graded))


class RunAbandonment(RunView):
    @extend_schema(request=None, responses={200: one(RunReport)})
    def post(self, request: Request, pk: int) -> Response:
        """Give up a run."""
        run = self.own_run(pk)
        runs.abandon(run)
        return Response(runs.describe(run))


class RetryForm(Form):
    step = serializers.CharField(max_length=32, help_text="The step's `key`.")


class RunRetry(RunView):
    @extend_schema(request=RetryForm, responses={200: one(RunReport)})
    def post(self, request: Request, pk: int) -> Response:
        """Clear a failed step. Doing the step correctly passes it either way."""
        run = self.own_run(pk)
        runs.retry_step(run, self.body(RetryForm)["step"])
        return Response(runs.describe(run))
