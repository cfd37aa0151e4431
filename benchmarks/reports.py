"""Clearing and reporting a day of 1,000,000 fills with fees, beside a tenth of that for memory's sake."""

import subprocess
import sys
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from benchmarks import figures, market, servers
from tests.support.server import CROSSHALL, Server, environment

FILLS = 1_000_000
MEMBERS = market.member_codes(10)
# One trade in this many is an RFS block; the others are in the book.
BLOCK_EVERY = 20
BLOCK_LOTS = 500
FEE = {"taker": "0.10", "maker": "-0.02", "cap": "25"}
COMMANDS_AT_A_TIME = 5000
SAMPLE_S = 0.2
NOON = (datetime.now(UTC) - timedelta(days=2)).replace(hour=12)


def main(fills: int = FILLS) -> None:
    _, small_mb = measure(fills // 10)
    seconds, large_mb = measure(fills)
    figures.against(f"Clearing and reporting {fills:,} fills with fees", seconds, "s", "under", 120)
    figures.beside("Its peak memory", large_mb, "MB", f"for {fills // 10:,} fills", small_mb, "at most", 1.2)


def measure(fills: int) -> tuple[float, float]:
    """The seconds and the peak memory of one `crosshall reports`, which first gives the day its last run."""
    with servers.home() as home:
        Server(home, _with_fees(market.scenario(len(MEMBERS))))
        script = f"from benchmarks.reports import play; play({fills // 2})"
        subprocess.run([*CROSSHALL, "shell", "--no-imports", "-c", script], env=environment(home), check=True)
        command = [*CROSSHALL, "reports", "--out", str(home / "out"), "--date", str(NOON.date())]
        started, peak_kb = time.perf_counter(), 0
        with subprocess.Popen(command, env=environment(home), stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                peak_kb = max(peak_kb, int(subprocess.getoutput(f"ps -o rss= -p {process.pid}") or 0))
                time.sleep(SAMPLE_S)
        seconds = time.perf_counter() - started
        if process.returncode:
            raise SystemExit("The reports failed.")
        for sheet in ("trades", "fees"):
            if (reported := _rows_reported(home / "out", sheet)) != fills:
                raise SystemExit(f"The reports of {sheet} hold {reported:,} fills.")
        return seconds, peak_kb / 1024


def _with_fees(scenario: dict[str, Any]) -> dict[str, Any]:
    for product in scenario["setup"]["products"]:
        product["fees"] = dict.fromkeys(("book", "rfs"), FEE)
    scenario["setup"]["members"][0]["fee_discount_percent"] = "12.5"
    return scenario


def play(trades: int) -> None:
    """In the venue's own process: trade through the real sequencer, end the day, and build the registers."""
    from auctions.clearing import follower
    from auctions.engine.inputs import Submission
    from auctions.engine.parsing import parse_command
    from auctions.rulebook.chunks import chunks
    from auctions.sequencer.stores import open_journal
    from tests.support.venue import Venue

    venue = Venue(open_journal(), int(NOON.timestamp()) * 10**9)
    venue.publish()

    def send(commands: list[tuple[str, dict[str, Any]]]) -> None:
        for member, fields in commands:
            venue.gateway.submit(Submission(market.itm(member), parse_command(fields)), lambda answer: None)
        while venue.gateway.health().queued:
            venue.gateway.step()

    for commands in chunks(_commands(trades), COMMANDS_AT_A_TIME):
        venue.call(send, commands)
        venue.advance(1000)
    venue.advance_to(NOON + timedelta(days=1))
    started = time.perf_counter()
    entries = follower.catch_up().sequence
    figures.show(f"Registering {entries:,} entries", entries / (time.perf_counter() - started), "a second")
    venue.close()


def _commands(trades: int) -> Iterator[tuple[str, dict[str, Any]]]:
    symbols = [*market.OPTIONS, *market.FUTURES]
    for place, symbol in enumerate(symbols):
        maker = MEMBERS[place % len(MEMBERS)]
        for side, price in (("buy", "9.99"), ("sell", "10.01")):
            yield maker, _order(f"{symbol}-{side}", market.house(maker), symbol, side, price, 10 * trades)
    for number in range(trades):
        taker, id_ = MEMBERS[number // 7 % len(MEMBERS)], str(number)
        if number % BLOCK_EVERY:
            side, price = ("buy", "10.01") if number % 3 else ("sell", "9.99")
            yield taker, _order(id_, market.client(taker), symbols[number % len(symbols)], side, price, 5)
            continue
        stream = number // BLOCK_EVERY + 1
        provider = MEMBERS[stream % len(MEMBERS)]
        request = {
            "symbol": market.FUTURES[0],
            "quantity": BLOCK_LOTS,
            "direction": "buy",
            "duration_ms": 30_000,
        }
        quote = {"stream": stream, "ask": "10.00", "auto_confirm": True}
        yield taker, {"type": "rfs_open", "id": f"r{id_}", "account": market.client(taker), **request}
        yield provider, {"type": "rfs_quote", "id": f"q{id_}", "account": market.house(provider), **quote}
        yield taker, {"type": "rfs_accept", "id": id_, "stream": stream, "price": "10.00"}


def _order(id_: str, account: str, symbol: str, side: str, price: str, quantity: int) -> dict[str, Any]:
    terms = {"symbol": symbol, "side": side, "price": price, "quantity": quantity}
    return {"type": "order", "id": id_, "account": account, **terms}


def _rows_reported(folder: Path, sheet: str) -> int:
    rows = 0
    for path in folder.glob("*/*.zip"):
        with ZipFile(path) as zipped, zipped.open(f"{sheet}_{path.parent.name}.csv") as part:
            rows += sum(1 for _ in part) - 1
    return rows


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
