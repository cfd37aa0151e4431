"""From a file to a table of cells, under a header that is found wherever it is."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from auctions.rulebook import spreadsheets
from auctions.rulebook.imports import workbooks
from auctions.rulebook.imports.base import (
    MOST_BYTES,
    MOST_COLUMNS,
    MOST_ROWS,
    PROGRESS_EVERY,
    TOO_LARGE,
    Hints,
    ImportRefused,
    Problem,
    Progress,
    quoted,
    refusal,
)
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.decoding import decode

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
HEADER_WITHIN_ROWS = 50

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
_END = "\0"

Cells = Sequence[Any]


class Table(NamedTuple):
    positions: dict[str, int]
    # Each with its number, as a spreadsheet counts rows. An empty cell is None.
    rows: list[tuple[int, Cells]]
    ignored: list[str]
    delimiter: str
    read_as: str


def read_table(content: bytes, columns: Sequence[Column], hints: Hints, progress: Progress) -> Table:
    if len(content) > MOST_BYTES:
        raise refusal(TOO_LARGE)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise refusal("This is an old .xls workbook, or has a password. Save it as .xlsx or CSV, with none.")
    header = Header(columns)
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, header, hints.sheet, progress)
    text, encoding = decode(content, hints.encoding)
    if not text.strip():
        raise refusal(f"The file is empty. {header.wanted}")
    delimiter = max(
        DELIMITERS, key=lambda each: header.best_match(_csv_rows(text[: 2**16], each, whole=False))
    )
    read_as = f"{encoding.upper().replace('WINDOWS', 'Windows')} text, with {DELIMITERS[delimiter]}"
    table = header.table(_csv_rows(text, delimiter), delimiter, read_as, progress)
    _check_not_cut_off(table, text)
    return table


def _key(heading: object) -> str:
    """The same for any case, spacing or punctuation, and with or without a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading or "")[:100]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


def clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE).replace("\xa0", " ")
    cell = cell.strip()
    # The way to make a spreadsheet keep leading zeros.
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1].strip() or None
    return spreadsheets.unmarked(cell) or None


class Header:
    def __init__(self, columns: Sequence[Column]) -> None:
        self._columns = columns
        self._names = {_key(alias): column.name for column in columns for alias in column.aliases}
        self._names |= {_key(column.name): column.name for column in columns}
        names = ", ".join(column.name for column in columns if not column.extra)
        self.wanted = f"It needs a header row that names its columns: {names}."

    def match(self, cells: Cells) -> int:
        return len({self._names.get(_key(cell)) for cell in cells[:MOST_COLUMNS]} - {None})

    def best_match(self, rows: Iterable[Cells]) -> int:
        return max(map(self.match, islice(rows, HEADER_WITHIN_ROWS)), default=0)

    def table(self, rows: Iterator[Cells], delimiter: str, read_as: str, progress: Progress) -> Table:
        top = list(islice(rows, HEADER_WITHIN_ROWS))
        if not self.best_match(top):
            raise refusal(f"No header was found in the first {HEADER_WITHIN_ROWS} rows. {self.wanted}")
        index = max(range(len(top)), key=lambda each: self.match(top[each]))
        headings = [clean(cell) for cell in top[index]]
        positions, ignored = self._positions(headings, index + 1)
        width = max(position for position, heading in enumerate(headings, 1) if heading is not None)
        body: list[tuple[int, Cells]] = []
        for number, raw in enumerate(chain(top[index + 1 :], rows), index + 2):
            if number % PROGRESS_EVERY == 0:
                progress("Reading", number, 0)
            cells = [clean(cell) for cell in raw[:width]]
            if delimiter and any(cell.strip() for cell in raw[width:]):
                raise refusal(
                    f"This row has more cells than the header's {width}. If a number or a name holds "
                    f"{quoted(delimiter)}, put it in double quotes.",
                    number,
                )
            # Files that were joined together repeat their header.
            if cells != headings[:width] and cells.count(None) < len(cells):
                body.append((number, cells))
            if len(body) > MOST_ROWS or number > workbooks.SHEET_ROWS:
                raise refusal(f"The file has more than the limit of {MOST_ROWS:,} rows. Split it.")
        return Table(positions, body, ignored, delimiter, read_as)

    def _positions(self, headings: Cells, row: int) -> tuple[dict[str, int], list[str]]:
        positions: dict[str, int] = {}
        ignored, problems = [], []
        # A column under its own name is preferred to one under another name for it.
        own = {_key(heading) for heading in headings} & {_key(column.name) for column in self._columns}
        for position, heading in enumerate(headings[:MOST_COLUMNS]):
            name = self._names.get(_key(heading))
            if name is None or (_key(name) in own and _key(heading) != _key(name)):
                ignored += [] if heading is None else [str(heading)]
            elif positions.setdefault(name, position) != position:
                problems.append(Problem("This column is given twice. Remove one.", row, name, position))
        absent = {_key(column.name): column for column in self._columns if column.name not in positions}
        for heading in ignored:
            for close in difflib.get_close_matches(_key(heading), absent, 1, 0.8):
                message = (
                    f"{quoted(heading)} is not a column. If it means {absent.pop(close).name}, rename it."
                )
                problems.append(Problem(message, row))
        problems += [
            Problem(f"The header has no {column.name} column. {self.wanted}", row)
            for column in absent.values()
            if column.required
        ]
        if problems:
            raise ImportRefused(problems)
        return positions, ignored


def _csv_rows(text: str, delimiter: str, *, whole: bool = True) -> Iterator[Cells]:
    """A last line is added, which a quotation mark that is never closed would swallow."""
    lines = chain(io.StringIO(text, newline=""), [_END])
    number = 0
    try:
        for number, cells in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
            if cells == [_END]:
                return
            if whole and cells and cells[-1].endswith(_END):
                raise refusal("A quotation mark opens here and is never closed.", number)
            yield cells
    except csv.Error:
        if whole:
            raise refusal(
                "A cell here is far too long. Look for an unclosed quotation mark.", number + 1
            ) from None


def _check_not_cut_off(table: Table, text: str) -> None:
    if len(table.rows) > 1 and not text.endswith(("\n", "\r")):
        number, last = table.rows[-1]
        if len(last) < min(len(cells) for _, cells in table.rows[:-1]):
            raise refusal("The file ends in the middle of this row. It may have been cut off.", number)


def _from_workbook(content: bytes, header: Header, title: str, progress: Progress) -> Table:
    try:
        workbook = workbooks.Workbook(content)
        title = _choose_sheet(workbook, header, title)
        return header.table(workbook.rows(title), "", f"sheet {quoted(title)}", progress)
    except workbooks.DAMAGE as error:
        raise refusal("This is not an .xlsx workbook, or it is damaged. Save it again, or as CSV.") from error


def _choose_sheet(workbook: workbooks.Workbook, header: Header, title: str) -> str:
    if title:
        if title not in workbook.sheets:
            raise refusal(
                f"There is no sheet {quoted(title)}, only {', '.join(map(quoted, workbook.sheets))}."
            )
        return title
    matches = {each: header.best_match(workbook.rows(each)) for each in workbook.visible}
    best = [each for each, match in matches.items() if match == max(matches.values())]
    if len(best) > 1 and matches[best[0]]:
        raise refusal(
            f"More than one sheet has these columns: {', '.join(map(quoted, best))}. Name the one to import "
            "(--sheet)."
        )
    return best[0]
