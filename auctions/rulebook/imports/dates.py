"""Dates as people and spreadsheets write them."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from django.utils.timezone import localdate

from auctions.rulebook.imports.base import quoted

ORDERS = {"dmy": "Day first (31/12/2027)", "mdy": "Month first (12/31/2027)"}
YEARS = range(1900, 2201)

# English, French, German and Russian, without accents. Any start of three letters or more will do.
_MONTHS = (
    "january janvier januar январь января",
    "february fevrier februar февраль февраля",
    "march mars marz mrz марта",
    "april avril апрель апреля",
    "may mai маи мая",
    "june juin juni июнь июня",
    "july juillet juli июль июля",
    "august aout августа",
    "september septembre сентябрь сентября",
    "october octobre oktober октябрь октября",
    "november novembre ноябрь ноября",
    "december decembre dezember декабрь декабря",
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SPREADSHEET_DAYS = range(25_000, 110_000)
_TWO_DIGIT_YEARS_BACK = 15

_TIME = re.compile(r"(?:t|,? +)(\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?)(?: ?[ap]m)? ?(z|utc|gmt|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ](\d\d?)|(\d\d)(\d\d))", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_WEEKDAY_AFTER = re.compile(r",? *\(?\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\)?$| *\(\w{1,3}\)$")
# Korean, Japanese and Chinese: 2035. 1. 7., or each number followed by its unit.
_EAST_ASIAN = re.compile(r"(\d{4}) ?(?:[.年]|년) ?(\d\d?) ?(?:[.月]|월) ?(\d\d?) ?(?:[.日]|일)?")
_IN_TEXT = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[- ][^\W\d]{3,9}[- ]\d{4}|[^\W\d]{3,9} \d\d?, \d{4}|\b\d{8}\b"
)
_FILLERS = frozenset({"st", "nd", "rd", "th", "of", "er", "г", "года"})


class Written(NamedTuple):
    """A cell's possible dates, keyed "dmy" and "mdy", or "" if it can be read in only one way."""

    readings: dict[str, date]
    separator: str = ""


def read(cell: object) -> Written:
    """Raises ValueError, with a sentence that says what to write."""
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        written = Written(_valid("", day.year, day.month, day.day))
    else:
        cell = int(cell) if isinstance(cell, float) and cell.is_integer() else cell
        written = _from_text(_without_time(str(cell)[:80], cell), cell)
    if not written.readings:
        raise ValueError(f"{quoted(cell)} is not a date. Write it like 2027-03-19.")
    return written


def are_dates(cells: Iterable[object]) -> bool:
    """Whether most of a column's cells are plainly dates. A spreadsheet's serial number could be anything."""
    filled = [cell for cell in cells if cell is not None]
    dated = [cell for cell in filled if not re.fullmatch(r"\d{1,6}(\.\d+)?", str(cell)) and _readings(cell)]
    return len(dated) > len(filled) / 2


def found_in(text: str) -> list[date]:
    """Every day that some part of a title could mean."""
    return [day for written in _IN_TEXT.findall(text) for day in _readings(written)]


def _readings(cell: object) -> list[date]:
    try:
        return list(read(cell).readings.values())
    except ValueError:
        return []


def _without_time(text: str, cell: object) -> str:
    if found := _EAST_ASIAN.fullmatch(_WEEKDAY_AFTER.sub("", text)):
        return "-".join(found.groups())
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    plain = _WEEKDAY.sub("", plain.removeprefix("'").replace("–", "-"))
    plain = _WEEKDAY_AFTER.sub("", plain)
    time = _TIME.search(plain)
    if time and time[2] and time[1].strip("0:."):
        raise ValueError(
            f"{quoted(cell)} is a moment, whose date depends on the place. Write the date alone."
        )
    return plain[: time.start()] if time else plain


def _from_text(text: str, cell: object) -> Written:
    if found := _YEAR_FIRST.fullmatch(text):
        return Written(_valid("", *(int(part) for part in found.groups() if part)))
    if found := _YEAR_LAST.fullmatch(text):
        first, separator, second, year = int(found[1]), found[2], int(found[3]), _year(found[4], cell)
        if separator == "-" and len(found[4]) == 2:
            raise ValueError(
                f"{quoted(cell)} is ambiguous: the year could be first or last. Write all 4 digits."
            )
        return Written(_valid("dmy", year, second, first) | _valid("mdy", year, first, second), separator)
    if (found := re.fullmatch(r"(\d{5,6})(?:\.0+)?", text, re.ASCII)) and int(found[1]) in _SPREADSHEET_DAYS:
        return Written({"": _SPREADSHEET_EPOCH + timedelta(days=int(found[1]))})
    parts = [part for part in re.findall(r"[0-9]+|[^\W\d_]+", text) if part not in _FILLERS]
    numbers = [part for part in parts if part.isdigit()]
    months = [_month(part) for part in parts if not part.isdigit()]
    if len(numbers) == 2 and len(months) == 1:
        day, year_text = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return Written(_valid("", _year(year_text, cell), months[0], int(day)))
    return Written({})


def _month(word: str) -> int:
    fits = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return fits[0] if len(fits) == 1 and len(word) >= 3 else 0


def _year(text: str, cell: object) -> int:
    if len(text) != 2:
        return int(text)
    year = 2000 + int(text)
    if year < localdate().year - _TWO_DIGIT_YEARS_BACK:
        raise ValueError(
            f"{quoted(cell)} is ambiguous: the year is {year} or {year + 100}. Write all 4 digits."
        )
    return year


def _valid(order: str, year: int, month: int, day: int) -> dict[str, date]:
    try:
        return {order: date(year, month, day)} if year in YEARS else {}
    except (ValueError, OverflowError):
        return {}


class DateStyle:
    """Settles a date such as 03/04/2027 by the file's other dates that are written like it."""

    def __init__(self, dates: Iterable[Written], hint: str) -> None:
        self._hint = hint
        self._orders: dict[str, set[str]] = defaultdict(set)
        for written in dates:
            if len(written.readings) == 1:
                self._orders[written.separator].update(written.readings)

    def settle(self, written: Written, cell: object) -> date:
        """Raises ValueError if it could still be either."""
        readings = written.readings
        if self._hint and written.separator:
            if self._hint not in readings:
                raise ValueError(f"{quoted(cell)} is not a date in the order given: {ORDERS[self._hint]}.")
            return readings[self._hint]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        # Nobody writes the month first with points between.
        orders = self._orders[written.separator] or ({"dmy"} if written.separator == "." else set())
        if len(orders) == 1:
            return readings[next(iter(orders))]
        raise ValueError(
            f"{quoted(cell)} is ambiguous: it could be {readings['dmy']} or {readings['mdy']}. Write it as "
            "YYYY-MM-DD, or say which order the file uses (--dates dmy or --dates mdy)."
        )
