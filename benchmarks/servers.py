"""The venue and its peer, each in processes of its own on loopback."""

import json
import os
import resource
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tests.support.backends import Postgres, Redis
from tests.support.server import ROOT, Server, free_port, wait_for

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
# A thousand sockets need more descriptors than many shells allow at first.
_MOST_FILES = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
resource.setrlimit(resource.RLIMIT_NOFILE, (min(_MOST_FILES, 8192), _MOST_FILES))


@contextmanager
def home() -> Iterator[Path]:
    """Beside the checkout, because the system's temporary folder may be in memory, where syncs are free."""
    with tempfile.TemporaryDirectory(prefix=".bench-", dir=ROOT) as folder:
        yield Path(folder)


@contextmanager
def embedded(scenario: dict[str, Any], *, fix: bool = False) -> Iterator[Server]:
    with home() as folder, Server(folder, scenario, fix=fix) as server:
        yield server


@contextmanager
def production(scenario: dict[str, Any]) -> Iterator[Server]:
    with home() as folder, Postgres() as postgres, Redis() as redis:
        env = {"DATABASE_URL": postgres.url(), "REDIS_URL": redis.url}
        with Server(folder, scenario, env=env) as server:
            yield server


@contextmanager
def peer() -> Iterator[str]:
    port = free_port()
    command = [sys.executable, "-m", "uvicorn", "benchmarks.peer:application", "--port", str(port)]
    with subprocess.Popen([*command, "--lifespan", "off", "--log-level", "error"], cwd=ROOT) as process:
        try:
            wait_for(lambda: _listening(port), "the peer to start")
            yield f"ws://127.0.0.1:{port}"
        finally:
            process.kill()


def sign_in(server: Server, members: list[str]) -> list[str]:
    """The session cookie of a new trader at each member."""
    users = {code: {"member": code} for code in members}
    script = f"from tests.support.portal import print_sessions; print_sessions({users!r})"
    return list(json.loads(shell(server, script)).values())


def shell(server: Server, script: str) -> str:
    done = server.command("shell", "--no-imports", "--command", script)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def resident_mb(server: Server) -> tuple[float, float]:
    """Of the main process and its web worker, which is its oldest child."""
    main = str(server.process.pid)
    web_worker = subprocess.check_output(["pgrep", "-o", "-P", main], text=True).strip()
    return _resident_mb(main), _resident_mb(web_worker)


def _resident_mb(pid: str) -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", pid])) / 1024


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
