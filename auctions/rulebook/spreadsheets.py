"""Writing CSV that opens correctly in a spreadsheet, and in which text never becomes a formula."""

import csv
import io
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import IO

TEXT_MARK = "'"
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def looks_like_formula(text: str) -> bool:
    """Whether a spreadsheet would run this text, ignoring leading apostrophes so that they can be undone."""
    bare = text.lstrip(TEXT_MARK)
    return bare.startswith(("\t", "\r", "\n")) or bare.lstrip().startswith(FORMULA_STARTS)


def as_text(value: object) -> str:
    """One cell. Numbers stay numbers, negative ones included; text is marked where it could be run."""
    match value:
        case str() if value[:1].isalnum() and "\0" not in value:
            return value
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case int():
            return str(value)
        case Decimal():
            return format(value, "f")
        case date():
            return value.isoformat()
    text = str(value).replace("\0", "")
    return TEXT_MARK + text if looks_like_formula(text) else text


def unmarked(text: str) -> str:
    """The text that `as_text` was given."""
    return text[1:] if text.startswith(TEXT_MARK) and looks_like_formula(text) else text


class Writer:
    """`csv.writer`, with every cell passed through `as_text`. Open the file with `newline=""`."""

    def __init__(self, file: IO[str]) -> None:
        self._writer = csv.writer(file)

    def writerow(self, row: Iterable[object]) -> None:
        # Most cells are codes and counts, which need no care, and a day's reports have tens of millions.
        self._writer.writerow(
            [
                cell if (type(cell) is str and cell.isalnum()) or type(cell) is int else as_text(cell)
                for cell in row
            ]
        )


def csv_lines(header: Iterable[str], rows: Iterable[Iterable[object]], *, bom: bool = True) -> Iterator[str]:
    """A whole file, a line at a time."""
    line = io.StringIO(newline="")
    writer = Writer(line)
    if bom:
        # Without the byte-order mark, Excel reads a file in the local code page.
        line.write("\ufeff")
    for row in chain([header], rows):
        writer.writerow(row)
        yield line.getvalue()
        line.seek(0)
        line.truncate()
