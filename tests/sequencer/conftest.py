import asyncio
from contextlib import asynccontextmanager, closing

import pytest

from auctions.engine.inputs import Define
from auctions.sequencer.cluster.gateway import ClusterGateway
from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.postgresql import PostgresJournal
from tests.sequencer.gateways import accepted
from tests.support.backends import postgres, redis_server  # noqa: F401
from tests.support.market import DEFINITIONS, Bench
from venue.server.services import cancel


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def database_url(postgres):  # noqa: F811
    return postgres.url(postgres.new_database())


@pytest.fixture
def start(database_url, redis_server):  # noqa: F811
    @asynccontextmanager
    async def start(*, may_lead):
        with closing(PostgresJournal(database_url)) as journal:
            gateway = ClusterGateway(Replica(journal), redis_server.url, may_lead=may_lead)
            gateway.replica.start()
            gateway.task = asyncio.create_task(gateway.run())
            try:
                yield gateway
            finally:
                await cancel(gateway.task)
                await gateway.close()

    return start


@pytest.fixture
def play(start):
    """Run `story(leader, follower)`."""

    async def run(story):
        async with asyncio.timeout(60), start(may_lead=True) as leader, start(may_lead=False) as follower:
            await accepted(follower, Define(DEFINITIONS))
            await story(leader, follower)

    return lambda story: asyncio.run(run(story))
