"""What the console's model pages have in common, and what membership's add to that."""

from collections.abc import Callable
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

from participants.errors import NotAllowed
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
        "Invited {}. You can also pass this link on yourself; it works once, within {} days: <code>{}</code>",
        user,
        INVITATION_DAYS,
        link,
    )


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

    def ask_then(
        self,
        request: HttpRequest,
        record: Any,
        act: Callable[..., str],
        *,
        title: str,
        lead: str,
        button: str,
        form_class: type[forms.Form] = forms.Form,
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
        return self.page(
            request, "form", title, original=record, form=form, lead=lead, button=button, back=back
        )


class DecidedAdmin(KeptAdmin):
    """For records that have no form, and change only by an action. The change permission allows those."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_decide_permission(self, request: HttpRequest, object_id: Any = None) -> bool:
        return super().has_change_permission(request)
