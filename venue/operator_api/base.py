"""What all operator routes share: the staff key, its scope, and the audit trail."""

from typing import Any, ClassVar

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework import serializers
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api import openapi
from auctions.api.authentication import access_for
from auctions.api.rest.base import Form, KeyView, PagedView
from auctions.feeds.encoding import encode_json
from auctions.operator import keys
from auctions.operator.models import StaffKey
from participants.errors import NotAllowed
from participants.models.applications import TEXT_LIMIT

KEY_REQUIRED = "Send a staff key that has not expired, in the header `Authorization: Bearer KEY`."


def key_for(header: bytes) -> StaffKey:
    """Raises `NotAllowed` unless the header holds a staff key that works."""
    match header.split():
        case [scheme, secret] if scheme.lower() == b"bearer" and secret.isascii():
            if key := keys.authenticate(secret.decode()):
                return key
    if access_for(header):
        raise NotAllowed(
            "not_permitted", "This is for the exchange's own systems. A member's key cannot use it."
        )
    raise NotAllowed("not_authenticated", KEY_REQUIRED)


def require(key: StaffKey, *scopes: str) -> None:
    if not any(keys.allows(key, scope) for scope in scopes):
        wanted = " or ".join(f"`{scope}`" for scope in scopes)
        raise NotAllowed(
            "not_permitted", f"This needs the scope {wanted}, on a key whose holder's role has it."
        )


class StaffKeyAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[Any, StaffKey]:
        key = key_for(get_authorization_header(request))
        # Records' histories take their author from the request's user.
        return key.holder, key


class StaffKeyScheme(OpenApiAuthenticationExtension):
    target_class = StaffKeyAuthentication
    name = "StaffKey"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "A staff key, issued in the console."}


class OperatorSchema(openapi.AutoSchema):
    def get_operation_id(self) -> str:
        return f"operator_{super().get_operation_id()}"

    def get_tags(self) -> list[str]:
        return ["Operator"]


class OperatorView(KeyView):
    """Changing needs the key to have `scope`. For reading, `read` will do too. None asks for no scope."""

    scope: ClassVar[str | None]
    authentication_classes = (StaffKeyAuthentication,)
    permission_classes = ()
    schema = OperatorSchema()
    _sent: object = None

    @property
    def key(self) -> StaffKey:
        assert isinstance(self.request.auth, StaffKey)
        return self.request.auth

    def check_permissions(self, request: Request) -> None:
        if self.scope:
            require(
                self.key,
                *dict.fromkeys([self.scope, "read" if request.method in SAFE_METHODS else self.scope]),
            )

    def body(self, form: type[Form], *, partial: bool = False) -> dict[str, Any]:
        self._sent = self.request.data
        return super().body(form, partial=partial)

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        # `request.auth` would try again to authenticate a request that has been refused.
        if isinstance(key := getattr(request, "_auth", None), StaffKey):
            self.audit(key, request, response)
        elif response.status_code == 401:
            response["WWW-Authenticate"] = "Bearer"
        return super().finalize_response(request, response, *args, **kwargs)

    def audit(self, key: StaffKey, request: Request, response: Response) -> None:
        line = f"{request.method} {request.path}: {response.status_code}"
        if request.method in SAFE_METHODS or self._sent is None:
            keys.audit_routine(key, line)
        else:
            keys.audit(key, f"{line} {encode_json(self._sent).decode()}")


class OperatorList(OperatorView, PagedView):
    pass


class ReasonForm(Form):
    reason = serializers.CharField(
        max_length=TEXT_LIMIT, help_text="Kept with the key's holder as its author."
    )
