"""From `crosshall demo`, in a home that has never been used, to its first page."""

import subprocess
import time
from contextlib import suppress
from statistics import median

import httpx

from benchmarks import figures, servers
from tests.support.server import CROSSHALL, environment, free_port, wait_for

ROUNDS = 3


def main() -> None:
    figures.against("The demo's first page", median(_start_s() for _ in range(ROUNDS)), "s", "under", 5)


def _start_s() -> float:
    port = free_port()
    command = [*CROSSHALL, "demo", "--port", str(port)]
    with servers.home() as home, httpx.Client(trust_env=False, timeout=60) as browser:
        started = time.perf_counter()
        with subprocess.Popen(command, env=environment(home), stdout=subprocess.DEVNULL) as demo:
            try:
                wait_for(lambda: _shows(browser, f"http://127.0.0.1:{port}/demo/"), "the demo's page")
                return time.perf_counter() - started
            finally:
                demo.terminate()


def _shows(browser: httpx.Client, url: str) -> bool:
    with suppress(httpx.TransportError):
        return "Sign in as" in browser.get(url).text
    return False
