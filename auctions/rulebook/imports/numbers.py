"""Numbers as people and spreadsheets write them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from decimal import Context, Decimal
from typing import NamedTuple

from auctions.rulebook import units
from auctions.rulebook.imports.base import quoted

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_LONGEST = 60
# A spreadsheet keeps 15 digits; any more are the noise of binary fractions.
_SPREADSHEET = Context(prec=15)

_CURRENCY = r"(?:[€$£₽¥]|EUR|USD|GBP|RUB|CHF|руб\.?|р\.)"
_AROUND = re.compile(rf"^{_CURRENCY} ?| ?{_CURRENCY}$|(?<=^[-+(]){_CURRENCY} ?")
_SIGNED = re.compile(r"([-+]?) ?([\d.,' ]*\d[.,]?)(?:[eE]([-+]?\d{1,2}))?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([., '])(?:(?:\d{3}\1)*|(?:\d{2}\1)+)\d{3}", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'"})


class Written(NamedTuple):
    """A number, and how its marks were used. If `doubt` is a mark, `value` takes it for a decimal one."""

    value: Decimal
    decimal: str = ""
    grouping: str = ""
    doubt: str = ""


def read(cell: object) -> Written:
    """Raises ValueError, with a sentence that says what to write."""
    if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e40:
        return Written(_SPREADSHEET.create_decimal(repr(cell)))
    text = str(cell)
    found = _SIGNED.fullmatch(_tidy(text)) if len(text) <= _LONGEST else None
    written = _unsigned(found[2], scientific=bool(found[3])) if found else None
    if found is None or written is None:
        raise ValueError(f"{quoted(cell)} is not a number. Write it like 1500 or 0.05.")
    value = written.value
    if found[3]:
        digits = len(value.as_tuple().digits)
        if 5 <= digits <= int(found[3]):
            raise ValueError(f"{quoted(cell)} has been rounded by a spreadsheet. Write it out in full.")
        value = value.scaleb(int(found[3]))
    if -int(value.as_tuple().exponent) > 9:
        value = _SPREADSHEET.create_decimal(value)
    return written._replace(value=value.copy_negate() if found[1] == "-" and value else value)


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = _AROUND.sub("", text.removeprefix("'"))
    # Accountants' ways to write a negative number.
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def _unsigned(text: str, *, scientific: bool) -> Written | None:
    if text.isdigit():
        return Written(Decimal(text))
    if either := _EITHER.fullmatch(text):
        value = Decimal(text.replace(",", "."))
        return Written(value, decimal=either[1]) if scientific else Written(value, doubt=either[1])
    if grouped := _GROUPED.fullmatch(text):
        return Written(Decimal(text.replace(grouped[1], "")), grouping=grouped[1])
    mark = max(".,", key=text.rfind)
    whole, found, fraction = text.rpartition(mark)
    grouped = _GROUPED.fullmatch(whole)
    grouping = grouped[1] if grouped else ""
    digits = whole.replace(grouping, "") if grouped else whole
    if not found or grouping == mark or not (digits + fraction).isdigit():
        return None
    return Written(Decimal(f"{digits}.{fraction}"), decimal=mark, grouping=grouping)


class NumberStyle:
    """Settles a number such as 1,500 by how the rest of its file writes numbers."""

    def __init__(self, columns: dict[str, Iterable[Written]], hint: str, delimiter: str) -> None:
        self._hint = MARKS.get(hint, "")
        self._delimiter = delimiter
        # What is seen of the marks in each column, and in the whole file, as ("decimal", ",") and the like.
        self._seen: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for column, numbers in columns.items():
            for number in numbers:
                self._seen[column].update((("decimal", number.decimal), ("grouping", number.grouping)))
                if not number.grouping and abs(number.value) >= 1000:
                    self._seen[column].add(("ungrouped", ""))
        self._anywhere = set().union(*self._seen.values())

    def settle(self, number: Written, column: str, cell: object, *, whole: bool) -> Decimal:
        """Raises ValueError if it could still be either."""
        if not number.doubt:
            return units.plain(number.value)
        fraction, thousands = units.plain(number.value), units.plain(number.value * 1000)
        match self._use_of(number.doubt, column, whole):
            case "decimal":
                return fraction
            case "grouping":
                return thousands
        raise ValueError(
            f"{quoted(cell)} is ambiguous: it could be {thousands} or {fraction}. Write it as {thousands} or "
            f"{number.value}0, or say which decimal mark the file uses (--decimal point or --decimal comma)."
        )

    def _use_of(self, mark: str, column: str, whole: bool) -> str | None:
        if self._hint:
            return "decimal" if mark == self._hint else "grouping"
        here, other = self._seen[column], _OTHER[mark]
        for seen in (here, self._anywhere):
            uses = [use for use in ("decimal", "grouping") if (use, mark) in seen]
            if len(uses) == 1 and not (uses == ["decimal"] and ("decimal", other) in here):
                return uses[0]
            if uses:
                return None
        if ("grouping", other) in self._anywhere:
            return "decimal"
        # One column has one format: with the other decimal mark, and no thousand written bare, this groups.
        if (whole or ("decimal", other) in here) and ("ungrouped", "") not in here:
            return "grouping"
        # A point is a decimal point by default, unless the file comes from where commas are.
        european = self._delimiter == ";" or ("decimal", ",") in self._anywhere
        return "decimal" if mark == "." and not european and not whole else None
