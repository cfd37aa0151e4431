import asyncio
from contextlib import suppress
from types import SimpleNamespace

import pytest
from django.db import OperationalError

from auctions.sequencer.cluster.bus import _call
from venue.server import services


@pytest.fixture(autouse=True)
def brief_pauses(monkeypatch):
    monkeypatch.setattr(services, "FIRST_RETRY_S", 0.001)
    monkeypatch.setattr(services, "CLEAN_UP_S", 0.05)


async def forever():
    await asyncio.Event().wait()


async def fails_to_clean_up():
    try:
        await forever()
    finally:
        raise OperationalError("the database is away")


async def swallows_a_cancellation():
    with suppress(asyncio.CancelledError):
        await forever()
    await forever()


def test_a_service_that_fails_is_started_again():
    errors = [ValueError("a bug"), OperationalError("an outage")]

    async def service():
        if errors:
            raise errors.pop()

    asyncio.run(services.keep_running({"service": service}))
    assert errors == []


@pytest.mark.parametrize("awkward", [fails_to_clean_up, swallows_a_cancellation])
def test_the_leaders_services_stop_with_each_term_and_start_with_the_next(awkward):
    health, running = SimpleNamespace(leading=False), []

    async def service():
        running.append(True)
        try:
            await awkward()
        finally:
            running.pop()

    async def story():
        gateway = SimpleNamespace(health=lambda: health)
        task = asyncio.create_task(services.while_leading(gateway, {"service": service}))
        async with asyncio.timeout(30):
            for health.leading in (True, False, True):
                await services.until(lambda: len(running) == health.leading)
            await services.cancel(task)
        assert running == []

    asyncio.run(story())


def test_a_cancellation_that_redis_swallows_still_stops_its_task():
    async def command():
        with suppress(asyncio.CancelledError):
            await forever()

    async def story():
        task = asyncio.create_task(_call(command()))
        await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])
        assert task.cancelled()

    asyncio.run(story())
