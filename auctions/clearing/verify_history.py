"""Checks that history stands: the archived hand-off files still agree, and nothing traded was revalued."""

import csv
import io
import zlib
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

import msgspec
from django.db.models import Max, Q, Sum

from auctions.clearing.models import ClearingRun, Contract, Definition, ReportDay
from auctions.clearing.reports import archive
from auctions.clearing.reports.handoff import write_handoff
from auctions.clearing.terms import Terms, kind_of
from auctions.engine.reference import Instrument, Product

# The columns that a hand-off file must still agree in. A firm, say, may have been renamed since.
HANDOFF_COLUMNS = {
    "cash.csv": ("account", "symbol", "run", "kind", "amount", "currency"),
    "contracts.csv": ("account", "contract", "symbol", "side", "price", "quantity", "multiplier", "currency"),
    "positions.csv": ("account", "symbol", "opening", "closing", "settlement_price"),
    "prices.csv": ("symbol", "settlement_price"),
}
# What gives a contract its value.
VALUE_TERMS = {Product: ("multiplier", "currency"), Instrument: ("product", "kind", "strike")}


class Revaluation(NamedTuple):
    sequence: int
    description: str


def handoff_problems() -> Iterator[str]:
    """A file that was taken out of the archive, or that a later run has outdated, is passed over."""
    name = archive.STAFF_FILES["handoff"][0]
    for report in ReportDay.objects.order_by("day"):
        path = archive.archive_folder() / archive.STAFF_FOLDER / name.format(report.day)
        if path.is_file() and _is_current(report):
            differing = _differences(path, report)
            if differing and _is_current(report):
                yield f"{path.name} does not agree with the runs of {report.day}: {differing}."


def revaluations(through: int) -> Iterator[Revaluation]:
    """Changes of terms that reached a position, or a trade of the same day."""
    for spec, terms in VALUE_TERMS.items():
        rows = Definition.objects.filter(kind=kind_of(spec), sequence__lte=through).order_by("code", "id")
        for code, versions in groupby(rows.iterator(), lambda row: row.code):
            decoded = ((row, msgspec.json.decode(row.spec, type=spec)) for row in versions)
            for (_, old), (row, new) in pairwise(decoded):
                changed = [name for name in terms if getattr(old, name) != getattr(new, name)]
                if changed and (symbol := _first_affected(row, spec)):
                    what = f"the {' and '.join(changed)} of {code}"
                    yield Revaluation(
                        row.sequence, f"Entry {row.sequence} changed {what}, which revalued {symbol}."
                    )


def _first_affected(change: Definition, spec: type) -> str | None:
    earlier = Contract.objects.filter(sequence__lt=change.sequence)
    if spec is Instrument:
        earlier = earlier.filter(symbol=change.code)
    sums = {side: Sum("quantity", filter=Q(side=side), default=0) for side in ("buy", "sell")}
    rows = earlier.values_list("symbol", "account").annotate(last=Max("day"), **sums).order_by("symbol")
    terms = Terms(change.sequence - 1)
    for symbol, _, last, bought, sold in rows:
        live = bought != sold or last == change.day
        if live and (spec is Instrument or terms.get(Instrument, symbol).product == change.code):
            return symbol
    return None


def _is_current(report: ReportDay) -> bool:
    return not ClearingRun.objects.filter(day=report.day, number__gt=report.run_id).exists()


def _differences(path: Path, report: ReportDay) -> str:
    try:
        with ZipFile(path) as stored, TemporaryFile() as file:
            through = int(next(_rows(stored, "manifest.csv"))["last_sequence"])
            write_handoff(file, report.day, through)
            with ZipFile(file) as fresh:
                names = [name for name in HANDOFF_COLUMNS if _digest(stored, name) != _digest(fresh, name)]
    except (BadZipFile, KeyError, ValueError, StopIteration, csv.Error, zlib.error):
        return "it cannot be read"
    return f"they differ in {' and '.join(names)}" if names else ""


def _rows(handoff: ZipFile, name: str) -> Iterator[dict[str, str]]:
    with handoff.open(name) as part:
        yield from csv.DictReader(io.TextIOWrapper(part, "utf-8-sig", newline=""))


def _digest(handoff: ZipFile, name: str) -> int:
    """The same for the same rows in any order, without holding them."""
    return sum(hash(tuple(row[column] for column in HANDOFF_COLUMNS[name])) for row in _rows(handoff, name))
