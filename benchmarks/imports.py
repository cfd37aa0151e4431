"""Importing 100,000 instruments, from the command line and in the console, while a member trades."""

import asyncio
import csv
import io
import sys
import time
from collections.abc import Callable, Iterator
from datetime import date
from itertools import count
from typing import Any

import httpx
import openpyxl

from benchmarks import client, figures, market, servers
from tests.support.server import Server

ROWS = 100_000
ROWS_PER_PRODUCT = 500
LIMIT_S = 60
ORDER_EVERY_S = 0.02
# As often as the console's own page asks.
POLL_S = 0.5
PATIENCE_S = 900
(MEMBER,) = market.member_codes(1)
HEADER = [
    "symbol",
    "product",
    "underlying",
    "kind",
    "expiry",
    "strike",
    "tick",
    "initial_margin",
    "reference_price",
]
SIGN_IN = (
    "from tests.support.people import client_for, make_staff\n"
    "print(client_for(make_staff('Market operations')).cookies['sessionid'].value)"
)

Import = Callable[[Server, bytes], None]


def main(rows: int = ROWS) -> None:
    as_csv, as_xlsx = _csv(rows), _xlsx(rows)
    measure(f"{rows:,} rows of CSV, by command", _by_command, as_csv)
    measure(f"{rows:,} rows of CSV, previewed and imported in the console", _in_console, as_csv)
    measure(f"{rows:,} rows of xlsx, previewed and imported in the console", _in_console, as_xlsx)


def measure(what: str, run: Import, content: bytes) -> None:
    """The clock stops when the engine, which is sent the last row first, takes an order in the first."""
    with servers.embedded(market.scenario(1)) as server:
        server.keys["staff"] = servers.shell(server, SIGN_IN).strip()
        seconds, answers_ms = asyncio.run(_trade_during(server, lambda: run(server, content)))
    figures.against(what, seconds, "s", "under", LIMIT_S)
    figures.show(
        f"  Answers to {len(answers_ms):,} orders meanwhile, p50", figures.percentile(answers_ms, 50), "ms"
    )
    figures.show("  p99", figures.percentile(answers_ms, 99), "ms")
    figures.show("  slowest", max(answers_ms), "ms")


async def _trade_during(server: Server, run: Callable[[], None]) -> tuple[float, list[float]]:
    socket, answers_ms = await client.connect_member(server, MEMBER), []
    started = time.perf_counter()
    importing = asyncio.create_task(asyncio.to_thread(lambda: (run(), _wait_until_listed(server))))
    for number in count():
        sent = time.perf_counter()
        await socket.ask(market.order(MEMBER, f"o{number}", number))
        answers_ms.append(1000 * (time.perf_counter() - sent))
        if (await asyncio.wait([importing], timeout=ORDER_EVERY_S))[0]:
            break
    importing.result()
    socket.transport.disconnect()
    return time.perf_counter() - started, answers_ms


def _wait_until_listed(server: Server) -> None:
    order = market.order(MEMBER, "listed", 0, _symbol(0))
    headers = {"Authorization": f"Bearer {server.keys[market.itm(MEMBER)]}"}
    with httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=PATIENCE_S) as api:
        _until(lambda: api.post("/api/v1/commands/", json=order).is_success)


def _by_command(server: Server, content: bytes) -> None:
    path = server.home / "instruments.csv"
    path.write_bytes(content)
    if (done := server.command("import", "instruments", path)).returncode:
        raise SystemExit(done.stderr)


def _in_console(server: Server, content: bytes) -> None:
    upload = "/console/rulebook/importjob/add/"
    cookies = {"sessionid": server.keys["staff"]}
    with httpx.Client(base_url=server.url, cookies=cookies, trust_env=False, timeout=PATIENCE_S) as browser:
        browser.headers["X-CSRFToken"] = browser.get(upload).cookies["csrftoken"]
        page = browser.post(upload, data={"kind": "instruments"}, files={"file": content}).headers["Location"]
        progress = page.replace("/change/", "/progress/")
        _until(lambda: "HX-Refresh" in browser.get(progress).headers)
        browser.post(page, data={"_confirm": "", "reason": "Benchmark."})
        _until(lambda: "HX-Refresh" in browser.get(progress).headers)
        if "In force" not in browser.get(page).text:
            raise SystemExit("The file was not imported.")


def _until(condition: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("The import did not finish.")
        time.sleep(POLL_S)


def _symbol(number: int) -> str:
    return f"S{number:06}"


def _rows(rows: int) -> Iterator[list[Any]]:
    yield HEADER
    for number in range(rows):
        product, expiry = f"P{number // ROWS_PER_PRODUCT}", date(2090, 1 + number % 12, 17)
        prices = [100 + number % ROWS_PER_PRODUCT, 0.01, (100_000 + number) / 100, (1000 + number % 50) / 100]
        yield [_symbol(number), product, product, ("call", "put")[number % 2], expiry, *prices]


def _csv(rows: int) -> bytes:
    file = io.StringIO(newline="")
    csv.writer(file).writerows(_rows(rows))
    return file.getvalue().encode()


def _xlsx(rows: int) -> bytes:
    workbook, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = workbook.create_sheet()
    for row in _rows(rows):
        sheet.append(row)
    workbook.save(file)
    return file.getvalue()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
