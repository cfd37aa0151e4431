"""From starting `crosshall serve` to its taking commands, after a crash with 1,000,000 in the journal.

The worst case: all in one trading day, so every id is in the snapshot, and the crash comes just before
the next snapshot was due.
"""

import random
import statistics
import tempfile
import time
from decimal import Decimal
from pathlib import Path

from auctions.engine.commands import Cancel, Order
from auctions.engine.inputs import Submission
from auctions.sequencer.node import CHECKPOINT_EVERY
from auctions.sequencer.stores.sqlite import SqliteJournal
from benchmarks.figures import against, show
from tests.support.market import Bench
from tests.support.server import Server, crosshall

COMMANDS = 1_000_000
RESTING = 10_000
BATCH = 500
STARTS = 3


def main(commands: int = COMMANDS) -> None:
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        crosshall(home, "clearsessions").check_returncode()
        empty_s = _start_s(home)
        _fill(SqliteJournal(home), commands)
        show("start with an empty journal", empty_s, "s")
        against(f"restart with {commands:,} commands in the journal", _start_s(home), "s", "under", 5)


def _fill(journal: SqliteJournal, commands: int) -> None:
    """Orders, of which some trade, and cancels that keep the book to a steady size."""
    bench, chance = Bench(journal, now_ns=time.time_ns()), random.Random(0)
    for first in range(0, commands, BATCH):
        for number in range(first, first + BATCH):
            bench.sequencer.submit(_command(number, chance), lambda answer: None)
        bench.wait(0)
        if commands - first == CHECKPOINT_EVERY:
            journal.save_checkpoint(bench.replica.checkpoint())
    bench.close()


def _command(number: int, chance: random.Random) -> Submission:
    if number % 2 and number > 2 * RESTING:
        return Submission("M1A", Cancel(id=f"c{number}", target=f"c{number - 2 * RESTING - 1}"))
    buying = chance.random() < 0.5
    away = -2 if number % 2 or chance.random() < 0.1 else chance.randint(1, 50)
    price = Decimal(1000 - away if buying else 1000 + away)
    side = "buy" if buying else "sell"
    return Submission(
        "M1A", Order(id=f"c{number}", symbol="SEP", account="M100001", side=side, price=price, quantity=5)
    )


def _start_s(home: Path) -> float:
    """The median. Each server is killed, so that it leaves no snapshot for the next."""
    times_s = []
    for _ in range(STARTS):
        server, started = Server(home), time.perf_counter()
        server.start()
        times_s.append(time.perf_counter() - started)
        server.kill()
    return statistics.median(times_s)


if __name__ == "__main__":
    main()
