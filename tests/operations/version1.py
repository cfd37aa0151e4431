"""Writes version1.tar.xz: a used venue's home and a backup of it, which every later release must open.

    python -m tests.operations.version1

Run it only for release 1.0. A later format gets a fixture of its own, and this one stays as it is.
"""

import json
import shutil
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from auctions.engine.events import Trade
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.programs import FixProgram
from tests.faults.trading import order
from tests.support.flow import Flow
from tests.support.market import Bench
from tests.support.server import Server, crosshall

ARCHIVE = Path(__file__).with_suffix(".tar.xz")
ENV = {"CROSSHALL_SECRET_KEY": "a key that is public, and serves only this fixture"}
SEED, INPUTS, AFTER_SNAPSHOT = 3, 2000, 200


def facts(journal, engine):
    """What a release must find again."""
    entries = list(journal.entries())
    trades = [event for entry in entries for event in entry.events if type(event) is Trade]
    return {
        "entries": len(entries),
        "trades": [
            [each.trade, each.buy.account, each.sell.account, str(each.price), each.quantity]
            for each in trades
        ],
        "positions": engine.market.collateral.all_positions(),
        "working": {itm: sorted(orders) for itm, orders in engine.market.working.items() if orders},
    }


def main():
    with tempfile.TemporaryDirectory() as name:
        home, flow = Path(name) / "home", Flow(SEED)
        _run(home, "clearsessions")
        with (
            Server(home, {"setup": flow.setup}, fix=True, env=ENV) as server,
            closing(FixProgram("M1A", server.keys["M1A"], [("127.0.0.1", server.fix_port)])) as program,
        ):
            assert order(program, "buy", price="0.50", id="by-fix")["type"] == "ack"
        known = _trade(SqliteJournal(home), flow) | {"api_keys": server.keys}
        for command in (["verify"], ["backup", Path(name) / "venue.backup"]):
            _run(home, *command)
        (Path(name) / "facts.json").write_text(json.dumps(known))
        for stray in [*home.glob("*.log"), *home.glob("*.lock"), home / "scenario.json"]:
            stray.unlink(missing_ok=True)
        shutil.rmtree(home / "mail", ignore_errors=True)
        with tarfile.open(ARCHIVE, "w:xz") as archive:
            archive.add(name, ".")
    print(f"Wrote {ARCHIVE.name}: {known['entries']:,} entries and {len(known['trades']):,} trades.")


def _run(home, *arguments):
    done = crosshall(home, *arguments, env=ENV)
    assert done.returncode == 0, done.stderr


def _trade(journal, flow):
    """Every mechanism and most of what staff can do, with a snapshot shortly before the end."""
    bench = Bench(journal, now_ns=journal.checkpoint().time_ns)
    for left in reversed(range(INPUTS)):
        gap_ms, item = flow.next_input(bench.engine.market)
        bench.wait(gap_ms)
        bench.ask(item)
        if left == AFTER_SNAPSHOT:
            journal.save_checkpoint(bench.replica.checkpoint())
    bench.close()
    return facts(journal, bench.engine)


if __name__ == "__main__":
    main()
