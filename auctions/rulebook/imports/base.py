"""An import's limits, its options and its errors."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

from django.core.exceptions import ValidationError
from openpyxl.utils import get_column_letter

MOST_BYTES = 32 * 2**20
MOST_ROWS = 250_000
MOST_COLUMNS = 256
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
    """Options for a file that could be read in two ways. An empty one means work it out."""

    decimal: str = ""
    dates: str = ""
    encoding: str = ""
    sheet: str = ""
    # Each field's heading, or its column's letter. An empty one says that the file does not have the field.
    columns: Mapping[str, str] = {}
    # A name, to keep the mapping for later files with the same header.
    save_as: str = ""
    # For settlement prices: the day of rows that give none, and what to do with zeros and unlisted contracts.
    day: str = ""
    zeros: str = ""
    unlisted: str = ""
    # For holidays.
    calendar: str = ""


ZEROS = {"skip": "Pass over those rows", "keep": "Settle at 0"}
UNLISTED = {"skip": "Pass over those rows", "refuse": "Refuse the file"}


class Use(NamedTuple):
    """What became of one of the file's columns. `field` is empty if it was left out."""

    position: int
    heading: str
    field: str
    remark: str = ""

    @property
    def letter(self) -> str:
        return get_column_letter(self.position + 1)


class Problem(NamedTuple):
    message: str
    row: int | None = None
    column: str = ""
    # Counted from 0; None where the file has no such column.
    position: int | None = None

    @property
    def cell(self) -> str:
        return "" if self.position is None else f"{get_column_letter(self.position + 1)}{self.row}"

    @property
    def in_console(self) -> str:
        """The message without the command's options, since the console has a form for those."""
        return re.sub(r" \(--[a-z]+(?:\"[^\"]*\"|[^)\"])*\)", "", self.message)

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
        # How the columns were read, if the header was reached.
        self.uses: list[Use] = []
        super().__init__([str(problem) for problem in self.problems])


def refusal(message: str, row: int | None = None) -> ImportRefused:
    return ImportRefused([Problem(message, row)])


def refused_with(uses: Iterable[Use], problems: Iterable[Problem]) -> ImportRefused:
    refused = ImportRefused(problems)
    refused.uses = list(uses)
    return refused


def quoted(value: object) -> str:
    """A user's text, shortened and quoted for a message."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:41])
    return f"“{text[:40]}…”" if len(text) > 40 else f"“{text}”"
