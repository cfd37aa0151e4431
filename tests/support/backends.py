"""Private PostgreSQL and Redis servers on loopback, which a test may stop, kill or wipe.

`python -m tests.support.backends [pytest arguments]` runs the database tests on such a PostgreSQL.
"""

import itertools
import os
import pwd
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path

import psycopg
import pytest
import redis

from tests.support.needs import require
from tests.support.server import ROOT, crosshall, free_port, wait_for


def postgresql_programs():
    """The folder that holds initdb, or None. Debian keeps it off the PATH."""
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else None


def _unprivileged():
    """PostgreSQL refuses to run as root."""
    if os.geteuid() != 0:
        return {}
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


class Backend:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="crosshall-backend-"))
        self.port = free_port()
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _launch(self, command, **options):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder, **options)
        wait_for(lambda: self.process.poll() is not None or self._answers(), f"{command[0]} to start")
        assert self.process.poll() is None, (self.folder / "log").read_text()


class Postgres(Backend):
    def __init__(self, *settings, copy_of=None, port=None):
        """With `copy_of`, it starts as that server's standby."""
        super().__init__()
        self.port = port or self.port
        self._settings = [
            "listen_addresses=127.0.0.1",
            "unix_socket_directories=",
            "shared_buffers=32MB",
            *settings,
        ]
        self._names = (f"venue{number}" for number in itertools.count(1))
        if user := _unprivileged():
            os.chown(self.folder, user["user"], user["group"])
        if copy_of:
            self._run("pg_basebackup", "--no-sync", "-c", "fast", "-R", "-d", copy_of.url(), "-D", "data")
        else:
            options = ["--no-sync", "--auth=trust", "--username=crosshall", "--encoding=UTF8", "--locale=C"]
            self._run("initdb", *options, "data")

    def execute(self, query):
        with psycopg.connect(self.url(), autocommit=True) as connection:
            cursor = connection.execute(query)
            return cursor.description and cursor.fetchall()

    def promote(self):
        assert self.execute("SELECT pg_promote()") == [(True,)]

    def require_standby(self):
        """From now on, no commit returns until a standby has it."""
        self.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
        self.execute("SELECT pg_reload_conf()")
        wait_for(lambda: ("sync",) in self.execute("SELECT sync_state FROM pg_stat_replication"), "a standby")

    def _run(self, program, *arguments):
        command = [postgresql_programs() / program, *arguments]
        subprocess.run(command, check=True, capture_output=True, cwd=self.folder, **_unprivileged())

    def url(self, name="postgres"):
        return f"postgresql://crosshall@127.0.0.1:{self.port}/{name}"

    def new_database(self, like="template0"):
        """Returns its name."""
        name = next(self._names)
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {like}")
        return name

    def new_venue(self):
        """The address of a new database that has the venue's tables."""
        return self.url(self.new_database(like=self._with_tables))

    @cached_property
    def _with_tables(self):
        """Made from the models. The tests of upgrades and of the installed release run the migrations."""
        name = self.new_database()
        script = "from venue.server.schema import create_tables; create_tables()"
        env = {"DATABASE_URL": self.url(name)}
        done = crosshall(self.folder / "home", "shell", "--no-imports", "-c", script, env=env)
        assert done.returncode == 0, done.stderr
        return name

    def start(self):
        command = [postgresql_programs() / "postgres", "-D", "data", "-p", str(self.port)]
        self._launch([*command, *(f"--{setting}" for setting in self._settings)], **_unprivileged())

    def stop(self):
        """An immediate shutdown: like a crash, it leaves the next start to recover."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def _answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url()):
            return True
        return False


class Redis(Backend):
    def __init__(self, *options):
        super().__init__()
        self._options = options

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        self._launch(
            ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", *self._options]
        )

    def stop(self):
        """It saves nothing, so its data is gone."""
        self.process.kill()
        self.process.wait()

    def _answers(self):
        with suppress(redis.ConnectionError), redis.Redis.from_url(self.url) as client:
            return client.ping()
        return False


@pytest.fixture(scope="session")
def postgres():
    require(postgresql_programs(), "PostgreSQL's server programs are not installed.")
    with Postgres("fsync=off") as server:
        yield server


@pytest.fixture(scope="session")
def redis_server():
    require(shutil.which("redis-server"), "Redis is not installed.")
    with Redis() as server:
        yield server


def main():
    if postgresql_programs() is None:
        sys.exit("PostgreSQL's server programs are not installed.")
    with Postgres("fsync=off", "synchronous_commit=off", "jit=off") as postgres:
        command = [sys.executable, "-m", "pytest", "-p", "tests.support.database_only", *sys.argv[1:]]
        environment = os.environ | {"CROSSHALL_TEST_DATABASE_URL": postgres.url()}
        sys.exit(subprocess.run(command, cwd=ROOT, env=environment).returncode)


if __name__ == "__main__":
    main()
