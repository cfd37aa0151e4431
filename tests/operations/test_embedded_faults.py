"""A real embedded server: killed, out of disk, and given a journal that has been tampered with."""

import resource
import sqlite3
from contextlib import closing

import httpx
import pytest

from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.trading import SCENARIO, Audit, order, start_last_look, trading, wait_until_none
from tests.support.market import Bench
from tests.support.market import order as bench_order
from tests.support.server import Server, crosshall, wait_for


def test_after_kill_9_every_acknowledged_order_and_trade_is_there(tmp_path, connect):
    with Server(tmp_path, SCENARIO, fix=True) as server:
        programs = [connect(server, "M1A"), connect(server, "M2A"), connect(server, "M3A", fix=True)]
        consumer, provider, _ = programs
        resting = {"id": "resting", "price": "50", "quantity": 7}
        first_answer = order(consumer, "buy", **resting)
        with trading(programs, pace_s=0.005) as more_fills:
            for _ in range(2):
                stream = start_last_look(consumer, provider)
                server.kill()
                server.start()
                more_fills()
        assert order(consumer, "buy", **resting) == first_answer
        assert [each.leaves for each in consumer.snapshot().orders if each.id == "resting"] == [7]
        wait_until_none(consumer.disagreement)
        audit = Audit(SqliteJournal(tmp_path))
        audit.check(programs)
        assert (audit.last_looks[stream], audit.penalties) == ("cancelled", [])
        assert server.command("verify").stdout.startswith("All agree")


@pytest.mark.skipif(
    not hasattr(resource, "prlimit"), reason="Only Linux can limit a running process's files."
)
def test_a_full_disk_stops_trading_with_nothing_acknowledged_until_there_is_room(tmp_path, connect):
    with Server(tmp_path, SCENARIO) as server, httpx.Client(trust_env=False, timeout=60) as http:
        buyer, seller = connect(server, "M1A"), connect(server, "M2A")
        order(buyer, "buy")
        sell = {"type": "order", "id": "s", "symbol": "SEP", "account": "M200001", "side": "sell"}
        sell |= {"price": "100", "quantity": 1}
        journal = SqliteJournal(tmp_path)
        head = journal.head()

        room = resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (0, room[1]))
        for _ in range(2):
            refusal = seller.ask_once(**sell)
            assert refusal["reason"] == "unavailable"
            assert "cannot write its journal" in refusal["message"]
        assert [http.get(f"{server.url}/{path}").status_code for path in ("healthz", "livez")] == [503, 200]
        assert (journal.head(), buyer.fills, seller.fills) == (head, {}, {})

        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, room)
        assert seller.ask(**sell)["type"] == "ack"
        wait_for(lambda: buyer.fills and seller.fills)
        Audit(journal).check([buyer, seller])
        assert server.command("verify").stdout.endswith("1 trade and 2 open positions.\n")


def test_an_altered_entry_stops_start_up_and_is_named_even_behind_a_snapshot(tmp_path):
    server = Server(tmp_path)
    bench = Bench(SqliteJournal(tmp_path))
    bench.ask(*(bench_order(price=price) for price in ("101", "102", "103")))
    bench.journal.save_checkpoint(bench.replica.checkpoint())
    bench.close()
    with closing(sqlite3.connect(bench.journal.path)) as connection, connection:
        (body,) = connection.execute("SELECT body FROM entries WHERE sequence = 5").fetchone()
        connection.execute("UPDATE entries SET body = ? WHERE sequence = 5", [body.replace(b"102", b"902")])
    done = crosshall(tmp_path, "serve", "--port", server.port)
    assert done.returncode == 1
    assert done.stderr == (
        "crosshall: Journal entry 5 has been damaged or altered. Restore the journal from a backup.\n"
    )
