"""A member's own sessions. Their messages cover all of its accounts, so a confined user has no access."""

from urllib.parse import urlsplit

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_http_methods, require_safe

from auctions.fix import configuration
from auctions.fix.configuration import Address
from auctions.fix.facilities import FACILITIES
from auctions.fix.models import SessionSettings
from auctions.fix.pages import message_log, records
from auctions.fix.profiles import PROFILES
from participants.access import Access, of_request, unconfined_required


class SettingsForm(forms.ModelForm):
    class Meta:
        model = SessionSettings
        fields = ("profile", "cancel_on_disconnect", "grace_ms")

    def __init__(self, endpoint: records.Endpoint, request: HttpRequest) -> None:
        super().__init__(request.POST if request.method == "POST" else None, instance=endpoint.settings)
        if endpoint.settings.drop_copy:
            del self.fields["cancel_on_disconnect"], self.fields["grace_ms"]


@require_safe
@unconfined_required
def sessions(request: HttpRequest) -> HttpResponse:
    itms = of_request(request).visible_itms().order_by("retired", "code")
    shown = [each for each in records.endpoints(itms) if each.stored or not each.itm.retired]
    return render(request, "fix/sessions.html", {"endpoints": shown})


@require_http_methods(["GET", "HEAD", "POST"])
@unconfined_required
def session(request: HttpRequest, itm: int, kind: str) -> HttpResponse:
    access = of_request(request)
    endpoint = _endpoint(access, itm, kind)
    saved_profile, form = endpoint.profile, SettingsForm(endpoint, request)
    if request.method == "POST":
        if not access.can_administer:
            raise PermissionDenied("Only your member's administrator can do this.")
        if form.is_valid():
            _save(endpoint, form, access)
            messages.success(request, f"Saved. It applies from {endpoint.itm.code}'s next Logon.")
            return redirect(request.path)
    # Whoever sees this page can reach the house accounts, and so is behind the wall.
    walled = [facility.walled_types for facility in FACILITIES.values() if access.member.walled]
    address, listening = _address(request)
    page = {
        "endpoint": endpoint,
        "profile": saved_profile,
        "profiles": PROFILES.values(),
        "form": form,
        "can_change": access.can_administer,
        "walled": bool(walled),
        "address": address if listening else None,
    }
    found = message_log.context(message_log.SearchForm(request.GET), endpoint, frozenset().union(*walled))
    return render(request, "fix/session.html", page | found)


@require_safe
@unconfined_required
def quickfix_settings(request: HttpRequest, itm: int, kind: str) -> HttpResponse:
    endpoint = _endpoint(of_request(request), itm, kind)
    code = endpoint.itm.code
    text = configuration.settings_file(code, endpoint.target, _address(request)[0], endpoint.profile)
    attachment = {"Content-Disposition": content_disposition_header(True, f"{code}-{kind}.cfg")}
    return HttpResponse(text, content_type="text/plain; charset=utf-8", headers=attachment)


def _endpoint(access: Access, itm: int, kind: str) -> records.Endpoint:
    found = records.endpoint(get_object_or_404(access.visible_itms(), pk=itm), kind)
    if found is None:
        raise Http404("An ITM has a trading session and a drop copy.")
    return found


def _save(endpoint: records.Endpoint, form: SettingsForm, access: Access) -> None:
    """Two tabs may each be the first to save."""
    SessionSettings.objects.update_or_create(
        itm=endpoint.itm,
        drop_copy=endpoint.settings.drop_copy,
        defaults=form.cleaned_data | {"changed_by": access.author},
    )


def _address(request: HttpRequest) -> tuple[Address, bool]:
    """Where clients connect, and whether that is known."""
    if settings.FIX_URL:
        url = urlsplit(settings.FIX_URL)
        return Address(url.hostname or "", url.port or configuration.DEFAULT_PORT, url.scheme == "tls"), True
    host = urlsplit(f"//{request.get_host()}").hostname or ""
    listener = records.listener()
    return (Address(host, listener.port, listener.tls), True) if listener else (Address(host), False)
