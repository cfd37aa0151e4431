"""Staff keys. Each member of staff issues their own, for what their role allows."""

from typing import Any, cast

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_http_methods, require_safe
from unfold.widgets import UnfoldAdminTextInputWidget

from auctions.operator import keys
from auctions.operator.models import StaffKey
from participants.errors import NotAllowed
from participants.models import User
from participants.paging import paged
from venue.console.fields import whole_number
from venue.console.pages import page, staff_view

USUAL_DAYS = 90


class StaffKeyForm(forms.Form):
    name = forms.CharField(
        max_length=100, widget=UnfoldAdminTextInputWidget, help_text="The system that will use it."
    )
    days = whole_number("Days that it lasts", 1, keys.LONGEST_DAYS, initial=USUAL_DAYS)
    scopes = forms.MultipleChoiceField(
        widget=forms.MultipleHiddenInput, error_messages={"required": "Choose at least one scope."}
    )

    def __init__(self, data: Any, holder: User) -> None:
        super().__init__(data)
        self.offered = [(name, keys.SCOPES[name].description) for name in keys.scopes_open_to(holder)]
        cast(forms.ChoiceField, self.fields["scopes"]).choices = self.offered


@require_safe
@staff_view("venue.view_market")
def listing(request: HttpRequest) -> HttpResponse:
    rows = StaffKey.objects.select_related("holder").order_by(F("revoked_at").desc(nulls_first=True), "-pk")
    return page(request, "staff_keys", "Staff keys", page=paged(request, rows))


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.view_market")
def issue(request: HttpRequest) -> HttpResponse:
    holder = cast(User, request.user)
    form = StaffKeyForm(request.POST if request.method == "POST" else None, holder)
    if not form.is_valid():
        return page(request, "new_staff_key", "Issue a staff key", form=form)
    key, secret = keys.issue(holder, **form.cleaned_data)
    # In the response itself, so that the secret is in no session, cookie or address.
    return page(request, "staff_key_issued", f"Staff key: {key.name}", key=key, secret=secret)


@require_http_methods(["GET", "HEAD", "POST"])
@staff_view("venue.view_market")
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    key, user = get_object_or_404(StaffKey, pk=pk), cast(User, request.user)
    may_revoke = user.is_superuser or user.pk == key.holder_id
    if request.method == "POST":
        if not may_revoke:
            raise PermissionDenied("Only its holder or a superuser can revoke a key.")
        try:
            keys.revoke(key, user)
        except NotAllowed as refusal:
            messages.warning(request, refusal.message)
        else:
            messages.success(request, f"{key} is revoked, and whatever used it is disconnected.")
        return redirect(request.path)
    return page(
        request,
        "staff_key",
        f"Staff key: {key.name}",
        key=key,
        scopes=[(name, keys.SCOPES[name].description, keys.allows(key, name)) for name in key.scopes],
        may_revoke=may_revoke and not key.revoked_at,
        page=paged(request, keys.audit_trail(key).select_related("user")),
    )
