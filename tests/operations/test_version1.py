"""If one of these fails, a change has broken a stored format. Mend the change, not the fixture."""

import json
import shutil

import httpx
import pytest

from auctions.sequencer.replica import Replica
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.trading import order
from tests.operations.version1 import ARCHIVE, ENV, facts
from tests.support.server import Server, crosshall


@pytest.fixture
def known(tmp_path):
    shutil.unpack_archive(ARCHIVE, tmp_path, filter="data")
    return json.loads((tmp_path / "facts.json").read_text())


def holds(home, known):
    replica = Replica(SqliteJournal(home))
    replica.start()
    assert replica.checkpointed > known["entries"] // 2, "The snapshot could not be read."
    return facts(replica.journal, replica.engine) | {"api_keys": known["api_keys"]} == known


def test_a_version_1_home_opens_whole_and_trades_on(tmp_path, known, connect):
    assert holds(tmp_path / "home", known)
    with Server(tmp_path / "home", env=ENV, fix=True) as server:
        server.keys = known["api_keys"]
        headers = {"Authorization": f"Bearer {server.keys['M1A']}"}
        listed, url = [], f"{server.url}/api/v1/fills/"
        while url:
            page = httpx.get(url, headers=headers, trust_env=False, timeout=60).json()
            listed, url = listed + page["results"], page["next"]
        own = [
            trade for trade, *parties, _, _ in known["trades"] for each in parties if each.startswith("M1")
        ]
        assert sorted(fill["trade"] for fill in listed) == sorted(own)
        assert order(connect(server, "M1A", fix=True), "buy", price="0.01", id="later")["type"] == "ack"
        assert server.command("verify").stdout.startswith("All agree")


def test_a_version_1_backup_restores_whole(tmp_path, known):
    done = crosshall(tmp_path / "restored", "restore", tmp_path / "venue.backup", env=ENV)
    assert "All agree" in done.stdout, done.stderr
    assert holds(tmp_path / "restored", known)
