"""`Authorization: Bearer KEY`. Cookies are never accepted here, which rules out cross-site requests."""

from typing import Any

from django.contrib.auth.models import AnonymousUser
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.request import Request

from participants import keys
from participants.access import Access

KEY_REQUIRED = "Send a valid API key in the header `Authorization: Bearer KEY`."


def authorization(scope: dict[str, Any]) -> bytes:
    return next((value for name, value in scope["headers"] if name == b"authorization"), b"")


def access_for(header: bytes) -> Access | None:
    match header.split():
        case [scheme, secret] if scheme.lower() == b"bearer" and secret.isascii():
            return keys.authenticate(secret.decode())
    return None


class KeyAuthentication(BaseAuthentication):
    """A key is not a user: `request.auth` is its `Access`."""

    def authenticate(self, request: Request) -> tuple[AnonymousUser, Access] | None:
        access = access_for(get_authorization_header(request))
        return (AnonymousUser(), access) if access else None

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"
