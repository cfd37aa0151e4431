"""What a file would change, worked out in the same way for every kind of file."""

import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, ClassVar

from auctions.rulebook import units
from auctions.rulebook.imports.base import Problem, Progress, refused_with, watched
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.columns import Column
from auctions.rulebook.imports.layouts import Layout
from auctions.rulebook.imports.sheets import EMPTY, Sheet, Values

Key = tuple[Any, ...]


@dataclass
class Plan:
    """Rows are whole: what the file leaves empty is filled in from the stored record, or by default."""

    added: list[Values] = field(default_factory=list)
    changed: list[Values] = field(default_factory=list)
    unchanged: int = 0
    # Each value of a stored record that changes, as (record, column, before, after).
    edits: list[tuple[str, str, Any, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # For members' notices, as (label, before, after).
    rule_changes: list[tuple[str, str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, sentence: str, names: Iterable[str]) -> None:
        """Nothing is said if there are no names."""
        if listed := sorted(set(names)):
            self.warnings.append(f"{sentence}: {units.some(listed)}.")


class Kind(ABC):
    """One kind of file. An instance serves one import or export, and reads the database once."""

    name: ClassVar[str]
    title: ClassVar[str]
    permission: ClassVar[str]
    # Whether members get a notice of an import.
    public: ClassVar[bool] = False
    columns: ClassVar[tuple[Column, ...]]
    key: ClassVar[tuple[str, ...]]
    # Exchanges' and brokers' files of this kind.
    layouts: ClassVar[tuple[Layout, ...]] = ()
    # The fields of `Hints` that only this kind has a use for.
    hints: ClassVar[tuple[str, ...]] = ()
    # The file that is being planned.
    sheet: Sheet

    @abstractmethod
    def stored(self) -> Iterable[Values]:
        """Every record, with its `id` and a value for each column."""

    @abstractmethod
    def write(self, plan: Plan, writer: Writer, reason: str) -> None: ...

    def complete(self, given: Values) -> Values:
        """A row with whatever is implied by leaving it out, for new and stored records alike."""
        return given

    def questions(self) -> Iterator[Problem]:
        """What must be settled about the whole file before any row can be used."""
        yield from ()

    def passed_over(self, given: Values) -> str:
        """Why a row is of no concern to this venue, whatever its problems. Empty if it is to be used."""
        return ""

    def excused(self, given: Values) -> str:
        """Why a row that leaves a required cell empty is passed over. Empty if that is a problem."""
        return ""

    def expanded(self, given: Values) -> list[Values]:
        """The records that one row stands for."""
        return [given]

    def label_of(self, given: Values) -> str:
        return str(given.get(self.key[0], ""))

    def defaults(self, given: Values) -> Values:
        """What a new record has where the file says nothing."""
        return {}

    def problems(
        self, number: int, row: Values, given: Values, old: Values | None
    ) -> Iterator[tuple[str, str]]:
        """What is wrong with a row, as (column, sentence)."""
        yield from ()

    def finish(self, plan: Plan) -> None:  # noqa: B027
        """Add whatever follows from the rows taken together."""

    def exported(self) -> Iterable[Values]:
        return self.stored()

    @classmethod
    def header(cls) -> list[str]:
        return [column.name for column in cls.columns if not column.extra]

    @classmethod
    def compared(cls) -> list[str]:
        """The columns that a file can change in a stored record."""
        return cls.header()

    @classmethod
    def view_permission(cls) -> str:
        return re.sub(r"\.(add|change)_", ".view_", cls.permission)

    def key_of(self, row: Values) -> Key:
        return tuple(row[name] for name in self.key)

    def plan(self, sheet: Sheet, progress: Progress) -> Plan:
        """Raises ImportRefused, with every problem in the file."""
        self.sheet, plan = sheet, Plan()
        if questions := list(self.questions()):
            raise refused_with(sheet.uses, questions)
        rows, problems = self._wanted_rows(plan)
        if not rows:
            plan.warnings.append("The file has a header, but no rows.")
        stored = {self.key_of(record): record for record in self.stored()}
        names = self.compared()
        empty = dict.fromkeys(names)
        seen: dict[Key, tuple[int, Values]] = {}
        for number, given in watched(rows, "Comparing", progress):
            key = self.key_of(given)
            first, first_given = seen.setdefault(key, (number, given))
            if first != number:
                if given != first_given:
                    message = f"{_label(key)} is also in row {first}, with other values. Keep one of them."
                    problems.append(sheet.problem(number, self.key[0], message))
                continue
            old = stored.get(key)
            row = (old or empty | self.defaults(given)) | given
            problems += [sheet.problem(number, *each) for each in self.problems(number, row, given, old)]
            if old is None:
                plan.added.append(row)
            elif edits := [
                (_label(key), name, old[name], row[name]) for name in names if old[name] != row[name]
            ]:
                plan.changed.append(row)
                plan.edits += edits
            else:
                plan.unchanged += 1
        if problems:
            raise refused_with(sheet.uses, problems)
        self.finish(plan)
        plan.notes += sheet.notes
        if absent := [name for name in self.header() if name not in sheet.positions]:
            plan.notes.append(f"Columns that the file does not have: {', '.join(absent)}.")
        return plan

    def _wanted_rows(self, plan: Plan) -> tuple[list[tuple[int, Values]], list[Problem]]:
        """The rows to use, completed, and the problems of those that are not passed over."""
        sheet, rows = self.sheet, []
        passed: dict[str, dict[int, str]] = defaultdict(dict)
        unreadable = {problem.row for problem in sheet.problems if problem.message != EMPTY}
        for number, values in sheet.rows:
            given = self.complete(values)
            if why := self.passed_over(given):
                passed[why][number] = self.label_of(given)
            else:
                rows += [(number, each) for each in self.expanded(given)]
        for number, values in sheet.faulty:
            given = self.complete(values)
            if why := self.passed_over(given) or ("" if number in unreadable else self.excused(given)):
                passed[why][number] = self.label_of(given)
        for why, labels in passed.items():
            named = units.some([label for label in dict.fromkeys(labels.values()) if label])
            plan.warnings.append(
                f"Passed over, {units.counted(len(labels), 'row')} {why}: {named or 'unnamed'}."
            )
        dropped = {number for labels in passed.values() for number in labels}
        problems = [problem for problem in sheet.problems if problem.row not in dropped]
        if passed and not rows and not problems:
            problems = [Problem(f"No row can be used. {' '.join(plan.warnings)}")]
        return rows, problems


def field_of(model: Any, name: str) -> Any:
    return model._meta.get_field(name)


def only(rows: Iterable[Values], *names: str, **renamed: str) -> list[Values]:
    """Rows cut down to some columns; `renamed` gives a field's name, and the column that it comes from."""
    sources = {name: name for name in names} | renamed
    return [{name: row[source] for name, source in sources.items()} for row in rows]


def _label(key: Key) -> str:
    return " on ".join(map(str, key))
