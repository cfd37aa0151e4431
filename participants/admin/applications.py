"""The queue of LP applications, the page on which one is reviewed, and the LP terms."""

from typing import Any, NamedTuple

from django import forms
from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Case, Max, QuerySet, When
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils.timesince import timesince
from unfold.decorators import display
from unfold.widgets import UnfoldAdminSelectWidget

from participants import applications, attachments
from participants.admin.pages import KeptAdmin, text_field
from participants.applications.moves import lock
from participants.errors import NotAllowed
from participants.models import Application, LpTerms, User
from participants.models.applications import UNDECIDED, WITH_APPLICANT, WITH_STAFF
from participants.notifications import staff_with
from participants.templatetags.badges import TONES

VARIANTS = {"ask": "default", "reject": "danger", "suspend": "default", "revoke": "danger"}


class Button(NamedTuple):
    action: str
    label: str
    variant: str


class WhoseMove(admin.SimpleListFilter):
    title = "whose move"
    parameter_name = "move"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("staff", "Ours"), ("mine", "Mine"), ("applicant", "The applicant's"), ("decided", "Decided")]

    def queryset(self, request: HttpRequest, queryset: QuerySet[Application]) -> QuerySet[Application]:
        match self.value():
            case "staff":
                return queryset.filter(status__in=WITH_STAFF)
            case "mine":
                return queryset.filter(status__in=WITH_STAFF, assignee=request.user.pk)
            case "applicant":
                return queryset.filter(status__in=WITH_APPLICANT)
            case "decided":
                return queryset.exclude(status__in=UNDECIDED)
        return queryset


class ReviewForm(forms.Form):
    text = text_field(
        "Message",
        required=False,
        help_text="A question, or the reason for a refusal. The applicant sees all but a staff-only note.",
    )
    seen = forms.IntegerField(required=False, widget=forms.HiddenInput)
    assignee = forms.ModelChoiceField(
        User.objects.none(), required=False, empty_label="Nobody", widget=UnfoldAdminSelectWidget
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        fields["assignee"].queryset = staff_with(applications.REVIEW_PERMISSION)


@admin.register(Application)
class ApplicationAdmin(KeptAdmin):
    list_display = ("account", "member", "status_badge", "move", "age", "waiting", "assignee")
    list_filter = (WhoseMove, "status", ("assignee", admin.RelatedOnlyFieldListFilter), "quoting")
    list_filter_sheet = False
    list_select_related = ("account__member", "assignee")
    search_fields = ("account__code", "account__member__name", "underlyings")
    # What waits for staff comes first, and of that what has waited longest.
    ordering = (
        Case(When(status__in=WITH_STAFF, then=0), When(status__in=WITH_APPLICANT, then=1), default=2).asc(),
        "status_since",
    )

    @display(description="Member", ordering="account__member__code")
    def member(self, application: Application) -> str:
        return str(application.account.member)

    @display(description="Status", label=TONES, ordering="status")
    def status_badge(self, application: Application) -> tuple[str, str]:
        return application.status, application.get_status_display()

    standing = status_badge  # The name in 1.0.0.

    @display(description="Whose move")
    def move(self, application: Application) -> str | None:
        return {"staff": "Ours", "applicant": "The applicant's"}.get(application.whose_move or "")

    @display(description="Age", ordering="-submitted_at")
    def age(self, application: Application) -> str | None:
        return timesince(application.submitted_at, depth=1) if application.submitted_at else None

    @display(description="In this status", ordering="-status_since")
    def waiting(self, application: Application) -> str:
        return timesince(application.status_since, depth=1)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def get_urls(self) -> list[URLPattern]:
        download = path(
            "<int:object_id>/attachments/<int:attachment>/",
            self.admin_site.admin_view(self.download),
            name="participants_application_attachment",
        )
        return [download, *super().get_urls()]

    def download(self, request: HttpRequest, object_id: str, attachment: int) -> FileResponse:
        files = self.found(request, object_id).attachments
        return attachments.download(get_object_or_404(files, pk=attachment))

    def change_view(self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any) -> HttpResponse:
        """There is no form to save: a reviewer takes one step of the workflow at a time."""
        application = self.found(request, object_id)
        reviewer: Any = request.user
        may_act = applications.may_act(application, reviewer)
        form = ReviewForm(initial={"assignee": application.assignee, "seen": _latest_entry(application)})
        if request.method == "POST":
            if not may_act:
                raise PermissionDenied
            data = {"assignee": application.assignee_id, **request.POST.dict()}
            form = ReviewForm(data)
            if form.is_valid():
                try:
                    _act(application, reviewer, request.POST.get("action", ""), **form.cleaned_data)
                except NotAllowed as error:
                    form.add_error("text", error.message)
                    data["seen"] = _latest_entry(application)
                else:
                    return redirect(request.path)
        steps = [
            Button(action, applications.MOVES[action].label, VARIANTS.get(action, "primary"))
            for action in applications.actions_for(application, reviewer)
        ]
        return self.page(
            request,
            "review",
            str(application),
            original=application,
            application=application,
            timeline=applications.timeline_for(application, reviewer),
            checklist=applications.checklist(application),
            may_act=may_act,
            form=form,
            buttons=[
                *steps,
                Button("comment", "Comment", "default"),
                Button("note", "Staff-only note", "default"),
            ],
        )


def _latest_entry(application: Application) -> int:
    return application.timeline.aggregate(latest=Max("pk"))["latest"] or 0


@transaction.atomic
def _act(
    application: Application, reviewer: User, action: str, text: str, seen: int | None, assignee: User | None
) -> None:
    """`seen` is the timeline's latest entry on the reviewer's page. No decision rests on an older one."""
    lock(application, reviewer)
    decides = action == "assign" or action in applications.actions_for(application, reviewer)
    if decides and seen is not None and (missed := application.timeline.filter(pk__gt=seen).last()):
        change = f"“{missed.summary}”, by {missed.author}"
        raise NotAllowed("stale", f"This has changed since you opened it ({change}). Read it, and try again.")
    if action == "assign":
        applications.assign(application, reviewer, assignee)
    elif action in ("comment", "note"):
        applications.comment(application, reviewer, text, staff_only=action == "note")
    else:
        applications.move(application, reviewer, action, text)


class TermsForm(forms.ModelForm):
    def clean_version(self) -> str:
        if self.cleaned_data["version"] == LpTerms.BUILT_IN_VERSION:
            raise forms.ValidationError("That is the version of the built-in terms. Choose another.")
        return self.cleaned_data["version"]


@admin.register(LpTerms)
class LpTermsAdmin(KeptAdmin):
    form = TermsForm
    list_display = ("version", "published_at")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"text": LpTerms.current().text}
