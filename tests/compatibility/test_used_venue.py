"""What a release stored opens whole. If one of these fails, mend the change, not the stored venue."""

import json
import os
import shutil
import sqlite3
import zipfile
from contextlib import closing
from types import SimpleNamespace

import pytest

from auctions.engine.events import RfcEnded, StreamEnded
from auctions.sequencer.stores.sqlite import SqliteJournal
from tests.compatibility import releases
from tests.compatibility.used_venue import ATTACHMENT, ENV, client, listed, order
from tests.faults.programs import FixProgram
from tests.support.server import Server, crosshall
from venue.server import home as home_lock


@pytest.fixture(params=releases.RELEASES)
def stored(request, tmp_path):
    shutil.unpack_archive(releases.RELEASED / request.param / "venue.tar.xz", tmp_path, filter="data")
    facts = json.loads((tmp_path / "facts.json").read_text())
    return SimpleNamespace(home=tmp_path / "home", backup=tmp_path / "venue.backup", **facts)


def migrations(home):
    with closing(sqlite3.connect(home / "crosshall.sqlite3")) as database:
        return sorted(map(list, database.execute("SELECT app, name FROM django_migrations")))


def includes(now, then):
    """A later release may say more."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(key in now and includes(now[key], then[key]) for key in then)
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(includes, now, then))
    return now == then


def holds_all_and_trades_on(server, stored):
    server.keys = stored.api_keys
    for itm, lists in stored.lists.items():
        with client(server, itm) as rest:
            for name, rows in lists.items():
                rows_now = listed(rest, name)
                for row in rows:
                    # These move on with the day.
                    kept = {key: row[key] for key in row.keys() - {"used_today"}}
                    assert any(includes(each, kept) for each in rows_now), (itm, name, row, rows_now[:3])
    with client(server, "M5A") as rest:
        assert rest.get(stored.attachment).content == ATTACHMENT
        assert (
            rest.post("commands/", json=order("M5", "buy", "300") | {"id": "far"}).json()["type"] == "reject"
        )
        assert rest.post("commands/", json=order("M5", "buy", "99") | {"id": "later"}).json()["type"] == "ack"
        fills = len(listed(rest, "fills"))
        with closing(FixProgram("M7A", server.keys["M7A"], [("127.0.0.1", server.fix_port)])) as program:
            assert program.ask(id="later", **order("M7", "sell", "99"))["type"] == "ack"
        assert len(listed(rest, "fills")) == fills + 1
    assert server.stop() == 0
    verified = server.command("verify")
    assert (verified.returncode, verified.stdout[:9]) == (0, "All agree"), verified.stderr


def test_a_home_is_backed_up_upgraded_and_trades_on(stored):
    before = migrations(stored.home)
    with Server(stored.home, env=ENV, fix=True) as server:
        holds_all_and_trades_on(server, stored)

    restart = next(SqliteJournal(stored.home).entries(stored.entries))
    assert {RfcEnded, StreamEnded} <= set(map(type, restart.events)), "No auction was found open."
    backups = list(stored.home.glob("backups/before-upgrade-*.backup"))
    assert len(backups) == (migrations(stored.home) != before)
    for path in backups:
        with zipfile.ZipFile(path) as saved, zipfile.ZipFile(stored.backup) as by_the_release:
            assert sorted(saved.namelist()) == sorted(by_the_release.namelist())
            for name in set(saved.namelist()) - {"manifest.json"}:
                assert saved.read(name) == by_the_release.read(name), name


def test_a_backup_restores_into_postgresql_and_trades_on(stored, tmp_path, postgres, redis_server):
    env = ENV | {"DATABASE_URL": postgres.url(postgres.new_database()), "REDIS_URL": redis_server.url}
    restored = crosshall(tmp_path / "production", "restore", stored.backup, env=env)
    assert restored.returncode == 0, restored.stderr
    with Server(tmp_path / "production", env=env, fix=True) as server:
        holds_all_and_trades_on(server, stored)


@pytest.mark.parametrize("stored", ["1.0.0"], indirect=True)
def test_nothing_is_upgraded_under_a_running_server_or_without_a_backup(stored, settings):
    before = migrations(stored.home)
    settings.HOME = stored.home
    with home_lock.exclusive():
        running = crosshall(stored.home, "verify", env=ENV)
        assert (running.returncode, "already running" in running.stderr) == (1, True)
        assert crosshall(stored.home, "backup", stored.home / "by-hand.backup", env=ENV).returncode == 0
    (stored.home / "backups").symlink_to(os.devnull)
    unsaved = crosshall(stored.home, "migrate", env=ENV)
    assert (unsaved.returncode, "CROSSHALL_BACKUP_BEFORE_UPGRADE=0" in unsaved.stderr) == (1, True)
    assert migrations(stored.home) == before

    done = crosshall(stored.home, "verify", env=ENV | {"CROSSHALL_BACKUP_BEFORE_UPGRADE": "0"})
    assert done.returncode == 0, done.stderr
    assert migrations(stored.home) != before
