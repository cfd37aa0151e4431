"""From a file to a table of cells, under a header that is found wherever it is."""

import csv
import io
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from statistics import median_low
from typing import Any, NamedTuple

from auctions.rulebook import spreadsheets
from auctions.rulebook.imports import archives, dates, icalendars, other_workbooks, web_pages, workbooks
from auctions.rulebook.imports.base import (
    MOST_BYTES,
    MOST_COLUMNS,
    MOST_ROWS,
    PROGRESS_EVERY,
    TOO_LARGE,
    Hints,
    Problem,
    Progress,
    Use,
    quoted,
    refusal,
    refused_with,
)
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.decoding import decode, guess_note
from auctions.rulebook.imports.headers import Assignment, Matcher
from auctions.rulebook.imports.layouts import Layout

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
    assignment: Assignment | None = None
    # The text above the header.
    title: str = ""
    notes: Sequence[str] = ()


def read_table(
    content: bytes,
    columns: Sequence[Column],
    hints: Hints,
    progress: Progress,
    layouts: Sequence[Layout] = (),
) -> Table:
    if len(content) > MOST_BYTES:
        raise refusal(TOO_LARGE)
    header = Header(columns, hints.columns, layouts)
    content, archive = archives.unpacked(content)
    if content.startswith(archives.ZIP) or other_workbooks.is_one(content):
        table = _from_workbook(content, header, hints.sheet, progress)
    else:
        text, encoding = decode(content, hints.encoding)
        table = _from_text(text, encoding.upper().replace("WINDOWS", "Windows"), header, progress)
        table = table._replace(notes=[*guess_note(content, encoding, hints.encoding), *table.notes])
    return table._replace(read_as=table.read_as + archive)


def _from_text(text: str, encoding: str, header: "Header", progress: Progress) -> Table:
    if not text.strip():
        raise refusal(f"The file is empty. {header.wanted}")
    if icalendars.is_one(text):
        days, notes = icalendars.days(text)
        table = header.table(iter([icalendars.HEADER, *days]), "", "an iCalendar file", progress)
        return table._replace(notes=notes)
    if web_pages.is_one(text):
        return header.table(iter(web_pages.rows(text)), "", f"a web page's table, in {encoding}", progress)
    delimiter = max(DELIMITERS, key=lambda each: header.fit(_csv_rows(text[: 2**16], each, whole=False)))
    read_as = f"{encoding} text, with {DELIMITERS[delimiter]}"
    table = header.table(_csv_rows(text, delimiter), delimiter, read_as, progress)
    _check_not_cut_off(table, text)
    return table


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
    """Finds the header among a file's first rows, and reads the rows under it."""

    def __init__(
        self,
        columns: Sequence[Column],
        chosen: Mapping[str, str] | None = None,
        layouts: Sequence[Layout] = (),
    ) -> None:
        self._matcher = Matcher(columns, chosen or {}, layouts)
        self._mapped_by_hand = any((chosen or {}).values())
        self.wanted = self._matcher.wanted

    def match(self, cells: Cells) -> int:
        return self._matcher.score([clean(cell) for cell in cells[:MOST_COLUMNS]])

    def best_match(self, rows: Iterable[Cells]) -> int:
        return max(map(self.match, islice(rows, HEADER_WITHIN_ROWS)), default=0)

    def fit(self, rows: Iterable[Cells]) -> tuple[int, bool, int]:
        """How well a delimiter splits the file: by its header, else by whole dates, else by its width."""
        top = list(islice(rows, HEADER_WITHIN_ROWS))
        whole_dates = dates.are_dates(clean(row[0]) for row in top if row)
        return self.best_match(top), whole_dates, median_low([len(row) for row in top] or [0])

    def table(self, rows: Iterator[Cells], delimiter: str, read_as: str, progress: Progress) -> Table:
        raw = list(islice(rows, HEADER_WITHIN_ROWS))
        top = [[clean(cell) for cell in row] for row in raw]
        index, headings = self._find(top)
        found = self._matcher.assign(headings, top[index + 1 :], max(index + 1, 1))
        if found.problems:
            raise refused_with(found.uses, found.problems)
        body = Body(headings, delimiter, published=bool(found.layout and found.layout.marks))
        body.read(chain(raw[index + 1 :], rows), index + 2, progress)
        ignored = [use.heading for use in found.uses if use.heading and not use.field]
        title = " ".join(str(cell) for row in top[: max(index, 0)] for cell in row if cell is not None)
        if found.layout:
            read_as += f", by {'' if found.layout.digest else 'the layout of '}{found.layout.name}"
        return Table(found.positions, body.rows, ignored, delimiter, read_as, found, title, body.notes)

    def _find(self, top: list[list[Any]]) -> tuple[int, Cells]:
        """The header's place among these rows, and its headings. A bare list has its header at -1."""
        scores = [self.match(row) for row in top]
        bare = self._matcher.bare_header(top) if max(scores, default=0) < 2 else None
        index = scores.index(max(scores)) if any(scores) else -1
        if bare is not None:
            position = next(place for place, name in enumerate(bare) if name not in (None, "name"))
            first = next(n for n, row in enumerate(top) if dates.are_dates(row[position : position + 1]))
            if not 0 <= index < first or len(top[index]) < len(bare):
                # Rows above the first date are its title, unless they may be dates that were mistyped.
                typed = (n for n, row in enumerate(top[:first]) if row and str(row[0])[:1].isdigit())
                return next(typed, first) - 1, bare
        if index < 0:
            # With no heading known, the fullest row of words is offered for mapping by hand.
            words = [sum(isinstance(cell, str) for cell in row) for row in top]
            index = words.index(max(words)) if any(words) else -1
            if index < 0 or not self._mapped_by_hand:
                uses = [Use(n, str(cell or ""), "") for n, cell in enumerate(top[index] if top else ())]
                message = f"No header was found in the first {HEADER_WITHIN_ROWS} rows. {self.wanted}"
                raise refused_with(uses[:MOST_COLUMNS], [Problem(message)])
        width = max(position for position, heading in enumerate(top[index], 1) if heading is not None)
        if width >= MOST_COLUMNS:
            raise refusal(f"The file must have fewer than {MOST_COLUMNS} columns. Remove some.", index + 1)
        return index, top[index][:width]


class Body:
    """The rows under a header, without those that are empty, repeat the header or are footnotes."""

    def __init__(self, headings: Cells, delimiter: str, *, published: bool) -> None:
        self._headings, self._delimiter, self._published = list(headings), delimiter, published
        self.rows: list[tuple[int, Cells]] = []
        self.notes: list[str] = []

    def read(self, rows: Iterable[Cells], first: int, progress: Progress) -> None:
        width, after_gap = len(self._headings), False
        for number, raw in enumerate(rows, first):
            if number % PROGRESS_EVERY == 0:
                progress("Reading", number, 0)
            cells = [clean(cell) for cell in raw[:width]]
            filled = len(cells) - cells.count(None)
            if self._published and after_gap and filled == 1 and self.rows:
                self.notes.append(f"Another table starts at row {number}, and is not used.")
                return
            if self._delimiter and any(cell.strip() for cell in raw[width:]):
                raise refusal(
                    f"This row has more cells than the header's {width}. If a number or a name holds "
                    f"{quoted(self._delimiter)}, put it in double quotes.",
                    number,
                )
            after_gap = not filled
            # Files that were joined together repeat their header.
            if filled and cells != self._headings:
                self.rows.append((number, cells))
            if len(self.rows) > MOST_ROWS or number > workbooks.SHEET_ROWS:
                raise refusal(f"The file has more than the limit of {MOST_ROWS:,} rows. Split it.")
        self._drop_footnotes()

    def _drop_footnotes(self) -> None:
        """Lines of words at the end, after an empty row, with nothing beside them."""
        end = len(self.rows)
        while end > 1 and _is_remark(self.rows[end - 1][1]):
            end -= 1
        if end < len(self.rows) and self.rows[end][0] > self.rows[end - 1][0] + 1:
            self.notes.append(f"From row {self.rows[end][0]} there are only footnotes, which are not used.")
            del self.rows[end:]


def _is_remark(cells: Cells) -> bool:
    text, *rest = cells
    words = isinstance(text, str) and len(text.split()) > 1 and not dates.are_dates([text])
    return words and all(cell is None for cell in rest)


def _csv_rows(text: str, delimiter: str, *, whole: bool = True) -> Iterator[Cells]:
    """The text's rows. A sentinel line is appended, to detect a quotation mark that is never closed."""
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
        workbook = (other_workbooks if other_workbooks.is_one(content) else workbooks).Workbook(content)
        title = _choose_sheet(workbook, header, title)
        return header.table(workbook.rows(title), "", f"sheet {quoted(title)}", progress)
    except workbooks.DAMAGE as error:
        raise refusal(
            "This workbook is damaged, has a password or is too large. Save it again with none, or as CSV."
        ) from error


def _choose_sheet(workbook: workbooks.Workbook | other_workbooks.Workbook, header: Header, title: str) -> str:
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
