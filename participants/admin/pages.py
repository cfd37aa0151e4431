"""Base classes and small forms for the console's model pages."""

from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminTextareaWidget

from participants.dependents import Dependent
from participants.errors import NotAllowed
from participants.forms.stale import MergingForm
from participants.models import User
from participants.models.applications import TEXT_LIMIT
from participants.users import INVITATION_DAYS


def text_field(label: str = "Reason", *, required: bool = True, help_text: str = "") -> forms.CharField:
    widget = UnfoldAdminTextareaWidget({"rows": 3})
    return forms.CharField(
        label=label, required=required, help_text=help_text, max_length=TEXT_LIMIT, widget=widget
    )


class ReasonForm(forms.Form):
    reason = text_field(help_text="Kept in the history, with your name.")


def invitation_notice(user: User, link: str) -> str:
    return format_html(
        "Invited {}. This link works once, within {} days: <code>{}</code>",
        user,
        INVITATION_DAYS,
        link,
    )


def warn_if_not_mailed(request: HttpRequest, user: User) -> None:
    """Call this after `users.invite`, whose mail goes when the transaction commits."""

    def warn() -> None:
        if problem := user.invitation_mail_error:
            messages.warning(request, f"No e-mail was sent to {user}: {problem}. Pass the link on yourself.")

    transaction.on_commit(warn)


class ConsoleAdmin(ModelAdmin):
    """The base of the console's model pages. Nothing is deleted unless a subclass allows it."""

    list_per_page = 50
    # The folder of the templates that `page` renders.
    templates: str

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def require_view(self, request: HttpRequest) -> None:
        if not self.has_view_permission(request):
            raise PermissionDenied

    def found(self, request: HttpRequest, object_id: str) -> Any:
        self.require_view(request)
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record

    def url(self, page: str, *args: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{page}", args=args)

    def page(self, request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
        frame = {"opts": self.opts, "title": title, "media": self.media}
        context = self.admin_site.each_context(request) | frame | context
        return render(request, f"{self.templates}/{template}.html", context)


class KeptAdmin(ConsoleAdmin):
    """For membership's records, which are never deleted."""

    templates = "participants/console"
    change_form_before_template = "participants/console/loaded.html"

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        if isinstance(form, MergingForm):
            form.report_kept(request)

    def ask_then(
        self,
        request: HttpRequest,
        record: Any,
        act: Callable[..., str],
        *,
        title: str,
        lead: str,
        button: str,
        form_class: Callable[..., forms.Form] = forms.Form,
        dependents: Sequence[Dependent] = (),
    ) -> HttpResponse:
        """Show a small form; once it is valid, call `act` with its fields and report what that returns."""
        back = self.url("change", record.pk) if record else self.url("changelist")
        form = form_class(request.POST if request.method == "POST" else None)
        if form.is_valid():
            try:
                with transaction.atomic():
                    outcome = act(**form.cleaned_data)
                    if record:
                        self.log_change(request, record, title)
            except NotAllowed as error:
                form.add_error(None, error.message)
            else:
                messages.success(request, outcome)
                return redirect(back)
        context = {"form": form, "lead": lead, "button": button, "back": back, "dependents": dependents}
        return self.page(request, "form", title, original=record, **context)


class DecidedAdmin(KeptAdmin):
    """For records that have no form, and change only by an action. The change permission allows those."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_decide_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return super().has_change_permission(request)
