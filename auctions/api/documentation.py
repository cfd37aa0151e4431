"""The schemas and the page that shows them. They hold no member's data, so they need no key."""

from functools import cache

import msgspec
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator

from auctions.api.catalogue import catalogue
from auctions.api.errors import Problem
from auctions.api.json_schemas import socket_schema


@cache
def openapi_document() -> bytes:
    schema = SchemaGenerator().get_schema(request=None, public=True)
    return msgspec.json.encode(schema, enc_hook=str)


@require_safe
def openapi(request: HttpRequest) -> HttpResponse:
    return HttpResponse(openapi_document(), content_type="application/json")


@require_safe
def socket(request: HttpRequest) -> HttpResponse:
    return HttpResponse(msgspec.json.encode(socket_schema()), content_type="application/json")


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html", {"groups": catalogue()})


@csrf_exempt
def no_such_route(request: HttpRequest) -> HttpResponse:
    problem = Problem(None, "not_found", "There is no such route. They are listed at /api/v1/docs/.")
    return HttpResponse(msgspec.json.encode(problem), content_type="application/json", status=404)
