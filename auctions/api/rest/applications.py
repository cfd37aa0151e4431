"""Applications to provide liquidity."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import HttpResponseBase
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from msgspec import Struct, structs
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import download, many, one
from auctions.api.paging import listing
from auctions.api.rest.base import Form, KeyView, PagedView, found, shaped
from participants import applications, attachments, models
from participants.access import Access
from participants.errors import NotAllowed
from participants.models.applications import TEXT_LIMIT, Status

# Room for the form's own boundaries and headers around the largest file.
UPLOAD_BYTES = attachments.SIZE_LIMIT + 64 * 1024


class ApplicationFields(Struct, frozen=True):
    id: int
    status: Status
    whose_move: Literal["applicant", "staff"] | None
    contact_name: str
    contact_email: str
    contact_phone: str
    technical_contact: str
    underlyings: str
    quoting: Literal["", "manual", "automated"]
    terms_version: str
    created_at: datetime
    submitted_at: datetime | None
    status_since: datetime


class LpApplication(ApplicationFields, frozen=True):
    """`missing` is what approval still needs; `actions` are the steps that this key may take now."""

    account: str
    lp_code: str | None
    missing: list[str]
    actions: list[str]


class TimelineItem(Struct, frozen=True):
    kind: Literal["step", "comment"]
    summary: str
    text: str
    by_staff: bool
    created_at: datetime


class AttachedFile(Struct, frozen=True):
    id: int
    name: str
    size: int
    created_at: datetime


class Terms(Struct, frozen=True):
    version: str
    text: str


def described(application: models.Application, access: Access) -> LpApplication:
    return LpApplication(
        **structs.asdict(shaped(ApplicationFields, application)),
        account=application.account.code,
        lp_code=application.account.lp_code or None,
        missing=applications.missing(application),
        actions=applications.actions_for(application, access),
    )


class DetailsForm(Form, serializers.ModelSerializer[models.Application]):
    class Meta:
        model = models.Application
        fields: tuple[str, ...] = applications.DETAILS
        extra_kwargs = {"terms_version": {"help_text": "Giving the current version accepts the LP terms."}}


class ApplicationForm(DetailsForm):
    account = serializers.CharField(max_length=64)
    submit = serializers.BooleanField(default=True, help_text="False keeps it as a draft.")

    class Meta(DetailsForm.Meta):
        fields = ("account", "submit", *applications.DETAILS)


class CommentForm(Form):
    text = serializers.CharField(max_length=TEXT_LIMIT)


class ActionForm(Form):
    action = serializers.ChoiceField([name for name, move in applications.MOVES.items() if not move.by_staff])
    text = serializers.CharField(max_length=TEXT_LIMIT, default="", allow_blank=True)


class UploadForm(Form):
    file = serializers.FileField(help_text=attachments.LIMITS)


class ApplicationFilter(filters.FilterSet):
    account = filters.CharFilter("account__code")

    class Meta:
        model = models.Application
        fields = ("status",)


class Applications(PagedView):
    """The member's applications."""

    row_type = LpApplication
    filterset_class = ApplicationFilter

    def rows(self) -> QuerySet[Any]:
        return applications.visible_to(self.access)

    def present(self, page: Sequence[models.Application]) -> Sequence[LpApplication]:
        return [described(application, self.access) for application in page]

    @extend_schema(request=ApplicationForm, responses={201: one(LpApplication, "Submitted, or drafted.")})
    def post(self, request: Request) -> Response:
        """Apply for an account to provide liquidity. Only `account` is needed; the rest can follow."""
        application = applications.open_application(self.access, **self.body(ApplicationForm))
        return Response(described(application, self.access), 201)


class ApplicationView(KeyView):
    def application(self, pk: int) -> models.Application:
        return found(applications.visible_to(self.access).filter(pk=pk).first())


class Application(ApplicationView):
    @extend_schema(responses={200: one(LpApplication)})
    def get(self, request: Request, pk: int) -> Response:
        """One application, with what is missing and whose move it is."""
        return Response(described(self.application(pk), self.access))

    @extend_schema(request=DetailsForm, responses={200: one(LpApplication)})
    def patch(self, request: Request, pk: int) -> Response:
        """Fill in the form, until the application is decided."""
        changed = applications.update(self.application(pk), self.access, **self.body(DetailsForm))
        return Response(described(changed, self.access))


class ApplicationActions(ApplicationView):
    @extend_schema(request=ActionForm, responses={200: one(LpApplication)})
    def post(self, request: Request, pk: int) -> Response:
        """Submit a draft, answer the reviewer's question (with `text`), or withdraw."""
        moved = applications.move(self.application(pk), self.access, **self.body(ActionForm))
        return Response(described(moved, self.access))


class Timeline(ApplicationView):
    @extend_schema(responses={200: many(TimelineItem)})
    def get(self, request: Request, pk: int) -> Response:
        """Every step and comment, oldest first."""
        entries = applications.timeline_for(self.application(pk), self.access)
        return listing([shaped(TimelineItem, entry) for entry in entries])


class Comments(ApplicationView):
    @extend_schema(request=CommentForm, responses={201: one(TimelineItem, "Added to the timeline.")})
    def post(self, request: Request, pk: int) -> Response:
        """Write to the reviewers."""
        entry = applications.comment(self.application(pk), self.access, **self.body(CommentForm))
        return Response(shaped(TimelineItem, entry), 201)


class Attachments(ApplicationView):
    parser_classes = (MultiPartParser,)

    @extend_schema(responses={200: many(AttachedFile)})
    def get(self, request: Request, pk: int) -> Response:
        """An application's files."""
        return listing([shaped(AttachedFile, each) for each in self.application(pk).attachments.all()])

    @extend_schema(request=UploadForm, responses={201: one(AttachedFile, "Attached.")})
    def post(self, request: Request, pk: int) -> Response:
        """Attach a file, which only the member and the exchange's staff can fetch."""
        application = self.application(pk)
        if int(request.headers.get("Content-Length") or 0) > UPLOAD_BYTES:
            raise NotAllowed("too_large", f"A file may be at most {attachments.SIZE_LIMIT_MB} MB.")
        attachment = attachments.attach(application, self.access, self.body(UploadForm)["file"])
        return Response(shaped(AttachedFile, attachment), 201)


class Attachment(ApplicationView):
    def attachment(self, pk: int, attachment_id: int) -> models.Attachment:
        return found(self.application(pk).attachments.filter(pk=attachment_id).first())

    @extend_schema(responses={(200, "application/octet-stream"): download("The file.")})
    def get(self, request: Request, pk: int, attachment_id: int) -> HttpResponseBase:
        """Download a file."""
        return attachments.download(self.attachment(pk, attachment_id))

    @extend_schema(responses={204: None})
    def delete(self, request: Request, pk: int, attachment_id: int) -> Response:
        """Remove a file, until the application is decided."""
        attachments.detach(self.attachment(pk, attachment_id), self.access)
        return Response(status=204)


class LpTerms(KeyView):
    @extend_schema(responses={200: one(Terms)})
    def get(self, request: Request) -> Response:
        """The LP terms in force. An application accepts them by giving their `version`."""
        return Response(shaped(Terms, models.LpTerms.current()))
