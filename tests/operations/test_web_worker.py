"""The embedded venue's two processes, as one venue."""

import json
import os
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from websockets.sync.client import connect as open_socket

from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.trading import SCENARIO, Audit, order, start_last_look
from tests.support.needs import require
from tests.support.portal import sessions
from tests.support.server import Server, wait_for


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home"), SCENARIO) as running:
        yield running


def web_worker_of(server):
    require(shutil.which("pgrep"), "pgrep is not installed.")
    [pid] = subprocess.check_output(["pgrep", "-o", "-P", str(server.process.pid)]).split()
    return int(pid)


def rest(server, itm="M1A"):
    headers = {"Authorization": f"Bearer {server.keys[itm]}"}
    return httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=60)


def working_prices(client):
    return {each["price"] for each in client.get("/api/v1/orders/").json()["results"]}


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout
    return bool(state.strip()) and "Z" not in state


def test_what_a_socket_was_answered_is_in_the_very_next_read(server, connect):
    program = connect(server, "M1A")
    with rest(server) as client:
        for price in map(str, range(1, 21)):
            assert order(program, "buy", price)["type"] == "ack"
            assert price in working_prices(client)


def test_programs_trade_on_while_the_web_worker_is_frozen(server, connect):
    buyer, seller = connect(server, "M2A"), connect(server, "M3A")
    assert order(buyer, "buy", "500")["type"] == order(seller, "sell", "600")["type"] == "ack"
    os.kill(web_worker_of(server), signal.SIGSTOP)
    try:
        assert order(seller, "sell", "500")["type"] == "ack"
        wait_for(lambda: buyer.fills)
    finally:
        os.kill(web_worker_of(server), signal.SIGCONT)
    with rest(server, "M2A") as client:
        assert [fill["price"] for fill in client.get("/api/v1/fills/").json()["results"]] == ["500"]


def test_a_connection_that_was_used_for_a_request_can_still_become_a_socket(server):
    with socket.create_connection(("127.0.0.1", server.port)) as link:
        link.sendall(b"GET /livez HTTP/1.1\r\nHost: localhost\r\n\r\n")
        answer = b""
        while not answer.endswith(b"}"):
            answer += link.recv(4096)
        headers = {"Authorization": f"Bearer {server.keys['M1A']}"}
        with open_socket(server.ws_url, sock=link, additional_headers=headers) as program:
            assert json.loads(program.recv())["itm"] == "M1A"


def test_each_socket_of_a_rush_is_welcomed_under_its_own_key(server):
    def welcome(itm):
        headers = {"Authorization": f"Bearer {server.keys[itm]}"}
        with open_socket(server.ws_url, additional_headers=headers, proxy=None, open_timeout=60) as program:
            return json.loads(program.recv())["itm"]

    itms = ["M1A", "M2A", "M3A"] * 20
    with ThreadPoolExecutor(len(itms)) as threads:
        assert list(threads.map(welcome, itms)) == itms


def test_a_last_look_costs_no_point_if_the_portal_stood_still(server, connect):
    consumer, provider = connect(server, "M1A"), connect(server, "M2A")
    audit = Audit(SqliteJournal(server.home))
    cookie = f"sessionid={sessions(server, trader={'member': 'M2'})['trader']}"
    url = f"ws://127.0.0.1:{server.port}/ws/portal/?screen=desk"
    with open_socket(url, origin=server.url, additional_headers={"Cookie": cookie}, proxy=None) as screen:
        # The second frame is a later pulse, by when the sequencer has heard that someone is watching.
        screen.recv(), screen.recv()
        stream = start_last_look(consumer, provider)
        os.kill(web_worker_of(server), signal.SIGSTOP)
        try:
            wait_for(lambda: stream in audit.read().last_looks)
        finally:
            os.kill(web_worker_of(server), signal.SIGCONT)
    assert audit.penalties == []


def test_the_main_process_serves_pages_if_the_web_worker_dies_and_it_dies_with_the_main_one(
    tmp_path, connect
):
    with Server(tmp_path, SCENARIO) as server:
        orphan = web_worker_of(server)
        server.kill()
        wait_for(lambda: not is_running(orphan), "the web worker to end")

        server.start()
        buyer, seller = connect(server, "M1A"), connect(server, "M2A")
        assert order(buyer, "buy", quantity=2)["type"] == "ack"
        os.kill(web_worker_of(server), signal.SIGKILL)
        assert order(seller, "sell")["type"] == "ack"
        with rest(server) as client:
            assert working_prices(client) == {"100"}
            assert len(client.get("/api/v1/fills/").json()["results"]) == 1
        assert "The web worker ended with status -9" in server.log
        assert server.stop() == 0
