"""Runs a replay in a process of its own, at the lowest priority, so that the market never waits for it.

The caller only copies stored records down a pipe. The decoding and the engine's work happen at the far end.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO

from auctions.engine.core import Engine
from auctions.sequencer.entries import Entry, unseal
from auctions.sequencer.stores.base import Journal
from venue.console.whatif.comparison import Comparison, compare
from venue.console.whatif.replay import AuctionKey, Proposal, replay

PAGE_RECORDS = 500
LOWEST_PRIORITY = 19


class ReplayFailed(Exception):
    pass


def what_if(
    journal: Journal,
    first: int,
    last: int,
    proposal: Proposal,
    report: Callable[[int], None],
    cancelled: frozenset[AuctionKey] = frozenset(),
) -> Comparison:
    """Replay the entries `first` to `last`. `report` is called with the percentage done."""
    start = next((each for each in journal.checkpoints() if each.sequence < first), None)
    skipped = start.sequence if start else 0
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True) as child:
        assert child.stdin is not None
        with suppress(BrokenPipeError):
            pickle.dump((start.state if start else None, first, proposal, cancelled), child.stdin)
            for after in range(skipped, last, PAGE_RECORDS):
                report(100 * (after - skipped) // (last - skipped))
                pickle.dump(journal.page(after, min(PAGE_RECORDS, last - after)), child.stdin)
        result, _ = child.communicate()
    if child.returncode != 0:
        raise ReplayFailed("The replay stopped before the end of the day. The server's log says why.")
    return pickle.loads(result)


def _received(pipe: IO[bytes]) -> Iterator[Entry]:
    with suppress(EOFError):
        while True:
            yield from map(unseal, pickle.load(pipe))


def main() -> None:
    if hasattr(os, "nice"):
        os.nice(LOWEST_PRIORITY)
    state, first, proposal, cancelled = pickle.load(sys.stdin.buffer)
    engine = Engine.load(state) if state else Engine()
    happened, proposed = replay(engine, _received(sys.stdin.buffer), first, proposal)
    pickle.dump(compare(happened, proposed, cancelled), sys.stdout.buffer)


if __name__ == "__main__":
    main()
