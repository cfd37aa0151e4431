"""The record of changes, which nobody can edit, and the second person's decision on them."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from unfold.decorators import display

from auctions.rulebook import changes, consequences, proposals, units
from auctions.rulebook.admin.pages import TONES, RulebookAdmin, posted, report
from auctions.rulebook.external import EXTERNAL
from auctions.rulebook.models import Change
from participants.admin.pages import text_field


class StopForm(forms.Form):
    why = text_field("Why it should not go ahead")


@admin.register(Change)
class ChangeAdmin(RulebookAdmin):
    lead = "Every change to the rulebook, with its author, its reason, and the values before and after."
    list_display = ("title", "summary", "status_label", "author", "effective_at")
    list_filter = ("status", "action")
    search_fields = ("title", "author", "reason")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    @display(description="Status", label=TONES, ordering="status")
    def status_label(self, change: Change) -> str:
        return change.get_status_display()

    standing = status_label  # The name in 1.0.0.

    @display(description="Values")
    def summary(self, change: Change) -> str:
        return units.some([label for label, _, _ in change.differences], 3)

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        change, user = self.found(request, object_id), request.user.get_username()
        is_author, is_approver = change.author == user, request.user.has_perm(changes.APPROVER)
        form = posted(request, StopForm, "_stop")
        if request.method == "POST":
            if not (is_approver or (is_author and "_approve" not in request.POST)):
                raise PermissionDenied
            if "_approve" in request.POST or form.is_valid():
                self._decide(request, change, form)
                return redirect(request.path)
        pending, problems = change.status == Change.Status.PENDING, proposals.refresh(change)
        return self.page(
            request,
            "change",
            change.title,
            original=change,
            change=change,
            tone=TONES.get(change.get_status_display()),
            consequences=consequences.of(change) if change.is_open else (),
            problems=problems,
            conflicts=list(proposals.conflicts(change)) if change.is_open and not problems else (),
            shown=proposals.fingerprint(change),
            record_url=self._record_url(change),
            may_approve=pending and is_approver and not is_author and not problems,
            may_stop=change.is_open and (is_approver or is_author),
            stop="Reject" if pending and not is_author else "Withdraw",
            form=form,
        )

    def _decide(self, request: HttpRequest, change: Change, form: StopForm) -> None:
        user = request.user.get_username()
        try:
            if "_approve" in request.POST:
                report(request, changes.approve(change, user, request.POST.get("shown", "")))
            else:
                stopped = changes.stop(change, user, form.cleaned_data["why"])
                messages.success(request, f"The change was {stopped.get_status_display().lower()}.")
        except ValidationError as error:
            messages.error(request, error.messages[0])

    def _record_url(self, change: Change) -> str:
        if change.job_id:
            return reverse("admin:rulebook_importjob_change", args=[change.job_id])
        if change.model in EXTERNAL:
            return EXTERNAL[change.model].url(change)
        if change.record_id is None or change.action == Change.Action.DELETE:
            return ""
        return reverse(f"admin:rulebook_{change.model}_change", args=[change.record_id])
