"""Every list is `{"results": […], "next": URL or null}`."""

import re
from contextlib import suppress
from typing import Any

from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.clearing.numbering import Numbering


class Pages(CursorPagination):
    """Oldest first, so that a program catches up by following `next`. Rows added meanwhile shift nothing."""

    page_size = 100
    page_size_query_param = "limit"
    max_page_size = 1000
    cursor_query_description = "Where a page starts. Follow `next` rather than making one."
    _numbering: Numbering | None = None

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> Any:
        # A cursor is readable, so it must hold the viewer's own number for a row.
        self._numbering = getattr(view, "numbering", None)
        return super().paginate_queryset(queryset, request, view)

    def encode_cursor(self, cursor: Cursor) -> str:
        if self._numbering and cursor.position is not None:
            cursor = cursor._replace(position=self._numbering.shown([int(cursor.position)])[0])
        return super().encode_cursor(cursor)

    def get_ordering(self, request: Request, queryset: Any, view: Any) -> tuple[str, ...]:
        order = request.query_params.get("order", "oldest")
        if order not in ("oldest", "newest"):
            raise ValidationError({"order": "Give `oldest` or `newest`."})
        return (view.cursor_field if order == "oldest" else f"-{view.cursor_field}",)

    def get_page_size(self, request: Request) -> int:
        limit = request.query_params.get("limit", str(self.page_size))
        if not re.fullmatch(r"[0-9]{1,4}", limit) or not 1 <= int(limit) <= self.max_page_size:
            raise ValidationError({"limit": f"Give a whole number from 1 to {self.max_page_size}."})
        return int(limit)

    def decode_cursor(self, request: Request) -> Cursor | None:
        try:
            cursor = super().decode_cursor(request)
        except NotFound:
            pass
        else:
            if cursor is None:
                return None
            if re.fullmatch(r"[0-9]{1,18}", position := str(cursor.position)):
                stored = self._numbering.stored(int(position)) if self._numbering else int(position)
                return cursor._replace(position=stored)
        raise ValidationError({"cursor": "This is not a cursor that the venue gave out."})

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return listing_schema(schema)

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        cursor, limit = super().get_schema_operation_parameters(view)
        limit["schema"] |= {"minimum": 1, "maximum": self.max_page_size, "default": self.page_size}
        order = {"type": "string", "enum": ["oldest", "newest"], "default": "oldest"}
        return [cursor, limit, {"name": "order", "required": False, "in": "query", "schema": order}]


class PagesByCode(Pages):
    """In the order of a unique code, for rows whose ids would count what the viewer may not see."""

    def decode_cursor(self, request: Request) -> Cursor | None:
        with suppress(NotFound):
            cursor = CursorPagination.decode_cursor(self, request)
            if cursor is None or (cursor.position and str(cursor.position).isprintable()):
                return cursor
        raise ValidationError({"cursor": "This is not a cursor that the venue gave out."})


def listing(results: Any) -> Response:
    """For what is read from the market at one instant, and so comes whole."""
    return Response({"results": results, "next": None})


def listing_schema(results: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "object",
        "required": ["results", "next"],
        "properties": {"results": results, "next": {"type": ["string", "null"], "format": "uri"}},
    }
