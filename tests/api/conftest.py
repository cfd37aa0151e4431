import asyncio
import json
import socket

import pytest
import uvicorn
from channels.routing import URLRouter

from auctions.api import routing
from auctions.api.authentication import access_for
from auctions.api.ws import consumer
from auctions.api.ws.protocol import Wire
from auctions.engine.scenario import read_scenario
from auctions.rulebook.setups import store_setup
from tests.api.clients import Rest, Socket
from tests.api.market import SETUP
from tests.support.people import make_key
from tests.support.server import wait_for


@pytest.fixture
def market(db, venue):
    store_setup(read_scenario(json.dumps({"setup": SETUP}).encode()).setup)
    venue.publish()
    return venue


@pytest.fixture
def api(market):
    return lambda itm="M1A", **powers: Rest(make_key(itm, **powers))


@pytest.fixture
def ws_url(market):
    """A real server on the venue's own loop: sockets have real buffers, and the clock is the test's."""
    listener = socket.create_server(("127.0.0.1", 0))
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 16_384)
    config = uvicorn.Config(
        URLRouter(routing.websocket_urlpatterns),
        ws=Wire,
        lifespan="off",
        log_config=None,
        ws_per_message_deflate=False,
    )
    server = uvicorn.Server(config)
    asyncio.run_coroutine_threadsafe(server.serve([listener]), market.loop)
    wait_for(lambda: server.started)
    yield f"ws://127.0.0.1:{listener.getsockname()[1]}/ws/v1/"
    market.call(server.servers[0].close)
    for connection in list(server.server_state.connections):
        market.call(connection.transport.abort)
    wait_for(lambda: not server.server_state.tasks)


@pytest.fixture
def connect(ws_url, monkeypatch):
    # The handshake's thread cannot see this test's transaction, so keys are looked up beforehand.
    known = {}
    monkeypatch.setattr(consumer, "access_for", known.get)
    opened = []

    def connect(itm="M1A", *, read_only=False, accounts=None, **options):
        key = make_key(itm, read_only=read_only, accounts=accounts)
        header = f"Bearer {key}".encode()
        known[header] = access_for(header)
        opened.append(Socket(ws_url, key, **options))
        return opened[-1]

    yield connect
    for each in opened:
        each.close()
