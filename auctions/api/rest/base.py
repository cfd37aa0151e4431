"""What all routes share."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
from django import forms
from django.db.models import QuerySet
from django.http import Http404
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from auctions.api.json_schemas import DECIMAL_PATTERN
from auctions.engine.parsing import DECIMALS, MAX_TEXT, WHOLE_DIGITS, read_price
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import current
from participants.access import Access

T = TypeVar("T")
MOST_CODES = 1000

# DRF would take 0 for false, or 7 for "7". The schema does not.
JSON_TYPES = (
    (serializers.BooleanField, bool, "true or false"),
    (serializers.IntegerField, int, "a whole number"),
    (serializers.CharField, str, "text"),
)


class KeyView(APIView):
    @property
    def access(self) -> Access:
        assert isinstance(self.request.auth, Access)
        return self.request.auth

    @property
    def viewer(self) -> Viewer:
        return Viewer.of(self.access)

    def look(self, reader: Callable[[View], T]) -> T:
        """Read the market as it is now, through what this key may see."""
        return current().view(self.viewer, reader)

    def body(self, form: type["Form"], *, partial: bool = False) -> dict[str, Any]:
        return _valid(form(data=self.request.data, partial=partial, context={"typed": True}))

    def query(self, form: type["Form"]) -> dict[str, Any]:
        given = self.request.query_params
        return _valid(form(data={name: given[name] for name in form().get_fields() if name in given}))

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response.headers.setdefault("Cache-Control", "private, no-store")
        return super().finalize_response(request, response, *args, **kwargs)


class PagedView(KeyView, ListAPIView[Any]):
    """Stored rows, filtered and paged, each given as a `row_type` made from its attributes."""

    row_type: Any
    filterset_class: Any = None
    cursor_field = "pk"

    @property
    def filter_backends(self) -> Sequence[Any]:  # type: ignore[override]
        return [filters.DjangoFilterBackend] if self.filterset_class else []

    def rows(self) -> QuerySet[Any]:
        raise NotImplementedError

    def present(self, page: Sequence[Any]) -> Sequence[Any]:
        return [shaped(self.row_type, row) for row in page]

    def get_queryset(self) -> Any:
        if getattr(self, "swagger_fake_view", False):
            return self.filterset_class._meta.model.objects.none()
        return self.rows()

    def filter_queryset(self, queryset: Any) -> Any:
        """django-filter skips an empty date or an unreadable flag, and would list more than was asked for."""
        for name, each in (self.filterset_class.base_filters if self.filterset_class else {}).items():
            given = self.request.query_params.get(name)
            if isinstance(each, filters.BooleanFilter) and given not in (None, "true", "false"):
                raise serializers.ValidationError({name: "Give `true` or `false`."})
            if given is not None and not given.strip() and not isinstance(each, filters.CharFilter):
                raise serializers.ValidationError({name: "Give a value, or leave this filter out."})
        return super().filter_queryset(queryset)

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        page = self.paginate_queryset(self.filter_queryset(self.get_queryset()))
        return self.get_paginated_response(self.present(page or ()))


def code_list(most: int = MOST_CODES, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=MAX_TEXT), max_length=most, **options)


class Form(serializers.Serializer[Any]):
    """A misspelt field is refused, since ignoring it would do something other than what was meant."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, dict) and (unknown := sorted(data.keys() - self.fields.keys())):
            known = ", ".join(self.fields)
            raise serializers.ValidationError({unknown[0][:64]: [f"Unknown field. Use: {known}."]})
        if isinstance(data, dict) and self.context.get("typed"):
            for name, value in data.items():
                _check_type(name, self.fields[name], value)
        return super().to_internal_value(data)


@extend_schema_field(
    {"type": "string", "format": "decimal", "pattern": DECIMAL_PATTERN, "examples": ["1.05"]}
)
class PriceField(serializers.Field[Decimal, str, str, Any]):
    """As in a command: a decimal in a string, never a JSON number."""

    def to_internal_value(self, data: object) -> Decimal:
        price = read_price(data) if isinstance(data, str) and len(data) <= 64 else None
        if price is None:
            limits = f"at most {WHOLE_DIGITS} digits before the point and {DECIMALS} after it"
            raise serializers.ValidationError(f'Give a decimal in a string, such as "1.05", with {limits}.')
        return price


@extend_schema_field(OpenApiTypes.INT)
class WholeNumberFilter(filters.Filter):
    field_class = forms.IntegerField


def shaped(kind: type[T], source: object) -> T:
    """Only the fields that `kind` names are taken, so a new column never reaches a member unasked."""
    return msgspec.convert(source, kind, from_attributes=True)


def found(thing: T | None) -> T:
    if thing is None:
        raise Http404
    return thing


def _check_type(name: str, field: Any, value: object) -> None:
    if isinstance(field, serializers.ListField) and isinstance(value, list):
        for each in value:
            _check_type(name, field.child, each)
    for kind, wanted, words in JSON_TYPES:
        if isinstance(field, kind) and type(value) is not wanted:
            raise serializers.ValidationError({name: [f"Give {words}."]})


def _valid(form: Form) -> dict[str, Any]:
    form.is_valid(raise_exception=True)
    return form.validated_data
