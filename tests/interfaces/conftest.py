import json
from contextlib import AsyncExitStack, aclosing
from types import SimpleNamespace

import pytest

from auctions.engine.scenario import read_scenario
from auctions.fix.application import Venue
from auctions.fix.protocol.database import Sqlite
from auctions.fix.protocol.limits import Limits
from auctions.fix.protocol.server import Server
from auctions.fix.protocol.store import Store
from auctions.rulebook.setups import store_setup
from tests.interfaces.scenario import SCENARIO
from tests.support.site import web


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
