"""The sockets, the pages and the example clearing house, against real processes."""

import json
import os
import random
import sqlite3
import subprocess
import sys
import urllib.request
from contextlib import ExitStack, closing, suppress

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from auctions.tape import limits
from tests.faults.programs import SocketProgram
from tests.faults.trading import SCENARIO, order
from tests.support.backends import postgres, redis_server  # noqa: F401
from tests.support.browser import PHONE, accessibility_violations, chromium, scrolls_sideways
from tests.support.server import ROOT, WAIT_S, Server, wait_for

LIMIT = 7
STAFF = """
import json
from tests.support.people import *
staff = make_staff()
print(json.dumps([make_staff_key(holder=staff), client_for(staff).cookies["sessionid"].value]))
"""
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def staff_of(server):
    """A key with every scope, and its holder's session."""
    done = server.command("shell", "--no-imports", "-c", STAFF)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def read(server, key, path):
    request = urllib.request.Request(f"{server.url}/api/v1/operator/{path}", headers=bearer(key))
    with _direct.open(request, timeout=WAIT_S) as response:
        return json.load(response)


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def socket(server, path, key=None):
    return connect(
        f"ws://127.0.0.1:{server.port}/ws/{path}", additional_headers=key and bearer(key), proxy=None
    )


def refusal(*arguments):
    with pytest.raises(InvalidStatus) as caught:
        socket(*arguments)
    return caught.value.response.status_code


def frame(connection):
    return json.loads(connection.recv(WAIT_S))


def programs(stack, servers):
    urls = [server.ws_url for server in servers]
    return [
        stack.enter_context(closing(SocketProgram(itm, servers[0].keys[itm], urls))) for itm in ("M1A", "M2A")
    ]


def test_the_sockets_and_the_pages(tmp_path):
    server = Server(tmp_path, SCENARIO)
    key, session = staff_of(server)
    with server, ExitStack() as stack, chromium() as browser:
        buyer, seller = programs(stack, [server])

        def trade(quantity):
            order(seller, "sell", quantity=quantity)
            order(buyer, "buy", quantity=quantity)

        assert refusal(server, "operator/clearing/") == refusal(server, "v1/", key) == 401
        assert refusal(server, "operator/clearing/", server.keys["M1A"]) == 403
        assert refusal(server, "operator/clearing/?after=1", key) == 409
        assert refusal(server, "tape/?after=x") == 400
        public, console = (
            browser.visitor(server.url, viewport=PHONE),
            browser.visitor(server.url, session=session),
        )
        public.goto("/tape/")
        tape = stack.enter_context(socket(server, "tape/"))
        house = stack.enter_context(socket(server, "operator/clearing/", key))
        assert frame(tape) == frame(house) == {"type": "welcome", "after": 0}

        trade(3)
        assert [(line["number"], line["quantity"]) for line in frame(tape)["lines"]] == [(1, 3)]
        assert frame(house)["item"]["buy"]["account"] == "M100001"
        house.send("[")
        assert frame(house)["reason"] == "malformed"
        house.send(json.dumps({"type": "answers", "answers": [{"number": 1, "answer": "rejected"}]}))
        frames = {each["type"]: each for each in (frame(house), frame(house))}
        assert frames["receipts"]["receipts"] == [{"number": 1, "status": "cancelled"}]
        assert frames["item"]["item"]["kind"] == "cancellation"
        assert frame(tape)["lines"][0]["flags"] == ["CANC"]
        for _ in range(limits.SOCKETS_PER_ADDRESS - 1):
            late = stack.enter_context(socket(server, "tape/?after=1"))
        assert (frame(late)["after"], [line["number"] for line in frame(late)["lines"]]) == (1, [2])
        assert refusal(server, "tape/") == 429

        expect(public.locator("#tape tbody tr")).to_have_count(2)
        assert not scrolls_sideways(public)
        assert accessibility_violations(public) == []
        console.goto("/console/")
        console.get_by_text("1 item waits for the clearing house").wait_for()
        console.goto("/console/staff-keys/1/")
        console.get_by_role("button", name="Revoke this key").click()
        with pytest.raises(ConnectionClosed) as closed:
            frame(house)
        assert closed.value.rcvd.code == 4401
        assert browser.faults == []
    assert "Traceback" not in server.log


class House:
    """The example, as a process."""

    def __init__(self, folder, key, servers):
        self.books, self.log = folder / "house.sqlite3", folder / "house.log"
        self._command = [sys.executable, ROOT / "docs/examples/clearing_house.py", self.books, str(LIMIT)]
        self._command += [server.url for server in servers]
        self._environment = os.environ | {"CROSSHALL_KEY": key, "no_proxy": "*"}
        self._start()

    def _start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen(self._command, env=self._environment, stdout=log, stderr=log)

    def close(self):
        assert self._process.poll() is None, self.log.read_text()
        self._process.kill()
        self._process.wait()

    def crash(self):
        self.close()
        self._start()

    def rows(self, query):
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(self.books)) as books:
            return books.execute(query).fetchall()
        return []

    def booked(self):
        return len(self.rows("SELECT number FROM items"))


@pytest.mark.timeout(600)
def test_the_example_clearing_house_ends_with_the_venues_positions(tmp_path, postgres, redis_server):  # noqa: F811
    """It is killed in the middle of its work, again and again, and the venue's leader is killed too."""
    chance = random.Random(18)
    env = {"DATABASE_URL": postgres.new_venue(), "REDIS_URL": redis_server.url}
    options = {"env": env, "arguments": ["--role=sequencer", "--role=web"]}
    servers = [Server(tmp_path, SCENARIO, **options), Server(tmp_path, **options)]
    key, _ = staff_of(servers[0])
    with ExitStack() as stack:
        for server in servers:
            stack.callback(server.start(wait=False).kill)
            server.wait_until_ready()
        traders, house = programs(stack, servers), stack.enter_context(closing(House(tmp_path, key, servers)))
        sizes = []
        for turn in range(6):
            for _ in range(8):
                sizes.append(chance.randint(1, 10))
                terms = {"quantity": sizes[-1], "symbol": chance.choice(["SEP", "MAR"])}
                for trader, side in zip(chance.sample(traders, 2), ("sell", "buy"), strict=True):
                    order(trader, side, **terms)
            wanted = house.booked() + chance.randint(1, 6)
            wait_for(lambda wanted=wanted: house.booked() >= min(wanted, len(sizes)), "the house to book")
            if turn == 2:
                assert servers[0].health()["leading"]
                servers[0].kill()
            house.crash()

        survivor, rejected = servers[1], sum(size > LIMIT for size in sizes)
        total = len(sizes) + rejected
        wait_for(
            lambda: read(survivor, key, "clearing-feed/?limit=1")["answered_through"] == total, "every answer"
        )
        venue = {
            (row["account"], row["symbol"]): row["quantity"]
            for row in read(survivor, key, "positions/")["results"]
        }
        assert venue
        assert {
            (account, symbol): lots for account, symbol, lots in house.rows("SELECT * FROM positions") if lots
        } == venue
        assert house.booked() == total
        cancelled = read(survivor, key, "trades/?cancelled=true")["results"]
        assert [trade["quantity"] for trade in cancelled] == [size for size in sizes if size > LIMIT] != []
