"""One shape for every error: the socket's `reject`."""

import logging
from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django
from django.http import Http404, UnreadablePostError
from msgspec import Struct
from rest_framework import exceptions
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.settings import api_settings

from auctions.api.authentication import KEY_REQUIRED
from auctions.engine.answers import Reject
from auctions.sequencer.gateway import VenueDown
from participants.errors import NotAllowed

# Any other reason is the market's or a workflow's answer to a well-formed request: 409.
STATUS_OF_REASON = {
    "malformed": 400,
    "invalid": 400,
    "bad_attachment": 400,
    "not_authenticated": 401,
    "not_permitted": 403,
    "read_only": 403,
    "not_found": 404,
    "too_large": 413,
    "throttled": 429,
    "server_error": 500,
    "unavailable": 503,
    "outcome_unknown": 503,
}
# A throttle counts the last second, and the header takes only whole seconds.
RETRY_AFTER_S = "1"

log = logging.getLogger(__name__)


class Problem(Struct, frozen=True, omit_defaults=True, tag="reject"):
    """A refusal. `id` is a command's; `errors` has each field at fault, and `field` is the first."""

    id: str | None
    reason: str
    message: str
    field: str | None = None
    errors: dict[str, list[str]] = {}


def refused(problem: Problem | Reject, status: int | None = None) -> Response:
    status = status or STATUS_OF_REASON.get(problem.reason, 409)
    return Response(problem, status, headers={"Retry-After": RETRY_AFTER_S} if status in (429, 503) else None)


def handle(error: Exception, context: dict[str, Any]) -> Response:
    match error:
        case NotAllowed(reason="unknown_account"):
            return refused(Problem(None, error.reason, error.message, "account"), 400)
        case NotAllowed():
            return refused(Problem(None, error.reason, error.message))
        case exceptions.ValidationError() | django.ValidationError():
            # DRF's are about the form of a request; Django's come from the rules of what it asks for.
            reason = "invalid" if isinstance(error, django.ValidationError) else "malformed"
            return refused(_faults(reason, dict(_by_field(as_serializer_error(error)))))
        case exceptions.ParseError():
            return refused(Problem(None, "malformed", str(error)))
        case django.RequestDataTooBig():
            return refused(Problem(None, "too_large", "The body of the request is too large."))
        case django.SuspiciousOperation() | django.BadRequest() | UnreadablePostError():
            return refused(Problem(None, "malformed", "The request cannot be read."))
        case django.PermissionDenied():
            return refused(Problem(None, "not_permitted", str(error)))
        case Http404():
            return refused(Problem(None, "not_found", "There is no such thing, or it is not yours to see."))
        case exceptions.NotAuthenticated():
            response = refused(Problem(None, "not_authenticated", KEY_REQUIRED))
            response["WWW-Authenticate"] = "Bearer"
            return response
        case exceptions.APIException():
            return refused(Problem(None, str(error.get_codes()), str(error)), error.status_code)
        case VenueDown() | TimeoutError():
            return refused(Problem(None, "unavailable", "The venue is not available. Try again in a moment."))
    log.error("%s failed.", context["request"].path, exc_info=error)
    return refused(Problem(None, "server_error", "The venue met a fault, which has been logged."))


def _by_field(detail: Any, path: str = "") -> Iterator[tuple[str, list[str]]]:
    """Flatten nested errors to paths such as `legs.0.ratio`."""
    if isinstance(detail, list) and all(isinstance(each, str) for each in detail):
        yield path, [str(each) for each in detail]
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        whole = key in (api_settings.NON_FIELD_ERRORS_KEY, django.NON_FIELD_ERRORS)
        yield from _by_field(inner, path if whole else f"{path}.{key}".lstrip("."))


def _faults(reason: str, sentences: dict[str, list[str]]) -> Problem:
    message = " ".join(f"{path}: {each}" if path else each for path, own in sentences.items() for each in own)
    errors = {path: own for path, own in sentences.items() if path}
    return Problem(None, reason, message, next(iter(errors), None), errors)
