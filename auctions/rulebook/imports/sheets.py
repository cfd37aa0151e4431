"""From a table of cells to rows of checked values."""

import math
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import msgspec

from auctions.rulebook.chunks import chunks
from auctions.rulebook.imports import dates, numbers
from auctions.rulebook.imports.base import Hints, Problem, Progress, Use, quoted, watched
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.layouts import Layout
from auctions.rulebook.imports.tables import Table, read_table
from auctions.rulebook.imports.workbooks import Uncalculated

# What people and databases put where a number or a date does not apply.
_NOTHING = frozenset({"-", "–", "—", "n/a", "na", "null", "none", "nan", "\\n"})
_SPREADSHEET_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"})
_TOTALS = frozenset({"total", "totals", "grand total", "sum", "summe", "итого", "всего"})
_FROM_TEXT: dict[str, Callable[[str], Any]] = {"number": Decimal, "date": date.fromisoformat}
EMPTY = "This is empty. Fill it in."
# In a row: the column and the message of an optional detail that could not be read.
UNREADABLE = "unreadable"
# A file with this many columns that are of no use was not made for this venue.
_VENDORS_SPARE_COLUMNS = 2

Values = dict[str, Any]


class Sheet(NamedTuple):
    """`rows` are those without a problem, by row number. They leave out empty cells."""

    rows: list[tuple[int, Values]]
    problems: list[Problem]
    positions: dict[str, int]
    # What was passed over, for the preview.
    notes: list[str]
    read_as: str
    uses: Sequence[Use] = ()
    hints: Hints = Hints()
    # What could be read of the rows that have a problem, which may be rows to pass over.
    faulty: Sequence[tuple[int, Values]] = ()
    # The fields whose heading could also mean something else.
    vague: Sequence[str] = ()
    # Whether it seems to be an exchange's or a broker's file, which has more than this venue lists.
    from_vendor: bool = False
    # The text above the header, and the currency that its publisher deals in.
    title: str = ""
    currency: str = ""

    def heading_of(self, column: str) -> str:
        return self.uses[self.positions[column]].heading

    def problem(self, row: int, column: str, message: str) -> Problem:
        return Problem(message, row, column, self.positions.get(column))


def pack(sheet: Sheet) -> bytes:
    """Encode a sheet as JSON, a few rows a line: one large call would hold up the sequencer's thread."""
    parts = (sheet._replace(rows=[], problems=[], faulty=[]), *chunks(sheet.rows))
    return b"\n".join([msgspec.json.encode(part) for part in parts])


def unpack(packed: bytes, columns: tuple[Column, ...]) -> Sheet:
    """Rows with problems are not packed: in a file that was accepted, they were passed over."""
    head, *lines = packed.split(b"\n")
    sheet = Sheet(*msgspec.json.decode(head))
    sheet = sheet._replace(uses=[Use(*use) for use in sheet.uses], hints=Hints(*sheet.hints))
    for line in lines:
        sheet.rows.extend(msgspec.json.decode(line))
    for column in columns:
        if restore := _FROM_TEXT.get(column.type):
            for _, values in sheet.rows:
                if column.name in values:
                    values[column.name] = restore(values[column.name])
    return sheet


def read_sheet(
    content: bytes,
    columns: tuple[Column, ...],
    hints: Hints,
    progress: Progress,
    layouts: Sequence[Layout] = (),
) -> Sheet:
    table = read_table(content, columns, hints, progress, layouts)
    present = [column for column in columns if column.name in table.positions]
    sheet = _empty_sheet(table, present, hints)
    faulty: list[tuple[int, Values]] = []
    if _starts_with_units(table, present):
        sheet.notes.append(f"Row {table.rows.pop(0)[0]} holds units, and is not used.")
    meanings = _meanings(table, present, hints, progress)
    if _ends_with_totals(table, present, meanings):
        sheet.notes.append(f"Row {table.rows.pop()[0]} holds totals, and is not used.")
    for number, cells in watched(table.rows, "Checking rows", progress):
        values: Values = {}
        problems_before = len(sheet.problems)
        for column in present:
            value = meanings[column.name][_cell(cells, table.positions[column.name])]
            if isinstance(value, ValueError) and column.optional_detail:
                values[UNREADABLE] = (column.name, str(value))
            elif isinstance(value, ValueError):
                sheet.problems.append(sheet.problem(number, column.name, str(value)))
            elif value is not None:
                values[column.name] = value
            elif column.required:
                sheet.problems.append(sheet.problem(number, column.name, EMPTY))
        (sheet.rows if len(sheet.problems) == problems_before else faulty).append((number, values))
    return sheet._replace(faulty=faulty)


def _empty_sheet(table: Table, present: list[Column], hints: Hints) -> Sheet:
    found = table.assignment
    assert found is not None
    published = found.layout is not None and bool(found.layout.marks)
    spare = len(table.ignored) + sum(column.optional_detail for column in present)
    return Sheet(
        rows=[],
        problems=[],
        positions=table.positions,
        notes=list(table.notes),
        read_as=table.read_as,
        uses=found.uses,
        hints=hints,
        vague=found.vague,
        from_vendor=published or spare >= _VENDORS_SPARE_COLUMNS,
        title=table.title,
        currency=found.layout.currency if found.layout else "",
    )


def _starts_with_units(table: Table, columns: list[Column]) -> bool:
    """A first row that names no record and has no digit, in a file with numbers."""
    if len(table.rows) < 2 or not any(column.type in ("number", "whole") for column in columns):
        return False
    cells = table.rows[0][1]
    naming = [column for column in columns if column.required and column.type == "text"]
    unnamed = all(_cell(cells, table.positions[column.name]) is None for column in naming)
    return unnamed and not any(char.isdigit() for cell in cells for char in str(cell))


def _ends_with_totals(table: Table, columns: list[Column], meanings: dict[str, dict[Any, Any]]) -> bool:
    """Whether the last row says Total and a column adds up to it. An underlying may be called Total too."""
    if len(table.rows) < 3 or not any(str(cell).lower().rstrip(":") in _TOTALS for cell in table.rows[-1][1]):
        return False
    for column in columns:
        values = [
            meanings[column.name][_cell(cells, table.positions[column.name])] for _, cells in table.rows
        ]
        *above, last = (value if isinstance(value, Decimal | int) else 0 for value in values)
        if last and math.isclose(sum(above), last):
            return True
    return False


def _cell(cells: Any, position: int) -> Any:
    cell = cells[position] if position < len(cells) else None
    # As a key, True would be the same as 1.
    return str(cell).upper() if isinstance(cell, bool) else cell


def _meanings(
    table: Table, columns: list[Column], hints: Hints, progress: Progress
) -> dict[str, dict[Any, Any]]:
    """For each column, what each distinct cell means: a value, None, or the ValueError that it causes.

    All are read before any is settled, since one cell may say how another is meant.
    """
    written: dict[str, dict[Any, Any]] = {}
    for done, column in enumerate(columns):
        progress("Reading values", done, 2 * len(columns))
        distinct = {_cell(cells, table.positions[column.name]) for _, cells in table.rows}
        written[column.name] = {cell: _attempt(_read, column, cell) for cell in distinct}

    def of_type(name: str, kind: type) -> list[Any]:
        return [each for each in written[name].values() if isinstance(each, kind)]

    number_style = numbers.NumberStyle(
        {name: of_type(name, numbers.Written) for name in written}, hints.decimal, table.delimiter
    )
    date_style = dates.DateStyle(
        (each for name in written for each in of_type(name, dates.Written)), hints.dates
    )

    def settle(column: Column, cell: Any, value: Any) -> Any:
        if isinstance(value, numbers.Written):
            value = number_style.settle(value, column.name, cell, whole=column.type == "whole")
            if column.type == "whole":
                if value != int(value):
                    raise ValueError(f"{quoted(cell)} is not a whole number.")
                value = int(value)
        elif isinstance(value, dates.Written):
            value = date_style.settle(value, cell)
        if value is not None and not isinstance(value, ValueError):
            column.check(value)
        return value

    for done, column in enumerate(columns, len(columns)):
        progress("Reading values", done, 2 * len(columns))
        cells = written[column.name]
        written[column.name] = {cell: _attempt(settle, column, cell, value) for cell, value in cells.items()}
    return written


def _attempt(work: Any, *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except ValueError as error:
        return error.with_traceback(None)


def _read(column: Column, cell: Any) -> Any:
    if isinstance(cell, Uncalculated):
        raise ValueError("This formula has no result yet. Open the workbook in a spreadsheet and save it.")
    if cell in _SPREADSHEET_ERRORS:
        raise ValueError(f"The spreadsheet has an error here, {cell}.")
    if cell is None or (column.type != "text" and str(cell).lower() in _NOTHING):
        return None
    if column.type == "text":
        return _text(column, cell)
    return dates.read(cell) if column.type == "date" else numbers.read(cell)


def _text(column: Column, cell: Any) -> str | None:
    if isinstance(cell, date):
        raise ValueError(
            "The spreadsheet has made this a date. Format the column as text, and type it again."
        )
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if "\ufffd" in text:
        raise ValueError(f"{quoted(text)} lost a character when it was saved. Type it again.")
    if not text.isprintable():
        raise ValueError(f"{quoted(text)} holds a line break or a control character. Remove it.")
    if column.choices is None:
        return column.meaning(text) if column.meaning else text
    if text.lower() not in column.choices:
        raise ValueError(
            f"{quoted(text)} is not one of: {', '.join(dict.fromkeys(column.choices.values()))}."
        )
    return column.choices[text.lower()]
