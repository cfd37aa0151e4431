"""Deciding which of a file's columns is which field.

What staff chose comes first, then a known layout, then the most specific heading. A column that may be a
field which is otherwise missing is asked about, never guessed and never left out in silence.
"""

import difflib
import hashlib
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from openpyxl.utils import get_column_letter

from auctions.rulebook.imports import dates
from auctions.rulebook.imports.base import Problem, Use, quoted, refusal
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.layouts import Layout

Cells = Sequence[Any]

# In brackets, these are no unit: they make the column another one.
_QUALIFIER = re.compile(r"prev|prior|yester|old|change|chg|t-1|%")
_ALIKE = 0.8
# Above any count of recognised headings.
_KNOWN_LAYOUT = 1000


class Assignment(NamedTuple):
    positions: dict[str, int]
    uses: list[Use]
    # The fields whose heading was only a vague name for them.
    vague: list[str]
    layout: Layout | None
    problems: list[Problem]


def key(heading: object) -> str:
    """A heading in lower case, without spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading or "")[:100]).casefold()
    text = re.sub(r"\(.*\)|\[.*\]", lambda found: found[0] if _QUALIFIER.search(found[0]) else "", text)
    return re.sub(r"[\W_]", "", text)


def digest(headings: Cells) -> str:
    """Names a header, whatever its case. Its order counts only if some column must be known by its letter."""
    names = "\n".join(map(_exact, headings)).rstrip().split("\n")
    if all(names) and len(set(names)) == len(names):
        names.sort()
    return hashlib.sha256("\n".join(names).encode(errors="replace")).hexdigest()


def reference_to(position: int, headings: Sequence[str]) -> str:
    """How a mapping names a column: by its heading, or by its letter if that is empty or not the only one."""
    heading = _exact(headings[position])
    alone = heading and [_exact(each) for each in headings].count(heading) == 1
    return headings[position] if alone else get_column_letter(position + 1)


class Matcher:
    def __init__(
        self, columns: Sequence[Column], chosen: Mapping[str, str], layouts: Sequence[Layout]
    ) -> None:
        self._columns, self._chosen, self._layouts = columns, chosen, layouts
        self._fields = {key(name): column.name for column in reversed(columns) for name in column.headings}
        self._fields |= {key(heading): name for name, heading in chosen.items() if key(heading)}
        names = ", ".join(column.name for column in columns if not column.extra)
        self.wanted = f"It needs a header row that names its columns: {names}."

    def score(self, cells: Cells) -> int:
        """How much a row looks like the header."""
        recognised = len({self._fields.get(key(cell)) for cell in cells} - {None})
        return recognised + (_KNOWN_LAYOUT if self._layout_of(cells) else 0)

    def bare_header(self, rows: Sequence[Cells]) -> list[str | None] | None:
        """A header for a list that has none, if one column of dates is all that this kind of file needs."""
        bare = next((column for column in self._columns if column.bare), None)
        width = max(map(len, rows), default=0)
        dated = [position for position in range(width) if dates.are_dates(_cells(rows, position))]
        if bare is None or not dated:
            return None
        if len(dated) > 1:
            raise refusal(
                f"More than one column holds dates, and no header says what they are. {self.wanted}"
            )
        # Names beside the dates may say that the market opens after all.
        names = next((p for p in reversed(range(width)) if p != dated[0] and any(_cells(rows, p))), None)
        return [{dated[0]: bare.name, names: "name"}.get(position) for position in range(width)]

    def assign(self, headings: Cells, sample: Sequence[Cells], row: int) -> Assignment:
        """`sample` is the first few rows under the header, which is row number `row`."""
        layout = self._layout_of(headings)
        found = Assignment({}, [], [], layout, [])
        remarks: dict[int, str] = {}
        self._place_chosen(found, headings, row, remarks)
        undecided = [column for column in self._columns if column.name not in self._chosen]
        if layout:
            for column in undecided:
                position = _find(layout.columns.get(column.name, ""), headings, letters=bool(layout.digest))
                if position is not None and position not in found.positions.values():
                    found.positions[column.name] = position
        else:
            for column in undecided:
                self._place_by_heading(column, found, headings, sample, row, remarks)
            found.problems.extend(self._doubts(undecided, found, headings, sample, row))
        asked = {problem.column for problem in found.problems}
        found.problems.extend(
            Problem(f"The header has no {column.name} column. {self.wanted}", row)
            for column in self._columns
            if column.required and column.name not in {*found.positions, *asked}
        )
        fields = {position: name for name, position in found.positions.items()}
        found.uses.extend(
            Use(
                position,
                "" if heading is None else str(heading),
                fields.get(position, ""),
                remarks.get(position, ""),
            )
            for position, heading in enumerate(headings)
        )
        return found

    def _layout_of(self, cells: Cells) -> Layout | None:
        if not self._layouts or not any(cells):
            return None
        keys, whole = {key(cell) for cell in cells}, digest(cells)
        saved = next((each for each in self._layouts if each.digest == whole), None)
        marked = (each for each in self._layouts if each.marks and keys.issuperset(map(key, each.marks)))
        published = next(marked, None)
        if saved and published:
            return saved._replace(marks=published.marks, currency=published.currency)
        return saved or published

    def _place_chosen(self, found: Assignment, headings: Cells, row: int, remarks: dict[int, str]) -> None:
        names = [column.name for column in self._columns]
        for name, heading in self._chosen.items():
            position = _find(heading, headings, letters=True)
            if name not in names:
                found.problems.append(
                    Problem(f"{quoted(name)} is not a field. Use one of: {', '.join(names)}.")
                )
            elif position in found.positions.values():
                found.problems.append(Problem("This column was chosen for two fields.", row, name, position))
            elif position is not None:
                found.positions[name], remarks[position] = position, "as chosen"
            elif heading:
                found.problems.append(Problem(f"The file has no column {quoted(heading)}.", row, name))

    def _place_by_heading(
        self,
        column: Column,
        found: Assignment,
        headings: Cells,
        sample: Sequence[Cells],
        row: int,
        remarks: dict[int, str],
    ) -> None:
        ranks = {key(name): rank for rank, name in reversed(list(enumerate(column.headings)))}
        rivals = sorted(
            (ranks[key(heading)], position)
            for position, heading in enumerate(headings)
            if key(heading) in ranks and position not in found.positions.values()
        )
        if column.bare:
            # "Day" may head the days of the week, and "Holiday" their names.
            dated = [rival for rival in rivals if dates.are_dates(_cells(sample, rival[1]))]
            rivals = dated or rivals
        if not rivals:
            return
        (best, winner), *losers = rivals
        found.positions[column.name] = winner
        remarks.pop(winner, None)
        if column.headings[best] in column.vague:
            found.vague.append(column.name)
        for rank, position in losers:
            remarks[position] = f"{quoted(headings[winner])} is the more specific {column.name}"
            if rank == best and not column.optional_detail:
                option = f"--column {column.name}={get_column_letter(winner + 1)}"
                message = f"This column is given twice. Remove one, or say which to use ({option})."
                found.problems.append(Problem(message, row, column.name, position))

    def _doubts(
        self, columns: list[Column], found: Assignment, headings: Cells, sample: Sequence[Cells], row: int
    ) -> Iterator[Problem]:
        unused = [
            (position, heading)
            for position, heading in enumerate(headings)
            if position not in found.positions.values() and key(heading) not in self._fields
        ]
        for column in columns:
            for position, heading in unused:
                if column.name not in found.positions:
                    why = _may_be(column, heading, _cells(sample, position))
                elif column.name in found.vague and column.better and re.search(column.better, key(heading)):
                    vague = headings[found.positions[column.name]]
                    why = f"{quoted(heading)} may fit better than {quoted(vague)}."
                else:
                    why = ""
                if why:
                    message = f"{why} {_question(column, str(heading or ''), position)}"
                    yield Problem(message, row, column.name, position)
                    break


def _question(column: Column, heading: str, position: int) -> str:
    """How to settle a doubt about a column, in the console or on the command line."""
    plain = re.fullmatch(r"[\w ./-]{1,40}", heading)
    option = f'--column "{column.name}={heading if plain else get_column_letter(position + 1)}"'
    otherwise = (
        "" if column.required else f' If it does not, say that no column does (--column "{column.name}=").'
    )
    return f"If it means {column.name}, rename it or map it ({option}).{otherwise}"


def _may_be(column: Column, heading: object, cells: list[Any]) -> str:
    """Why an unknown column may be this field. Empty if there is no reason to think so."""
    name = key(heading)
    if column.optional_detail or (column.never and re.search(column.never, name or " ")):
        return ""
    if column.type == "date" and dates.are_dates(cells):
        return f"{quoted(heading or '')} holds dates, but its heading does not say what they are."
    misspelt = difflib.get_close_matches(name, [key(column.name)], 1, _ALIKE)
    if misspelt or (column.doubtful and re.search(column.doubtful, name)):
        return f"{quoted(heading)} is not a column that is known."
    return ""


def _cells(rows: Sequence[Cells], position: int) -> list[Any]:
    return [row[position] for row in rows if position < len(row)]


def _exact(heading: object) -> str:
    return " ".join(str("" if heading is None else heading).casefold().split())


def _find(wanted: str, headings: Cells, *, letters: bool) -> int | None:
    """The column with that heading, or else with that letter."""
    spellings = [[_exact(heading) for heading in headings], [key(heading) for heading in headings]]
    targets = [_exact(wanted), key(wanted)]
    if letters:
        spellings.append([get_column_letter(number) for number in range(1, len(headings) + 1)])
        targets.append(wanted.upper())
    for target, names in zip(targets, spellings, strict=True):
        if target and target in names:
            return names.index(target)
    return None
