"""A real `crosshall` process on a free loopback port."""

import itertools
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import urllib.request
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from django.conf import settings
from filelock import FileLock

from tests.support import processes
from tests.support.processes import CROSSHALL, ROOT  # noqa: F401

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


def crosshall(home, *arguments, env=None, fresh=False):
    """Run a command to its end. `fresh` is as for `processes.start`."""
    arguments = list(map(str, arguments))
    with tempfile.TemporaryDirectory() as folder:
        out, err = Path(folder, "out"), Path(folder, "err")
        process = processes.start(arguments, environment(home, env), out, err, fresh=fresh)
        try:
            status = process.wait(2 * WAIT_S)
        finally:
            process.kill()
        return subprocess.CompletedProcess(arguments, status, out.read_text(), err.read_text())


def _prepared_home(scenario):
    """A home with tables, and this scenario's setup if there is one. It is made once for all test workers."""
    shared = Path(os.environ.get("CROSSHALL_TEST_SHARED") or settings.HOME)
    home = shared / sha256(json.dumps(scenario).encode()).hexdigest()
    with FileLock(home.with_suffix(".lock")):
        if not (keys := home / "keys.json").exists():
            if scenario is None:
                done = crosshall(home, "clearsessions")
                assert done.returncode == 0, done.stderr
                keys.write_text("{}")
            else:
                server = Server(home)
                server.load(scenario)
                keys.write_text(json.dumps(server.keys))
    return home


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
        if new:
            prepared = scenario if isinstance(scenario, dict) and command != "demo" else None
            source = _prepared_home(prepared)
            shutil.copy(source / "crosshall.sqlite3", state)
            self.keys |= json.loads((source / "keys.json").read_text())
            if prepared:
                return
        if scenario is not None:
            self.load(scenario)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()

    @property
    def log(self):
        return self._log_path.read_text() if self._log_path.exists() else ""

    def command(self, *arguments, fresh=False):
        return crosshall(self.home, *arguments, env=self.env, fresh=fresh)

    def load(self, scenario):
        if isinstance(scenario, dict):
            path = self.home / "scenario.json"
            path.write_text(json.dumps(scenario))
            scenario = path
        done = self.command("load", scenario, "--json")
        assert done.returncode == 0, done.stderr
        self.keys |= json.loads(done.stdout)["api_keys"]

    def start(self, *, wait=True):
        env = environment(self.home, self.env)
        self.process = processes.start(self._arguments, env, self._log_path, self._log_path)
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
