"""Market data is gathered for a crowd, which must change nothing but the moment at which it is told."""

import asyncio
import random

import pytest

from auctions.engine.core import Engine
from auctions.engine.inputs import Define
from auctions.engine.state import MS
from auctions.feeds import hub as hubs
from auctions.feeds.news import MARKET_DATA
from auctions.feeds.viewer import Viewer
from tests.feeds.test_any_flow import VIEWERS
from tests.support.flow import Flow


def listen(hub, viewer, **options):
    heard = []
    return heard, hub.subscribe(viewer, heard.extend, **options)


@pytest.mark.parametrize("others", [0, hubs.CROWD])
@pytest.mark.parametrize("seed", range(3))
def test_patient_listeners_hear_the_same_in_the_same_order_and_wait_only_for_market_data(seed, others):
    async def play():
        flow, engine, chance = Flow(seed), Engine(), random.Random(seed)
        engine.apply(0, Define(tuple(flow.definitions())))
        hub = hubs.Hub(lambda: engine.market)
        for _ in range(others):
            listen(hub, Viewer("ZZ"), patient=True)
        pairs, now_ns, waits = [], 0, 0
        for step in range(1000):
            if step % 50 == 0:
                viewer = chance.choice(VIEWERS)
                pairs.append((listen(hub, viewer)[0], *listen(hub, viewer, patient=True)))
            gap_ms, item = flow.next_input(engine.market)
            now_ns += gap_ms * MS
            hub.publish(step, engine.apply(now_ns, item)[1])
            if step % 5 == 4:
                hub.settle()
                assert others or not hub.gathered
            if step % 5 == 4:
                hub.settle()
                assert others or not hub.gathered
            for prompt, patient, subscription in pairs:
                waiting = prompt[len(patient) :]
                assert all(type(message) in MARKET_DATA for message in waiting)
                waits += bool(waiting)
                if chance.random() < 0.05:
                    subscription.catch_up()
                    assert len(patient) == len(prompt)
        while hub.gathered:
            await asyncio.sleep(0.001)
        assert waits
        assert all(patient == prompt for prompt, patient, _ in pairs)

    asyncio.run(play())
