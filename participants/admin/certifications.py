"""Granting and revoking certifications."""

from datetime import timedelta

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from simple_history.admin import SimpleHistoryAdmin
from unfold.decorators import action, display
from unfold.widgets import (
    UnfoldAdminCheckboxSelectMultipleWidget,
    UnfoldAdminIntegerFieldWidget,
    UnfoldAdminSelectWidget,
)

from participants import certifications
from participants.admin.pages import DecidedAdmin, ReasonForm, text_field
from participants.models import Certification, Itm
from participants.templatetags.badges import TONES


class GrantForm(forms.Form):
    itm = forms.ModelChoiceField(
        Itm.objects.filter(retired=False), label="ITM", widget=UnfoldAdminSelectWidget
    )
    roles = forms.MultipleChoiceField(
        choices=Certification.Role.choices, widget=UnfoldAdminCheckboxSelectMultipleWidget
    )
    days = forms.IntegerField(
        label="Lasts, in days",
        min_value=1,
        max_value=36_500,
        required=False,
        help_text="Empty means that it never expires.",
        widget=UnfoldAdminIntegerFieldWidget,
    )
    reason = text_field(help_text="The member will see it.")


@admin.register(Certification)
class CertificationAdmin(SimpleHistoryAdmin, DecidedAdmin):
    list_display = ("itm", "role", "status_badge", "passed_at", "expires_at", "decided_by")
    list_filter = ("status", "role", "itm__member")
    list_select_related = ("itm",)
    search_fields = ("itm__code", "itm__member__name")
    fields = readonly_fields = (
        "itm",
        "role",
        "status_badge",
        "passed_at",
        "expires_at",
        "decided_by",
        "reason",
    )
    actions_list = ("grant",)
    actions_detail = ("revoke",)

    @display(description="Status", label=TONES, ordering="status")
    def status_badge(self, certification: Certification) -> tuple[str, str]:
        return certification.current_status.value, certification.current_status.label

    standing = status_badge  # The name in 1.0.0.

    @action(description="Grant a certification", permissions=["decide"], icon="verified")
    def grant(self, request: HttpRequest) -> HttpResponse:
        def grant(itm: Itm, roles: list[str], days: int | None, reason: str) -> str:
            valid_for = timedelta(days=days) if days else None
            for role in roles:
                certifications.grant(itm, role, author=str(request.user), reason=reason, valid_for=valid_for)
            return f"{itm} is certified."

        return self.ask_then(
            request,
            None,
            grant,
            title="Grant a certification",
            lead="It counts as a passed run, and takes effect at once.",
            button="Grant",
            form_class=GrantForm,
        )

    @action(description="Revoke", permissions=["decide"], icon="block")
    def revoke(self, request: HttpRequest, object_id: str) -> HttpResponse:
        held = self.found(request, object_id)

        def revoke(reason: str) -> str:
            certifications.revoke(held.itm, held.role, author=str(request.user), reason=reason)
            return f"Revoked the certification of {held}."

        return self.ask_then(
            request,
            held,
            revoke,
            title=f"Revoke the certification of {held}",
            lead="Where this role needs certification, the ITM is refused at once. The member is told why.",
            button="Revoke",
            form_class=ReasonForm,
        )
