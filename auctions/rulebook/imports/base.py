"""What the parts of an import share: its limits, its hints, and how it says what is wrong."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from openpyxl.utils import get_column_letter

MOST_BYTES = 32 * 2**20
MOST_ROWS = 250_000
MOST_COLUMNS = 64
MOST_PROBLEMS = 200
PROGRESS_EVERY = 1000
TOO_LARGE = f"The file is larger than the limit of {MOST_BYTES // 2**20} MiB. Split it."

T = TypeVar("T")
# Called with a stage's name, how much of it is done, and how much there is (0 if that is not yet known).
Progress = Callable[[str, int, int], object]


def watched(items: Sequence[T], stage: str, progress: Progress) -> Iterator[T]:
    for done, item in enumerate(items):
        if done % PROGRESS_EVERY == 0:
            progress(stage, done, len(items))
        yield item


class Hints(NamedTuple):
    """What someone says about a file that could be read in two ways. Empty means work it out."""

    decimal: str = ""
    dates: str = ""
    encoding: str = ""
    sheet: str = ""


class Problem(NamedTuple):
    message: str
    row: int | None = None
    column: str = ""
    # Counted from 0; None where the file has no such column.
    position: int | None = None

    @property
    def cell(self) -> str:
        return "" if self.position is None else f"{get_column_letter(self.position + 1)}{self.row}"

    def __str__(self) -> str:
        where = [f"Row {self.row}"] if self.row else []
        if self.column:
            where.append(f"column {self.column}" + (f" (cell {self.cell})" if self.cell else ""))
        return f"{', '.join(where)}: {self.message}" if where else self.message


class ImportRefused(ValidationError):
    """Nothing was imported. `problems` holds the first of `count`."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        every = sorted(problems, key=lambda problem: (problem.row or 0, problem.position or 0))
        self.problems, self.count = every[:MOST_PROBLEMS], len(every)
        super().__init__([str(problem) for problem in self.problems])


def refusal(message: str, row: int | None = None) -> ImportRefused:
    return ImportRefused([Problem(message, row)])


def quoted(value: object) -> str:
    """Someone's text, fit to go into a message."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
