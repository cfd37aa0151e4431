"""Helpers that write CSV sheets, and add them to a zip."""

import io
import shutil
import time
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.db.models import Model, QuerySet

from auctions.clearing import queries
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.feeds.viewer import Viewer
from auctions.rulebook.spreadsheets import Writer

M = TypeVar("M", bound=Model)
Row = tuple[Any, ...]

SPOOL_BYTES = 256 * 1024


@dataclass(frozen=True)
class Scope:
    """One viewer's day up to one journal entry, so that the files agree even while trading goes on."""

    viewer: Viewer
    day: date
    through: int
    firms: Mapping[str, str]

    def rows(self, model: type[M]) -> QuerySet[M]:
        return (
            queries.owned(model, self.viewer).filter(day=self.day, sequence__lte=self.through).order_by("id")
        )

    @cached_property
    def _day_text(self) -> str:
        return self.day.isoformat()

    def owner(self, account: str) -> tuple[str, str, str]:
        """The first cells of a row: trading day, firm and account."""
        return self._day_text, self.firms.get(account) or account[:4], account


@dataclass(frozen=True)
class Sheet:
    """Its rows start with `Scope.owner`, and go on with `columns`."""

    name: str
    columns: str
    rows: Callable[[Scope], Iterable[Row]]

    @property
    def header(self) -> list[str]:
        return ["trading_day", "firm", "account", *self.columns.split()]


def values(queryset: QuerySet[Any], columns: str) -> Iterator[Row]:
    return queryset.values_list(*columns.split()).iterator(ROWS_AT_A_TIME)


@lru_cache(maxsize=4)
def _second(seconds: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(seconds))


def timestamp(time_ns: int | None, places: int = 3) -> str:
    """ISO 8601 in UTC. A spreadsheet leaves this form alone, and so keeps the fraction."""
    if time_ns is None:
        return ""
    seconds, fraction = divmod(time_ns, 1_000_000_000)
    return f"{_second(seconds)}.{str(fraction).zfill(9)[:places]}Z"


def _as_text_file(file: IO[bytes]) -> io.TextIOWrapper:
    # Written by hand, because the utf-8-sig codec is several times slower.
    file.write(BOM_UTF8)
    return io.TextIOWrapper(file, "utf-8", newline="")


def write_csv(file: IO[bytes], header: Iterable[str], rows: Iterable[Row]) -> int:
    """Returns the number of rows, and leaves `file` open."""
    text = _as_text_file(file)
    writer, count = Writer(text), 0
    writer.writerow(header)
    for row in rows:
        writer.writerow(row)
        count += 1
    text.detach()
    return count


def open_part(archive: ZipFile, name: str, day: date) -> IO[bytes]:
    """Dated by the trading day, so that the same report is always the same bytes."""
    part = ZipInfo(name, (day.year, day.month, day.day, 0, 0, 0))
    part.compress_type = ZIP_DEFLATED
    part.external_attr = 0o644 << 16
    return archive.open(part, "w", force_zip64=True)


def add_sheet(archive: ZipFile, name: str, day: date, header: Iterable[str], rows: Iterable[Row]) -> int:
    with open_part(archive, name, day) as part:
        return write_csv(part, header, rows)


def add_sheet_by_firm(archive: ZipFile, sheet: Sheet, scope: Scope) -> None:
    """One file for each firm, from one pass over the rows."""
    with ExitStack() as stack:
        spools: dict[str, IO[str]] = {}

        def writer_for(firm: str) -> Writer:
            if firm not in spools:
                spool = SpooledTemporaryFile(SPOOL_BYTES, "w+", encoding="utf-8", newline="")  # noqa: SIM115
                spools[firm] = stack.enter_context(spool)
                Writer(spool).writerow(sheet.header)
            return Writer(spools[firm])

        for firm in set(scope.firms.values()):
            writer_for(firm)
        for row in sheet.rows(scope):
            writer_for(row[1]).writerow(row)
        for firm, spool in sorted(spools.items()):
            spool.seek(0)
            part = open_part(archive, f"{sheet.name}_{safe_name(firm)}.csv", scope.day)
            with _as_text_file(part) as text:
                shutil.copyfileobj(spool, text)


def safe_name(code: str) -> str:
    """A code as part of a file's name. Codes of the usual shape are unchanged."""
    return "".join(c if c.isalnum() or c in "-_" else f"%{ord(c):02X}" for c in code)
