"""Every member's sessions, for staff. The console guards these views with its own permission."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.models import ADDITION, LogEntry
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.response import TemplateResponse
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextInputWidget

from auctions.fix.models import Reset
from auctions.fix.pages import message_log, records
from participants.models import Itm, Role
from participants.notifications import notify
from participants.paging import paged

RESET_PERMISSION = "venue.operate_market"
_RESETS_SHOWN = 10


class FindForm(forms.Form):
    code = forms.CharField(
        label="Member or ITM",
        required=False,
        max_length=64,
        widget=UnfoldAdminTextInputWidget,
    )


class SearchForm(message_log.SearchForm):
    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["words"].widget = UnfoldAdminTextInputWidget(self.fields["words"].widget.attrs)
        for field in self.fields.values():
            if isinstance(field, forms.ChoiceField):
                field.widget = UnfoldAdminSelectWidget(choices=field.widget.choices)


class ResetForm(forms.Form):
    session = forms.ChoiceField(widget=UnfoldAdminSelectWidget)
    reason = forms.CharField(
        max_length=200, widget=UnfoldAdminTextInputWidget, label="Reason, for the member"
    )

    def __init__(self, endpoint: records.Endpoint, request: HttpRequest) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        self.fields["session"].choices = [  # type: ignore[attr-defined]
            (
                each.name,
                f"Keys confined to {', '.join(each.accounts)}" if each.accounts else "Keys for all accounts",
            )
            for each in endpoint.stored
        ]


@require_safe
def sessions(request: HttpRequest) -> HttpResponse:
    form = FindForm(request.GET)
    code = form.cleaned_data["code"] if form.is_valid() else ""
    which = Q(code__iexact=code) | Q(member__code__iexact=code) if code else Q(code__in=records.used_itms())
    page = paged(request, Itm.objects.filter(which).select_related("member").order_by("code"))
    shown = [each for each in records.endpoints(page) if code or each.stored]
    return _page(request, "sessions", "FIX sessions", form=form, page=page, endpoints=shown, searched=code)


@require_http_methods(["GET", "HEAD", "POST"])
def session(request: HttpRequest, itm: int, kind: str) -> HttpResponse:
    endpoint = records.endpoint(get_object_or_404(Itm.objects.select_related("member"), pk=itm), kind)
    if endpoint is None:
        raise Http404("An ITM has a trading session and a drop copy.")
    may_reset, form = request.user.has_perm(RESET_PERMISSION), ResetForm(endpoint, request)
    if request.method == "POST":
        if not may_reset:
            raise PermissionDenied("Your role does not include resetting a session.")
        if form.is_valid():
            _reset(request, endpoint, **form.cleaned_data)
            messages.success(
                request, "The session is reset. If it is connected, it is about to be logged out."
            )
            return redirect(request.path)
    return _page(
        request,
        "session",
        f"FIX: {endpoint.itm.code}, {endpoint.label}",
        endpoint=endpoint,
        reset_form=form if may_reset and endpoint.stored else None,
        resets=Reset.objects.filter(session__in=endpoint.names)[:_RESETS_SHOWN],
        **message_log.context(SearchForm(request.GET), endpoint),
    )


@transaction.atomic
def _reset(request: HttpRequest, endpoint: records.Endpoint, session: str, reason: str) -> None:
    reset = Reset.objects.create(session=session, author=request.user.get_username(), reason=reason)
    LogEntry.objects.log_actions(request.user.pk, [reset], ADDITION, reason)  # type: ignore[arg-type]
    notify(
        endpoint.itm.member,
        f"{endpoint.itm.code}'s FIX {endpoint.label} session was reset",
        f"Log on again with MsgSeqNum 1. The reason given: {reason}",
        link=reverse("fix:session", args=[endpoint.itm.pk, endpoint.kind]),
        roles=[Role.ADMINISTRATOR],
    )


def _page(request: HttpRequest, template: str, title: str, **context: Any) -> HttpResponse:
    frame = admin.site.each_context(request) | {"title": title}
    return TemplateResponse(request, f"fix/console/{template}.html", frame | context)
