import asyncio
from concurrent.futures import ThreadPoolExecutor

from venue.server import request_queues


def test_a_key_waits_only_for_its_own_work_and_its_queue_is_bounded(monkeypatch):
    monkeypatch.setattr(request_queues, "WAITING", 1)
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

        application = request_queues.by_key(view)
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


def test_reads_queue_but_commands_never_wait_and_a_stuck_read_gives_way(monkeypatch):
    async def play():
        running, done = [], asyncio.Event()

        async def inner(scope, receive, send):
            running.append(scope["method"])
            await done.wait()

        async def begun(longest_turn_s, methods):
            monkeypatch.setattr(request_queues, "LONGEST_READ_S", longest_turn_s)
            running.clear()
            site = request_queues.for_reads(inner)
            tasks.extend(asyncio.create_task(site({"method": method}, None, None)) for method in methods)
            await asyncio.sleep(0)

        tasks = []
        await begun(0, ["GET"] * 5)
        while len(running) < 5:
            await asyncio.sleep(0)
        await begun(3600, ["GET", "GET", "GET", "POST"])
        assert running == ["GET", "GET", "POST"]
        done.set()
        await asyncio.gather(*tasks)
        assert running == ["GET", "GET", "POST", "GET"]

    asyncio.run(play())
