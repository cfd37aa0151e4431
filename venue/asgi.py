"""The site as one ASGI application. `crosshall serve` runs it, beside the gateway that it needs."""

import warnings

from channels.auth import AuthMiddlewareStack
from channels.routing import URLRouter
from django.urls import re_path

from auctions.api import routing as api
from auctions.portal import routing as portal
from venue import health
from venue.operator_api import urls as operator
from venue.server import request_queues
from venue.server.asgi_types import Receive, Scope, Send
from venue.server.guards import bounded_body, refuse_socket, same_origin_only
from venue.server.handler import Handler

# Static files and downloads are plain iterators, which Django reads on a thread and warns about.
warnings.filterwarnings("ignore", "StreamingHttpResponse must consume synchronous iterators")

NO_SUCH_SOCKET = re_path("", refuse_socket)  # type: ignore[arg-type]

pages = bounded_body(request_queues.by_key(request_queues.for_reads(Handler())))  # type: ignore[arg-type]
portal_sockets = same_origin_only(
    AuthMiddlewareStack(URLRouter([*portal.websocket_urlpatterns, NO_SUCH_SOCKET]))
)
# API keys travel in a header, which another site's page cannot set, so these need no Origin.
api_sockets = URLRouter([*api.websocket_urlpatterns, *operator.websocket_urlpatterns, NO_SUCH_SOCKET])


async def application(scope: Scope, receive: Receive, send: Send) -> None:
    path = scope["path"]
    if scope["type"] == "websocket":
        route = portal_sockets if path.startswith("/ws/portal/") else api_sockets
    else:
        route = health.application if path.rstrip("/") in health.ROUTES else pages
    await route(scope, receive, send)
