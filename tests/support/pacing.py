"""The `held_up` fixture: a flood that has to give way stays unread until the test releases it."""

import asyncio

import pytest

from auctions.sequencer import pacing


class HeldUp:
    BURST = 8

    def __init__(self, venue):
        self.sleepers = 0
        self._venue = venue
        self._released = asyncio.Event()

    async def sleep(self, delay_s):
        self.sleepers += 1
        await self._released.wait()

    def release(self):
        self._venue.call(self._released.set)


@pytest.fixture
def held_up(venue, monkeypatch):
    held = HeldUp(venue)
    # A power of two, so that the burst ends on an exact count.
    monkeypatch.setattr(pacing, "PER_SECOND", 1024)
    monkeypatch.setattr(pacing, "BURST", held.BURST)
    monkeypatch.setattr(pacing, "sleep", held.sleep)
    venue.gateway.pacing = pacing.Pacing(lambda: 0)
    yield held
    held.release()
