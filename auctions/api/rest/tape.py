"""The public tape."""

from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework.request import Request
from rest_framework.response import Response

from auctions.api.rest.base import PagedView, WholeNumberFilter
from auctions.clearing.models import TapeLine
from auctions.tape import limits, lines


class TapeFilter(filters.FilterSet):
    after = WholeNumberFilter("number", "gt", help_text="Only lines with a higher `number`.")
    day = filters.DateFilter(help_text="The trading day on which they were published.")

    class Meta:
        model = TapeLine
        fields = ("symbol",)


class Tape(PagedView):
    """Published trades and their cancellations. It needs no key."""

    authentication_classes = ()
    permission_classes = ()
    row_type = lines.Line
    filterset_class = TapeFilter
    cursor_field = "number"

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        limits.spend(request.META.get("REMOTE_ADDR", ""))
        self.tape, page = lines.now(), super().list
        data = limits.cached((self.tape, request.build_absolute_uri()), lambda: page(request).data)
        return Response(
            data, headers={"Cache-Control": "public, max-age=1", "Access-Control-Allow-Origin": "*"}
        )

    def rows(self) -> QuerySet[Any]:
        return self.tape.rows()

    def present(self, page: Sequence[TapeLine]) -> Sequence[lines.Line]:
        return self.tape.lines(page)
