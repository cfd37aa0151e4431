import json
from asyncio import create_task
from contextlib import AsyncExitStack, aclosing, asynccontextmanager
from types import SimpleNamespace

import pytest

from auctions.api.ws.protocol import Wire
from auctions.engine.scenario import read_scenario
from auctions.fix.application import Venue
from auctions.fix.protocol.database import Sqlite
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.server import Server
from auctions.fix.protocol.store import Store
from auctions.rulebook.setups import store_setup
from tests.doors.scenario import SCENARIO
from venue.asgi import application
from venue.server import listening, services


@asynccontextmanager
async def web():
    server = listening.HttpServer(application, sockets=Wire)
    with listening.bind("127.0.0.1", 0) as listener:
        serving = create_task(server.serve([listener]))
        await services.until(lambda: server.started)
        yield listening.address_of(listener)
        server.should_exit = True
        await serving


@pytest.fixture
def site(transactional_db, venue, settings):
    """Every door, on real sockets, in front of a venue whose clock is the test's."""
    settings.ALLOWED_HOSTS = ["127.0.0.1", "testserver"]
    store_setup(read_scenario(json.dumps(SCENARIO).encode()).setup)
    venue.publish()
    doors = AsyncExitStack()

    async def open_doors():
        database = await doors.enter_async_context(aclosing(Sqlite(":memory:")))
        acceptor = Server(Venue(venue.gateway), Store(database), Limits())
        fix_port = await doors.enter_async_context(acceptor.listening("127.0.0.1", 0))
        return SimpleNamespace(url=await doors.enter_async_context(web()), fix_port=fix_port)

    yield venue.run(open_doors())
    venue.run(doors.aclose())
