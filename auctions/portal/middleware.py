"""For every page outside the console: a strict content policy, and no sign-in page inside a fragment."""

from collections.abc import Callable
from http import HTTPStatus
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import resolve_url
from django_htmx.http import HttpResponseClientRedirect
from django_htmx.middleware import HtmxDetails

CONSOLE_PREFIX = "/console/"
CONTENT_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


class PortalMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        htmx = HtmxDetails(request)
        if htmx and _asks_to_sign_in(request, response):
            # Come back to the page that was open, not to the fragment that it asked for.
            response = HttpResponseClientRedirect(redirect_to_login(htmx.current_url_abs_path or "/").url)
        if not request.path.startswith(CONSOLE_PREFIX):
            response.headers.setdefault("Content-Security-Policy", CONTENT_POLICY)
        return response


def _asks_to_sign_in(request: HttpRequest, response: HttpResponse) -> bool:
    # Once the cookies have gone, the CSRF check refuses a POST before any view can redirect it.
    if response.status_code == HTTPStatus.FORBIDDEN:
        return not request.user.is_authenticated
    return urlsplit(response.get("Location", "")).path == resolve_url(settings.LOGIN_URL)
