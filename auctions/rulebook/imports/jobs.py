"""An import from start to finish: read, preview, and apply all of it or none."""

import logging
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from django.db import transaction
from django.utils import timezone

from auctions.rulebook import background, spreadsheets
from auctions.rulebook.fields import NO_VALUE
from auctions.rulebook.imports import mappings, sheets
from auctions.rulebook.imports.base import Hints, ImportRefused, Problem, Progress, Use, refusal
from auctions.rulebook.imports.bulk import Writer
from auctions.rulebook.imports.figures import MinimumVolumeTable
from auctions.rulebook.imports.holidays import Holidays
from auctions.rulebook.imports.instruments import Instruments
from auctions.rulebook.imports.parties import Accounts, CollateralFile, Members
from auctions.rulebook.imports.plans import Kind, Plan
from auctions.rulebook.imports.settlements import SettlementPrices
from auctions.rulebook.imports.sheets import Sheet
from auctions.rulebook.models import ImportJob

KINDS: dict[str, type[Kind]] = {
    kind.name: kind
    for kind in (
        Instruments,
        Members,
        Accounts,
        MinimumVolumeTable,
        CollateralFile,
        SettlementPrices,
        Holidays,
    )
}
SHOWN_ROWS = 50
EDIT_HEADER = ("record", "column", "before", "after")
# A check that has not finished by then died with its process.
CHECK_LIMIT = timedelta(minutes=10)

logger = logging.getLogger(__name__)


def read(job: ImportJob, progress: Progress | None = None) -> Sheet:
    kind, hints = KINDS[job.kind], Hints(**job.hints)
    mappings.check_name(hints)
    layouts = (*mappings.saved_layouts(job.kind), *kind.layouts)
    return sheets.read_sheet(
        bytes(job.content), kind.columns, hints, progress or _shared_progress(job), layouts
    )


def previewed(job: ImportJob) -> Sheet:
    return sheets.unpack(bytes(job.rows), KINDS[job.kind].columns)


def preview(job: ImportJob, sheet: Sheet, progress: Progress | None = None) -> Plan:
    """Fill in what the file would do. Raises ImportRefused. Changes nothing, not even the stored job."""
    return _plan(job, KINDS[job.kind](), sheet, progress or _shared_progress(job))


@transaction.atomic
def apply(job: ImportJob, sheet: Sheet, reason: str, progress: Progress | None = None) -> Plan:
    """Write the file's rows, after comparing them again with records that may have changed."""
    kind, progress = KINDS[job.kind](), progress or _shared_progress(job)
    plan = _plan(job, kind, sheet, progress)
    if job.preview["changes_something"]:
        kind.write(plan, Writer(progress), f"{job.author}, by import: {reason}")
    if sheet.hints.save_as:
        mappings.save(job.kind, sheet, job.author)
    if job.pk:
        job.rows = b""
        job.save(update_fields=["rows", "preview", "before_and_after"])
    return plan


def check(job: ImportJob) -> None:
    """Preview a stored job, and store the outcome."""
    try:
        sheet = read(job)
        preview(job, sheet)
        job.status, job.rows = ImportJob.Status.CHECKED, sheets.pack(sheet)
    except ImportRefused as refused:
        _refuse(job, refused)
    except Exception:
        logger.exception("Import %s could not be checked", job.pk)
        _refuse(job, refusal("The venue could not read this file. Its log has the details."))
    job.save(update_fields=["status", "rows", "preview", "before_and_after"])


def check_in_background(job: ImportJob) -> None:
    transaction.on_commit(lambda: background.start("import check", lambda: check(job)))


def was_interrupted(job: ImportJob) -> bool:
    return job.status == ImportJob.Status.CHECKING and timezone.now() - job.created_at > CHECK_LIMIT


def progress_of(job: ImportJob) -> tuple[str, int, int]:
    return _progress(job).get(("Waiting to start", 0, 0))


def problems_of(job: ImportJob) -> list[Problem]:
    return [Problem(*problem) for problem in job.preview.get("problems", ())]


def columns_of(job: ImportJob) -> list[Use]:
    return [Use(*use) for use in job.preview.get("columns", ())]


def differences(job: ImportJob) -> list[tuple[str, str, str]]:
    """The before and after in brief. It names no instrument or party, so members may be shown it."""
    title, preview = KINDS[job.kind].title, job.preview
    counts = [
        (f"{title} {what}", NO_VALUE, f"{preview[what]:,}") for what in ("added", "changed") if preview[what]
    ]
    return [*counts, *map(tuple, preview["rule_changes"])]


def _plan(job: ImportJob, kind: Kind, sheet: Sheet, progress: Progress) -> Plan:
    plan = kind.plan(sheet, progress)
    header = kind.header()
    job.preview = {
        "read_as": sheet.read_as,
        "added": len(plan.added),
        "changed": len(plan.changed),
        "unchanged": plan.unchanged,
        "changes_something": bool(plan.added or plan.edits),
        "columns": sheet.uses,
        "save_as": sheet.hints.save_as,
        "warnings": plan.warnings,
        "notes": plan.notes,
        "rule_changes": plan.rule_changes[:SHOWN_ROWS],
        "header": header,
        "new_rows": [_shown(row[name] for name in header) for row in plan.added[:SHOWN_ROWS]],
        "edits": [_shown(edit) for edit in islice(plan.edits, SHOWN_ROWS)],
        "edit_count": len(plan.edits),
    }
    lines = spreadsheets.csv_lines(EDIT_HEADER, plan.edits)
    job.before_and_after = "".join(lines) if plan.edits else ""
    return plan


def _shown(values: Iterator[Any] | tuple[Any, ...]) -> list[str]:
    return [spreadsheets.unmarked(spreadsheets.as_text(value)) for value in values]


def _refuse(job: ImportJob, refused: ImportRefused) -> None:
    job.status = ImportJob.Status.REFUSED
    job.preview = {"problems": refused.problems, "problem_count": refused.count, "columns": refused.uses}


def _shared_progress(job: ImportJob) -> Progress:
    shared = _progress(job)
    return lambda *progress: shared.set(progress)


def _progress(job: ImportJob) -> background.Progress:
    return background.Progress(f"import-progress:{job.pk}:{job.status}", CHECK_LIMIT.total_seconds())
