"""Makes every form act once, however often the browser sends it. No form or view has to opt in.

Django masks the CSRF token differently in each page that it renders, so the token identifies the page. A POST
with the same token, path, fields and files as that page's previous one is a repeat. An htmx request carries
an `Idempotency-Key` header instead, which `once.js` adds.

A repeat within `REPLAY_S` (a double click) gets the first request's response. A later one (a reload, or Back)
is sent back to its page with a warning. Neither reaches the view.
"""

import base64
import hashlib
import pickle
import time
from collections.abc import Callable
from datetime import timedelta
from http import HTTPStatus
from typing import Any

from cryptography.fernet import Fernet
from django.conf import settings
from django.contrib import messages
from django.core.cache import cache
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh

from participants.models import FormSubmission

REPLAY_S = 10
REMEMBERED = timedelta(days=2)
# How long a repeat waits for the first request to finish.
WAIT_S = 60
POLL_S = 0.05
RUNNING = b"running"
ALREADY_SENT = "You had already sent that form, so it was not carried out again. Check its result first."


class Submission:
    """One POST of a form. Only hashes and ciphertext are stored, since it may hold a password or a key."""

    def __init__(self, request: HttpRequest, token: str) -> None:
        self.request = request
        self.browser = request.COOKIES[settings.CSRF_COOKIE_NAME]
        secret = f"{token}:{_digest_of_form(request)}"
        self.page = _hash("page", token).hex()
        self.content = _hash("content", secret).hex()
        self._cipher = Fernet(base64.urlsafe_b64encode(_hash("response", secret)))
        self._cache_key = f"submission:{self.content}"
        self._recorded = False

    def begin(self) -> HttpResponse | None:
        """Return the response to a repeat, or None if the view should run and `finish` follow."""
        deadline = time.monotonic() + WAIT_S
        while not cache.add(self._cache_key, RUNNING, WAIT_S):
            stored = cache.get(self._cache_key)
            if stored not in (None, RUNNING):
                return self._replay(stored)
            if time.monotonic() >= deadline:
                return self._already_sent()
            time.sleep(POLL_S)
        try:
            is_new = _is_urgent(self.request) or self._record()
        except BaseException:
            cache.delete(self._cache_key)
            raise
        if not is_new:
            cache.delete(self._cache_key)
            return self._already_sent()
        self._drop_previous_response()
        return None

    def finish(self, response: HttpResponseBase) -> None:
        """Keep the response for a repeat. A request that failed, or fetched a file, may be sent again."""
        is_download = response.streaming or "Content-Disposition" in response
        if response.status_code >= HTTPStatus.BAD_REQUEST or is_download:
            if self._recorded:
                FormSubmission.objects.filter(page=self.page, content=self.content).delete()
            cache.delete(self._cache_key)
        else:
            cache.set(self._cache_key, self._cipher.encrypt(pickle.dumps((self.browser, response))), REPLAY_S)

    def _record(self) -> bool:
        """Return False if this is the page's latest submission already. The row outlives a restart."""
        now = timezone.now()
        with transaction.atomic():
            FormSubmission.objects.filter(sent_at__lt=now - REMEMBERED).delete()
            values = {"content": self.content, "sent_at": now}
            _, created = FormSubmission.objects.get_or_create(page=self.page, defaults=values)
            other_content = FormSubmission.objects.filter(page=self.page).exclude(content=self.content)
            self._recorded = created or bool(other_content.update(**values))
        return self._recorded

    def _drop_previous_response(self) -> None:
        """Once the browser has done something else, its previous response may no longer be true."""
        latest = f"submission:latest:{_hash('browser', self.browser).hex()}"
        if (previous := cache.get(latest)) not in (None, self._cache_key):
            cache.delete(previous)
        cache.set(latest, self._cache_key, WAIT_S)

    def _replay(self, stored: bytes) -> HttpResponse:
        browser, response = pickle.loads(self._cipher.decrypt(stored))
        # It may set a session cookie, so only the same browser gets it. Signing in renews the CSRF cookie.
        renewed = response.cookies.get(settings.CSRF_COOKIE_NAME)
        return response if self.browser in (browser, renewed and renewed.value) else self._already_sent()

    def _already_sent(self) -> HttpResponse:
        request = self.request
        messages.warning(request, ALREADY_SENT)
        if "HX-Request" in request.headers:
            return HttpResponseClientRefresh()
        origin = request.headers.get("Referer", "")
        return HttpResponseRedirect(
            origin if url_has_allowed_host_and_scheme(origin, request.get_host()) else "/"
        )


class IdempotencyMiddleware:
    """Goes before the session middleware, so that a replayed response has all of its cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if submission := vars(request).pop("_submission", None):
            submission.finish(response)
        return response

    def process_view(self, request: HttpRequest, view: Any, *_: Any) -> HttpResponse | None:
        if request.method != "POST" or getattr(view, "csrf_exempt", False):
            return None
        if not (token := _page_token(request)):
            return None
        submission = Submission(request, token)
        repeat = submission.begin()
        if repeat is None:
            vars(request)["_submission"] = submission
        return repeat


def _page_token(request: HttpRequest) -> str | None:
    cookie = request.COOKIES.get(settings.CSRF_COOKIE_NAME)
    if cookie is None:
        return None
    if "HX-Request" in request.headers:
        # Trading commands come without one: their own ids make them act once.
        return request.headers.get("Idempotency-Key")
    token = request.POST.get("csrfmiddlewaretoken")
    # A script may send the cookie's own value, which identifies no page.
    return None if token == cookie else token


def _is_urgent(request: HttpRequest) -> bool:
    return request.resolver_match is not None and request.resolver_match.view_name in settings.URGENT_FORMS


def _digest_of_form(request: HttpRequest) -> str:
    digest = hashlib.sha256(ascii((request.get_full_path(), sorted(request.POST.lists()))).encode())
    for name in sorted(request.FILES):
        for upload in request.FILES.getlist(name):
            digest.update(ascii((name, upload.name, upload.size)).encode())
            for chunk in upload.chunks():
                digest.update(chunk)
            upload.seek(0)
    return digest.hexdigest()


def _hash(purpose: str, value: str) -> bytes:
    return salted_hmac(f"participants.idempotency.{purpose}", value, algorithm="sha256").digest()
