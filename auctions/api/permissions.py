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
