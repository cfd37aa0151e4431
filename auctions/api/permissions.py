from typing import TYPE_CHECKING

from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from auctions.api.submissions import READ_ONLY
from participants.access import Access

if TYPE_CHECKING:
    from rest_framework.views import APIView


class HasKey(BasePermission):
    def has_permission(self, request: Request, view: "APIView") -> bool:
        return isinstance(request.auth, Access)


class TradingKeyToWrite(BasePermission):
    code = "read_only"
    message = READ_ONLY

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return request.method in SAFE_METHODS or (isinstance(request.auth, Access) and request.auth.can_trade)


class TradingOrRiskKeyToWrite(TradingKeyToWrite):
    """For routes that stop things, which a risk key may do although it cannot trade."""

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return super().has_permission(request, view) or (
            isinstance(request.auth, Access) and request.auth.can_kill
        )


class AdministratorKey(BasePermission):
    code = "not_permitted"
    message = "This needs a key with the powers of an administrator, which is issued in the portal."

    def has_permission(self, request: Request, view: "APIView") -> bool:
        return isinstance(request.auth, Access) and request.auth.can_administer
