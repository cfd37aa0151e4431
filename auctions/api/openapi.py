"""Teaches drf-spectacular about structs, API keys and the one error shape."""

import re
from typing import Any

from drf_spectacular import openapi
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiResponse

from auctions.api.errors import Problem
from auctions.api.json_schemas import Schema, generate
from auctions.api.paging import listing_schema

MARK = "x-struct"

_kinds: list[Any] = []


def struct(kind: Any) -> Schema:
    """A stand-in that `expand_structs` replaces, once it has them all and can keep their names apart."""
    if kind not in _kinds:
        _kinds.append(kind)
    return {MARK: _kinds.index(kind)}


def one(kind: Any, description: str = "Done.") -> OpenApiResponse:
    return OpenApiResponse(struct(kind), description)


def many(kind: Any) -> OpenApiResponse:
    return OpenApiResponse(listing_schema({"type": "array", "items": struct(kind)}), "All of them.")


def download(description: str) -> OpenApiResponse:
    return OpenApiResponse(OpenApiTypes.BINARY, description)


def expand_structs(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    schemas, definitions = generate(_kinds, "#/components/schemas/{name}")

    def expanded(node: Any) -> Any:
        if isinstance(node, list):
            return [expanded(each) for each in node]
        if not isinstance(node, dict):
            return node
        node = schemas[node[MARK]] if MARK in node else node
        return {key: expanded(each) for key, each in _as_plain_array(node).items()}

    components = result["components"].get("schemas", {}) | definitions
    result["components"]["schemas"] = dict(sorted(components.items()))
    return expanded(result)


def _as_plain_array(schema: Schema) -> Schema:
    """Many OpenAPI tools cannot read a tuple's `prefixItems`."""
    if "prefixItems" not in schema:
        return schema
    places = schema["prefixItems"]
    rest = {key: each for key, each in schema.items() if key != "prefixItems"}
    if all(place == places[0] for place in places):
        return rest | {"items": places[0]}
    order = ", then ".join(place.get("format", place["type"]) for place in places)
    return rest | {"items": {"anyOf": places}, "description": f"In order: {order}."}


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "auctions.api.authentication.KeyAuthentication"
    name = "ApiKey"

    def get_security_definition(self, auto_schema: Any) -> Schema:
        return {"type": "http", "scheme": "bearer", "description": "An ITM's API key."}


class AutoSchema(openapi.AutoSchema):
    """A docstring's first paragraph is the summary, and the view's module is the tag."""

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        summary, _, rest = operation.pop("description", "").partition("\n\n")
        operation["summary"] = summary.removesuffix(".")
        if rest:
            operation["description"] = rest
        if "requestBody" in operation:
            operation["requestBody"]["required"] = True
        problem = {"application/json": {"schema": struct(Problem)}}
        operation["responses"] |= {
            "4XX": {"description": "Refused; `reason` says why.", "content": problem},
            "503": {"description": "The venue is not available.", "content": problem},
        }
        return operation

    def get_operation_id(self) -> str:
        words = re.findall(r"[A-Z][a-z]*", type(self.view).__name__)
        return "_".join([self.method, *words]).lower()

    def get_tags(self) -> list[str]:
        return [type(self.view).__module__.rpartition(".")[2].replace("_", " ").capitalize()]

    def get_response_serializers(self) -> Any:
        view: Any = self.view
        return {200: one(view.row_type, "One page.")}
