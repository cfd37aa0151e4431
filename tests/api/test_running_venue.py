"""Against `crosshall serve`: real keys, the example programs, revocation, and a crash."""

import copy
import os
import subprocess
import sys
from contextlib import closing, contextmanager

import httpx
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from auctions.engine.events import OrderChanged
from auctions.engine.inputs import Disconnect
from auctions.sequencer.stores.postgresql import PostgresJournal
from tests.api.clients import WAIT_S, Socket, picked
from tests.api.market import SETUP, command, order, stream
from tests.support.backends import postgres, redis_server  # noqa: F401
from tests.support.server import ROOT, Server, wait_for

EXAMPLES = ROOT / "docs" / "examples"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    setup = copy.deepcopy(SETUP)
    # Time for a responder on a busy machine.
    setup["products"][0]["rfc"]["period_ms"] = [4000, 4000]
    setup["products"][1] |= {"block": {}, "block_rfq": {"grace_ms": 0}}
    setup["instruments"].append({"symbol": "F2", "product": "FUT", "kind": "future"})
    server = Server(tmp_path_factory.mktemp("home"), {"setup": setup})
    change(server, "Certification.objects.get(itm__code='M2B', role='rfs_provider').delete()")
    with server:
        yield server
    assert "Traceback" not in server.log


def change(server, statement):
    done = server.command("shell", "-c", f"from participants import keys; {statement}")
    assert done.returncode == 0, done.stderr


def connect(server, itm, **options):
    return closing(Socket(server.ws_url, server.keys[itm], **options))


def results(server, itm, path, **query):
    headers = {"Authorization": f"Bearer {server.keys[itm]}"}
    response = httpx.get(
        f"{server.url}/api/v1/{path}", params=query, headers=headers, trust_env=False, timeout=WAIT_S
    )
    return response.json()["results"]


@contextmanager
def example(server, name, itm, *arguments):
    program = [sys.executable, EXAMPLES / name, server.url, *arguments]
    env = os.environ | {"CROSSHALL_KEY": server.keys[itm], "no_proxy": "127.0.0.1"}
    with subprocess.Popen(program, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_broker_example_crosses_and_takes_a_better_response(server):
    with (
        connect(server, "M3A") as responder,
        example(server, "broker.py", "M1A", "C170", "1.00", "100", "M100001", "M100002") as broker,
    ):
        auction = responder.until("rfc_started")[-1]["auction"]
        terms = {"symbol": "C170", "account": "M300002", "side": "sell", "price": "0.90", "quantity": 15}
        assert responder.ask(command("rfc_response", auction=auction, **terms))["type"] == "ack"
        assert broker.communicate(timeout=WAIT_S)[0].splitlines() == [
            "RFC 1 accepted",
            "M100001 buy 15 at 0.90 in step A",
            "M100001 buy 85 at 1.00 in step E",
            "M100002 sell 85 at 1.00 in step E",
            "M100001 done: 100 filled, 0 unmatched",
            "M100002 done: 85 filled, 15 unmatched",
        ]
    assert picked(results(server, "M3B", "fills/", symbol="C170"), "side", "price") == [("sell", "0.90")]


def test_the_provider_example_passes_certification_and_quotes(server):
    with example(server, "provider.py", "M2B", "M200002", "F1", "95", "105") as provider:
        steps = ["one_way", "two_way", "improve", "worsen", "cancel", "lapse", "firm", "confirm", "decline"]
        for line in (*(f"Passed {step}" for step in steps), "Quoting F1"):
            assert provider.stdout.readline().strip() == line
        with connect(server, "M1A") as consumer:
            number = consumer.ask(stream(direction="both"))["stream"]
            assert picked(consumer.until("rfs_best")[-1:], "bid", "ask") == [("95", "105")]
            consumer.ask(command("rfs_accept", stream=number, side="sell", price="95"))
            assert provider.stdout.readline().strip() == "Filled: buy 100 at 95"
    (run,) = results(server, "M2B", "certification-runs/")
    assert run["status"] == "passed"
    evidence = results(server, "M2B", f"certification-runs/{run['id']}/evidence/worsen/")
    assert evidence[-1]["answer"]["reason"] == "speed_bump"
    assert picked(results(server, "M2B", "fills/"), "symbol") == [("F1",)]
    assert picked(results(server, "M2B", "fills/", test="true"), "symbol") == [(run["symbol"],)] * 2


def printed(program):
    return program.communicate(timeout=WAIT_S)[0].splitlines()


def test_the_block_examples_trade_what_was_agreed_and_nothing_else(server):
    def report(price):
        with example(server, "block_arranger.py", "M1A", "F2", price, "150", "M100001", "M3") as arranger:
            return printed(arranger)[1:]

    with example(
        server, "block_counterparty.py", "M3A", "M300002", "M1", "F2", "sell", "150", "100"
    ) as party:
        assert report("99") == ["Outcome: rejected"]
        assert report("100") == ["M3 approved", "M100001 buy 150 at 100", "Outcome: traded"]
        assert printed(party)[1:] == ["Rejected: sell 150 F2 at 99", "Outcome: traded"]


def test_the_block_rfq_examples_trade_with_each_other(server):
    with (
        example(server, "block_rfq_provider.py", "M2A", "M200002", "F2", "95", "105") as provider,
        example(server, "block_rfq_consumer.py", "M1A", "M100001", "F2", "200", "105") as consumer,
    ):
        assert printed(consumer)[-3:] == ["M2: ask 105 for 200", "Bought 200 at 105", "Ended: traded"]
        assert [provider.stdout.readline().strip() for _ in range(2)] == [
            "Quoting F2",
            "Filled: sell 200 at 105",
        ]


def test_revoking_a_key_closes_its_socket_and_no_other(server):
    with connect(server, "M3B") as revoked, connect(server, "M3A") as other:
        change(server, "keys.revoke(ApiKey.objects.get(itm__code='M3B'))")
        with pytest.raises(ConnectionClosed) as closed:
            revoked.until("never")
        assert closed.value.rcvd.code == 4401
        assert other.ask(command("mass_cancel"))["type"] == "ack"
    with pytest.raises(InvalidStatus, match="401"):
        connect(server, "M3B")


def test_when_the_process_dies_only_orders_that_asked_for_it_are_cancelled(server):
    with (
        connect(server, "M1A", cancel_on_disconnect="true", grace_ms=60_000) as guarded,
        connect(server, "M1A") as plain,
    ):
        guarded.ask(order(id="goes"))
        plain.ask(order(id="stays"))
        server.kill()
    server.start()
    with connect(server, "M1A", feed=plain.welcome["feed"], after=0) as again:
        assert picked(again.snapshot["orders"], "id") == [("stays",)]
    assert wait_for(lambda: results(server, "M1A", "orders/", id="goes"))[0]["status"] == "cancelled"


def test_when_only_the_web_process_dies_the_sequencer_cancels_for_it(tmp_path, postgres, redis_server):  # noqa: F811
    env = {"DATABASE_URL": postgres.new_venue(), "REDIS_URL": redis_server.url}
    sequencer = Server(tmp_path, {"setup": SETUP}, env=env, arguments=["--role=sequencer"])
    web = Server(tmp_path, env=env, arguments=["--role=web"])
    web.keys = sequencer.keys
    with sequencer, web, closing(PostgresJournal(env["DATABASE_URL"])) as journal:
        with connect(web, "M1A", cancel_on_disconnect="true") as guarded, connect(web, "M1A") as plain:
            assert guarded.ask(order(id="goes"))["type"] == plain.ask(order(id="stays"))["type"] == "ack"
            web.kill()

        def cancellations():
            return [
                (type(entry.input), event.id, event.cause)
                for entry in journal.entries()
                for event in entry.events
                if isinstance(event, OrderChanged) and event.status == "cancelled"
            ]

        assert wait_for(cancellations) == [(Disconnect, "goes", "disconnect")]
