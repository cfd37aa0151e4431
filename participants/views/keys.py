"""A member's API keys."""

from typing import cast

from django.contrib import messages
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from participants import appointments, keys
from participants.access import administrator_required, of_request
from participants.errors import NotAllowed
from participants.forms.keys import KeyForm
from participants.models import ApiKey, User
from participants.paging import paged
from participants.views.guards import administering_page


def _own(request: HttpRequest, pk: int) -> ApiKey:
    return get_object_or_404(ApiKey, pk=pk, itm__member=of_request(request).member)


def _show_once(request: HttpRequest, key: ApiKey, secret: str) -> HttpResponse:
    """Put the secret in the response itself, and so in no session, cookie or URL."""
    return render(request, "participants/key_issued.html", {"key": key, "secret": secret})


@administrator_required
@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    rows = (
        ApiKey.objects.filter(itm__member=of_request(request).member)
        .select_related("itm", "holder")
        .prefetch_related("accounts")
        .order_by(F("revoked_at").desc(nulls_first=True), "-pk")
    )
    return render(request, "participants/keys.html", {"page": paged(request, rows)})


@administrator_required
@never_cache
def issue(request: HttpRequest) -> HttpResponse:
    access = of_request(request)
    form = KeyForm(request.POST if request.method == "POST" else None, member=access.member)
    if not form.is_valid():
        return render(request, "participants/key.html", {"form": form})
    with administering_page(request):
        issued = form.issue(access.author, access.user)
    return _show_once(request, *issued)


@administrator_required
@require_POST
@never_cache
def rotate(request: HttpRequest, pk: int) -> HttpResponse:
    access = of_request(request)
    try:
        with appointments.administering(access):
            issued = keys.rotate(_own(request, pk), author=access.author, holder=access.user)
    except NotAllowed as error:
        messages.error(request, error.message)
        return redirect("participants:keys")
    return _show_once(request, *issued)


@administrator_required
@require_POST
def take_over(request: HttpRequest, pk: int) -> HttpResponse:
    with administering_page(request):
        key = _own(request, pk)
        if key.revoked_at:
            messages.error(request, f"{key} has been revoked. Issue a new key instead.")
        else:
            keys.hand_over([key], cast(User, request.user))
            messages.success(request, f"You now hold {key}. Rotate it if anyone else may have kept a copy.")
    return redirect("participants:keys")


@administrator_required
@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    key = _own(request, pk)
    keys.revoke(key, author=of_request(request).author)
    messages.success(request, f"Revoked {key}. Its connections close within a second.")
    return redirect("participants:keys")
