"""JSON in and out, by msgspec, so that a struct reads the same here as on the socket."""

from collections.abc import Mapping
from typing import IO, Any

import msgspec
from rest_framework.exceptions import ParseError
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.request import Request

from auctions.feeds.encoding import encode_json
from participants.errors import NotAllowed

BODY_BYTES = 64 * 1024


def read_body(stream: IO[bytes] | None) -> bytes:
    body = stream.read(BODY_BYTES + 1) if stream else b""
    if len(body) > BODY_BYTES:
        raise NotAllowed("too_large", f"A JSON body may be at most {BODY_BYTES} bytes long.")
    return body


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        try:
            return msgspec.json.decode(read_body(stream), type=dict[str, Any])
        except RecursionError:
            raise ParseError("The body is nested too deeply.") from None
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise ParseError(f"The body must be one JSON object: {error}.") from None


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return b"" if data is None else encode_json(data)


class OneFormat(DefaultContentNegotiation):
    """Each route has one format, so `Accept: application/zip` on a download is no reason to refuse."""

    def select_renderer(
        self, request: Request, renderers: Any, format_suffix: str | None = None
    ) -> tuple[BaseRenderer, str]:
        return renderers[0], renderers[0].media_type
