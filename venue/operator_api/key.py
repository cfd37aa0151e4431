"""The key that is asking."""

from datetime import datetime

from drf_spectacular.utils import extend_schema
from msgspec import Struct
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.openapi import one
from auctions.operator import keys
from venue.operator_api.base import OperatorView


class StaffKeyState(Struct, frozen=True):
    """`scopes` leaves out any that its holder's role has since lost."""

    name: str
    holder: str
    scopes: list[str]
    expires_at: datetime


class OwnKey(OperatorView):
    scope = None

    @extend_schema(responses={200: one(StaffKeyState)})
    def get(self, request: Request) -> Response:
        """What this key may do, and when it expires."""
        key = self.key
        scopes = [scope for scope in key.scopes if keys.allows(key, scope)]
        return Response(StaffKeyState(key.name, key.author, scopes, key.expires_at))
