"""One key's requests take turns."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from auctions.api import turns


def test_a_key_waits_only_for_its_own_work_and_its_line_is_bounded(monkeypatch):
    monkeypatch.setattr(turns, "WAITING", 1)
    working, statuses = [], []

    async def scene():
        finished, downloaded = asyncio.Event(), asyncio.Event()

        async def view(scope, receive, send):
            working.append(scope["headers"][0][1])
            await finished.wait()
            await send({"type": "http.response.start", "status": 200})
            await downloaded.wait()

        async def send(message):
            statuses.append(message.get("status"))

        async def settle():
            for _ in range(10):
                await asyncio.sleep(0)

        application = turns.taking_turns(view)
        scopes = [
            {"path": "/api/v1/me/", "headers": [(b"authorization", key)]} for key in [b"a"] * 4 + [b"b"]
        ]
        requests = asyncio.gather(*(application(scope, None, send) for scope in scopes))
        await settle()
        assert (working, statuses) == ([b"a", b"a", b"b"], [429, None])
        finished.set()
        await settle()
        assert statuses.count(200) == 4
        downloaded.set()
        await requests

    # On a thread, since a browser test may have left a loop running on this one.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, scene()).result()
