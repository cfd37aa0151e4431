"""A day's tape as CSV. Each file is written once, and kept in the home until the day has more lines."""

import threading
import time
from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from django.conf import settings
from msgspec.structs import astuple

from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.reports.archive import replace_file
from auctions.clearing.reports.sheets import Row, write_csv
from auctions.tape.lines import Line, Tape

# A file this large is written again at most this often, however busy its day.
LARGE_BYTES = 256 * 1024
LARGE_KEPT_S = 300

_one_at_a_time = threading.Lock()


def open_day(tape: Tape, day: date) -> IO[bytes]:
    last, last_ns = tape.rows().filter(day=day).values_list("number", "at_ns").last() or (0, 0)
    folder = settings.HOME / "tape"
    # Days with no lines share one file, so that asking for dates cannot fill the disk.
    stem = f"{day if last else 'empty'}_"
    terms = f"{stem}{tape.mic}_{tape.delay_ms}_"
    path = folder / f"{terms}{last}_{last_ns}.csv"
    if not path.exists():
        with _one_at_a_time:
            if recent := next(filter(_is_large_and_recent, folder.glob(f"{terms}*")), None):
                return recent.open("rb")
            if not path.exists():
                replace_file(path, partial(write_csv, header=Line.__struct_fields__, rows=_rows(tape, day)))
                for earlier in set(folder.glob(f"{stem}*")) - {path}:
                    earlier.unlink(missing_ok=True)
            return path.open("rb")
    try:
        return path.open("rb")
    except FileNotFoundError:
        return open_day(tape, day)


def _is_large_and_recent(path: Path) -> bool:
    facts = path.stat()
    return facts.st_size >= LARGE_BYTES and time.time() - facts.st_mtime < LARGE_KEPT_S


def _rows(tape: Tape, day: date) -> Iterator[Row]:
    rows = tape.rows().filter(day=day).iterator(ROWS_AT_A_TIME)
    while lines := tape.lines(islice(rows, ROWS_AT_A_TIME)):
        yield from ((*astuple(line)[:-1], " ".join(line.flags)) for line in lines)
