"""A real `crosshall` process on a free loopback port."""

import functools
import itertools
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import suppress
from pathlib import Path

from django.conf import settings

ROOT = Path(__file__).resolve().parents[2]
CROSSHALL = [sys.executable, str(ROOT / "manage.py")]
WAIT_S = 90
START_S = 300
# Without kept bytecode, every process would compile the whole project again.
NOT_INHERITED = ("DJANGO_SETTINGS_MODULE", "DATABASE_URL", "REDIS_URL", "PYTHONDONTWRITEBYTECODE")
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


# Below the ports that the system hands out, and apart for each process, since a server binds its port only
# seconds after it was chosen, and again at each restart.
_ports = itertools.cycle(range(10_000, 32_000)[os.getpid() % 55 :: 55])


def free_port():
    for port in itertools.islice(_ports, 400):
        with suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port))
            return port
    raise AssertionError("No port is free.")


def wait_for(condition, what="the condition", timeout_s=WAIT_S):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Waited {timeout_s} s for {what}."
        time.sleep(0.02)
    return value


def environment(home, extra=None):
    inherited = {
        name: value
        for name, value in os.environ.items()
        if name not in NOT_INHERITED and not name.startswith("CROSSHALL_")
    }
    return inherited | {"CROSSHALL_HOME": str(home)} | (extra or {})


def crosshall(home, *arguments, env=None):
    command = [*CROSSHALL, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(home, env), capture_output=True, text=True, timeout=2 * WAIT_S
    )


@functools.cache
def _migrated_database():
    """Made once for a run of the tests, and copied into each home."""
    home = settings.HOME / "migrated"
    done = crosshall(home, "clearsessions")
    assert done.returncode == 0, done.stderr
    return home / "crosshall.sqlite3"


@functools.cache
def _loaded_database(scenario):
    """Likewise, with a scenario's setup in it; and its keys."""
    server = Server(tempfile.mkdtemp(dir=settings.HOME))
    server.load(json.loads(scenario))
    return server.home / "crosshall.sqlite3", server.keys


class Server:
    def __init__(self, home, scenario=None, *, fix=False, env=None, command="serve", arguments=()):
        self.home = Path(home)
        self.env = env or {}
        self.port = free_port()
        self.fix_port = free_port() if fix else None
        self.url = f"http://127.0.0.1:{self.port}"
        self.ws_url = f"ws://127.0.0.1:{self.port}/ws/v1/"
        self.process = None
        self.keys = {}
        self._arguments = [command, "--port", str(self.port), *arguments]
        if fix:
            self._arguments += ["--fix-port", str(self.fix_port)]
        self._log_path = self.home / f"server-{self.port}.log"
        state = self.home / "demo" if command == "demo" else self.home
        state.mkdir(parents=True, exist_ok=True)
        new = "DATABASE_URL" not in self.env and not (state / "crosshall.sqlite3").exists()
        if new and isinstance(scenario, dict) and command != "demo":
            database, keys = _loaded_database(json.dumps(scenario))
            shutil.copy(database, state)
            self.keys |= keys
            return
        if new:
            shutil.copy(_migrated_database(), state)
        if scenario is not None:
            self.load(scenario)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return self._log_path.read_text() if self._log_path.exists() else ""

    def command(self, *arguments):
        return crosshall(self.home, *arguments, env=self.env)

    def load(self, scenario):
        if isinstance(scenario, dict):
            path = self.home / "scenario.json"
            path.write_text(json.dumps(scenario))
            scenario = path
        done = self.command("load", scenario, "--json")
        assert done.returncode == 0, done.stderr
        self.keys |= json.loads(done.stdout)["api_keys"]

    def start(self, *, wait=True):
        with self._log_path.open("a") as log:
            self.process = subprocess.Popen(
                [*CROSSHALL, *self._arguments],
                env=environment(self.home, self.env),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self.wait_until_ready() if wait else self

    def wait_until_ready(self):
        try:
            wait_for(
                lambda: self.process.poll() is not None or self.health(), "the server to be ready", START_S
            )
            assert self.process.poll() is None, "The server stopped."
        except AssertionError as error:
            self.kill()
            raise AssertionError(f"{error}\n{self.log}") from None
        return self

    def health(self, timeout_s=2):
        """What /healthz says, or None unless it is ready."""
        with suppress(OSError), _direct.open(f"{self.url}/healthz", timeout=timeout_s) as response:
            return json.load(response)
        return None

    def stop(self):
        """Ctrl-C; returns the exit status."""
        if self.process is None:
            return None
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(WAIT_S)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()
