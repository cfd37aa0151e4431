"""What every member's feed must do on any flow. A failure names its seed."""

import re

import msgspec
import pytest

from auctions.engine.core import Engine
from auctions.engine.inputs import Define
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.hub import Hub
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from tests.support.client import Client
from tests.support.flow import MEMBERS, Flow
from tests.support.hostile import HostileFlow

VIEWERS = [*map(Viewer, MEMBERS), Viewer("M2", ("M200001",)), Viewer("M3", ("M300002",))]


@pytest.mark.parametrize("seed", range(100, 126))
def test_snapshot_plus_events_is_a_fresh_snapshot_and_names_nobody_else(seed):
    flow, engine = (Flow if seed < 120 else HostileFlow)(seed), Engine()
    engine.apply(0, Define(tuple(flow.definitions())))
    market, hub = engine.market, Hub(lambda: engine.market)
    clients = {viewer: Client(View(market, viewer, 0).snapshot(), market.instruments) for viewer in VIEWERS}
    heard = {viewer: [] for viewer in VIEWERS}
    for viewer in VIEWERS:
        hub.subscribe(viewer, clients[viewer].receive)
        hub.subscribe(viewer, heard[viewer].extend)

    now_ns = 0
    for step in range(1000):
        gap_ms, item = flow.next_input(market)
        now_ns += gap_ms * MS
        hub.publish(step, engine.apply(now_ns, item)[1])
        hub.settle()
        if step % 20 == 0:
            for viewer, client in clients.items():
                snapshot = View(market, viewer, now_ns).snapshot()
                assert client.agrees_with(snapshot)
                heard[viewer].append(snapshot)

    for viewer, messages in heard.items():
        text = msgspec.json.encode(messages).decode()
        assert set(re.findall(r"M\d", text)) == {viewer.member}
        assert viewer.accounts is None or set(re.findall(r"M\d{6}", text)) == set(viewer.accounts)
        assert any(isinstance(message, m.Fill) for message in messages)
