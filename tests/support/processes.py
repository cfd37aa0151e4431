"""Starting `crosshall`. Under pytest it is forked from a process that has imported its libraries already."""

import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from signal import SIGKILL, SIGTERM

ROOT = Path(__file__).resolve().parents[2]
CROSSHALL = [sys.executable, str(ROOT / "manage.py")]

_fork_server = None


def use_fork_server():
    global _fork_server
    _fork_server = multiprocessing.get_context("forkserver")
    _fork_server.set_forkserver_preload(["tests.support.preloaded"])


def start(arguments, env, stdout, stderr, *, fresh=False):
    """Output is appended to the two paths. `fresh` insists on a new interpreter, with its own hash seed."""
    if _fork_server is not None and not fresh:
        return Forked(arguments, env, stdout, stderr)
    with stdout.open("a") as out, stderr.open("a") as err:
        command = [*CROSSHALL, *arguments]
        return subprocess.Popen(command, env=env, stdin=subprocess.DEVNULL, stdout=out, stderr=err)


class Forked:
    """As much of `Popen` as the tests use."""

    def __init__(self, arguments, env, stdout, stderr):
        self.args = arguments
        for path in (stdout, stderr):
            path.touch()
        self._process = _fork_server.Process(target=_run, args=(arguments, env, stdout, stderr))
        self._process.start()
        self.pid = self._process.pid

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired(self.args, timeout)
        return self.returncode

    def send_signal(self, number):
        if self.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(SIGTERM)

    def kill(self):
        self.send_signal(SIGKILL)


def kill_all():
    """Python would wait at its exit for any that a failed test left running."""
    for child in multiprocessing.active_children():
        child.kill()


def _run(arguments, env, stdout, stderr):
    for number, path in ((1, stdout), (2, stderr)):
        with path.open("a") as file:
            os.dup2(file.fileno(), number)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = [CROSSHALL[-1], *arguments]
    from venue.cli import main

    main()
