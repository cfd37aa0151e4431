from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from participants import access
from participants.models import User
from participants.signin import has_totp, needs_totp

# All that staff can reach until they have an authenticator.
ENROLMENT = {"mfa_activate_totp", "account_reauthenticate", "account_logout", "participants:invitation"}


class AccessMiddleware:
    """Gives templates `request.access`, and lets no staff in around the second factor."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        vars(request)["access"] = SimpleLazyObject(lambda: access.find(request))
        return self.get_response(request)

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        view = request.resolver_match.view_name if request.resolver_match else ""
        user = request.user
        # The admin's own forms have no rate limit and ask for no second factor, so they are never reached.
        if view == "admin:login":
            if user.is_staff:
                return redirect("admin:index")
            if user.is_authenticated:
                raise PermissionDenied("The console is for the venue's staff.")
            return redirect_to_login(request.GET.get("next") or reverse("admin:index"))
        if view == "admin:password_change":
            return redirect("account_change_password")
        if isinstance(user, User) and needs_totp(user) and view not in ENROLMENT and not has_totp(user):
            return redirect("mfa_activate_totp")
        return None
