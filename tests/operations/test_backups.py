"""A backup taken while trading, and the places that it can be restored to."""

import signal
import stat
import zipfile
from contextlib import ExitStack, closing
from types import SimpleNamespace

import httpx
import pytest
from django.core.management import CommandError, call_command

from auctions.sequencer.errors import FormatUnknown
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.faults.programs import FixProgram, SocketProgram
from tests.faults.trading import SCENARIO, Audit, order, trading
from tests.support.server import Server, crosshall, wait_for
from venue.backups import restoring


@pytest.fixture(scope="module")
def backup(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backups")
    with Server(tmp_path_factory.mktemp("home"), SCENARIO, fix=True) as server, ExitStack() as stack:
        programs = [
            stack.enter_context(closing(SocketProgram("M1A", server.keys["M1A"], [server.ws_url]))),
            stack.enter_context(
                closing(FixProgram("M2A", server.keys["M2A"], [("127.0.0.1", server.fix_port)]))
            ),
        ]
        order(programs[0], "buy", price="50", id="resting")
        with trading(programs) as more_fills:
            fills_before = set(programs[0].fills)
            done = server.command("backup", folder)
            more_fills()
    assert done.returncode == 0, done.stderr
    (path,) = folder.iterdir()
    return SimpleNamespace(path=path, server=server, fills_before=fills_before)


def restored(home, path, env=None):
    done = crosshall(home, "restore", path, env=env)
    assert done.returncode == 0, done.stderr
    assert "All agree" in done.stdout
    return done.stdout


def test_a_backup_is_for_its_owner_alone_and_never_replaces_a_file(backup):
    assert stat.S_IMODE(backup.path.stat().st_mode) == 0o600
    with pytest.raises(CommandError, match="never replaces a file"):
        call_command("backup", backup.path)


def test_a_restore_holds_all_that_was_told_before_the_backup(backup, tmp_path):
    restored(tmp_path, backup.path)
    original, copy = SqliteJournal(backup.server.home), SqliteJournal(tmp_path)
    assert 0 < copy.head() < original.head()
    assert list(copy.records()) == list(original.records(limit=copy.head()))
    assert backup.fills_before <= set(Audit(copy).read().fills)
    assert (tmp_path / "secret-key").read_text() == (backup.server.home / "secret-key").read_text()


def test_a_venue_that_stopped_cleanly_after_one_order_verifies_and_restores(tmp_path, connect):
    with Server(tmp_path / "home", SCENARIO) as server:
        assert order(connect(server, "M1A"), "buy", tif="day")["type"] == "ack"
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait() == 0
    journal = SqliteJournal(server.home)
    assert journal.checkpoint().sequence == journal.head()
    verified = server.command("verify")
    assert verified.returncode == 0, verified.stderr
    assert server.command("backup", tmp_path / "venue.backup").returncode == 0
    restored(tmp_path / "copy", tmp_path / "venue.backup")


def test_a_restore_never_overwrites_a_venue(backup):
    head = SqliteJournal(backup.server.home).head()
    done = backup.server.command("restore", backup.path)
    assert (done.returncode, SqliteJournal(backup.server.home).head()) == (1, head)
    assert "already holds data" in done.stderr


def test_a_venue_moves_to_postgresql_trades_on_and_can_move_back(
    backup, tmp_path, postgres, redis_server, connect
):
    env = {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis_server.url}
    restored(tmp_path / "production", backup.path, env)
    with Server(tmp_path / "production", env=env) as server:
        server.keys = backup.server.keys
        buyer, seller = connect(server, "M1A"), connect(server, "M3A")
        assert order(buyer, "buy", price="50", id="resting")["type"] == "ack"
        order(seller, "sell", price="50", quantity=10_000, tif="fak")
        wait_for(lambda: any(price == "50" for *_, price, _ in buyer.fills), "the resting order to trade")
        headers = {"Authorization": f"Bearer {server.keys['M1A']}"}
        application = {"account": "M100001"}
        url = f"{server.url}/api/v1/lp-applications/"
        assert (
            httpx.post(url, json=application, headers=headers, trust_env=False, timeout=60).status_code == 201
        )
        assert server.command("backup", tmp_path / "again.backup").returncode == 0
        assert server.stop() == 0
    restored(tmp_path / "embedded", tmp_path / "again.backup")
    assert set(buyer.fills) <= set(Audit(SqliteJournal(tmp_path / "embedded")).read().fills)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda whole: whole[: len(whole) // 2],
        lambda whole: whole[:200] + bytes(50) + whole[250:],
        lambda _: b"",
    ],
    ids=["cut short", "overwritten", "empty"],
)
def test_a_damaged_backup_is_refused(backup, tmp_path, spoil):
    (tmp_path / "spoilt").write_bytes(spoil(backup.path.read_bytes()))
    with pytest.raises(CommandError, match="is not a whole Crosshall backup"):
        call_command("restore", tmp_path / "spoilt")


def test_a_missing_backup_is_named(tmp_path):
    with pytest.raises(CommandError, match=r"Cannot read .*absent: No such file"):
        call_command("restore", tmp_path / "absent")


def test_a_backup_of_a_later_format_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "later", "w") as archive:
        archive.writestr("manifest.json", '{"format": 2}')
    with pytest.raises(FormatUnknown, match="format 2"):
        call_command("restore", tmp_path / "later")


def test_a_later_release_opens_a_backup_of_this_format(backup, monkeypatch):
    for name in ("BACKUP_FORMAT", "JOURNAL_FORMAT"):
        monkeypatch.setattr(restoring, name, getattr(restoring, name) + 1)
    with restoring._opened(backup.path) as (_, manifest):
        assert manifest.entries > 0
