"""Calls between an embedded venue's two processes."""

import asyncio
import socket

import pytest

from auctions.sequencer.gateway import VenueDown
from auctions.sequencer.link import Link


async def echo(value, turns=0):
    for _ in range(turns):
        await asyncio.sleep(0)
    return value


async def fail(error):
    raise error


async def hang():
    await asyncio.Event().wait()


def linked(scene):
    async def play():
        near, far = [await Link.over(end) for end in socket.socketpair()]
        try:
            await scene(near, far)
        finally:
            far._transport.abort()
            await near.closed.wait()

    asyncio.run(play())


def test_each_call_gets_its_own_result_whatever_its_size_or_pace():
    async def scene(near, far):
        values = [bytes([size % 256]) * size for size in (0, 1, 3_000_000, 5, 70_000)]
        calls = (near.call(echo, value, 50 - 10 * place) for place, value in enumerate(values))
        assert await asyncio.gather(*calls) == values

    linked(scene)


def test_a_failure_is_raised_for_its_caller_alone():
    async def scene(near, far):
        with pytest.raises(VenueDown, match="unreadable"):
            await near.call(fail, VenueDown("unreadable"))
        with pytest.raises(RuntimeError, match="KeyError"):
            await near.call(fail, KeyError("symbol"))
        assert await near.call(echo, 1) == 1

    linked(scene)


def test_calls_fail_at_once_when_the_other_end_goes():
    async def scene(near, far):
        waiting = asyncio.create_task(near.call(hang))
        await near.call(echo, 1)
        far._transport.abort()
        with pytest.raises(VenueDown):
            await waiting
        with pytest.raises(VenueDown):
            await near.call(echo, 1)

    linked(scene)
