import getpass
import time
from argparse import ArgumentTypeError
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from auctions.rulebook import changes, units
from auctions.rulebook.imports import dates, jobs, numbers
from auctions.rulebook.imports.base import MOST_BYTES, UNLISTED, ZEROS, Hints, ImportRefused, Use, quoted
from auctions.rulebook.management.arguments import add_kind
from auctions.rulebook.models import ImportJob
from participants.outbox import wait_until_published

PROGRESS_EVERY_S = 1


class Command(BaseCommand):
    help = "Import reference data from a file: all of it, or none if any row has a problem."

    def add_arguments(self, parser: CommandParser) -> None:
        add_kind(parser)
        parser.add_argument("file", type=Path, metavar="FILE")
        parser.add_argument(
            "--dry-run", action="store_true", help="show what would change, and change nothing"
        )
        parser.add_argument(
            "--reason", default="Imported from the command line.", help="kept with the change"
        )
        parser.add_argument("--decimal", choices=numbers.MARKS, default="", help="the file's decimal mark")
        parser.add_argument("--dates", choices=dates.ORDERS, default="", help="the order in 03/04/2027")
        parser.add_argument("--encoding", default="", help="such as windows-1251")
        parser.add_argument("--sheet", default="", help="which sheet of a workbook")
        parser.add_argument(
            "--column",
            action="append",
            type=_field_and_heading,
            default=[],
            dest="columns",
            metavar="FIELD=HEADING",
            help="which column is a field, by heading or letter; with nothing after =, that none is",
        )
        parser.add_argument(
            "--save-mapping",
            default="",
            dest="save_as",
            metavar="NAME",
            help="read files with this header in the same way from now on",
        )
        parser.add_argument("--day", default="", help="of settlement prices that give none; today by default")
        parser.add_argument("--zeros", choices=ZEROS, default="", help="for settlement prices of 0")
        parser.add_argument(
            "--unlisted", choices=UNLISTED, default="", help="for prices of contracts that are not listed"
        )
        parser.add_argument("--calendar", default="", help="of holidays that name none")

    def handle(self, *args: Any, kind: str, file: Path, dry_run: bool, reason: str, **options: Any) -> None:
        job = ImportJob(
            kind=kind,
            file_name=file.name.encode(errors="replace").decode(),
            content=self._content(file),
            hints={name: options[name] for name in Hints._fields} | {"columns": dict(options["columns"])},
            status=ImportJob.Status.SUBMITTED,
            author=f"{_operator()} (command line)",
        )
        self._next_report = time.monotonic() + PROGRESS_EVERY_S
        try:
            sheet = jobs.read(job, self._progress)
            if dry_run:
                jobs.preview(job, sheet, self._progress)
            else:
                with transaction.atomic():
                    jobs.apply(job, sheet, reason, self._progress)
                    if job.preview["changes_something"]:
                        job.save()
                        changes.record_import(job, reason)
                wait_until_published()
        except ImportRefused as refused:
            raise CommandError(_explained(refused)) from None
        self._report(job.preview, dry_run)

    def _content(self, file: Path) -> bytes:
        try:
            with file.open("rb") as opened:
                return opened.read(MOST_BYTES + 1)
        except OSError as error:
            raise CommandError(f"Cannot read {file}: {error.strerror}.") from None

    def _progress(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + PROGRESS_EVERY_S
            self.stderr.write(f"{stage}: {done / total:.0%}" if total else f"{stage}: {done:,} rows", str)

    def _report(self, preview: dict[str, Any], dry_run: bool) -> None:
        write = self.stdout.write
        write(f"Read as {preview['read_as']}.")
        for line in _columns(preview["columns"]):
            write(line)
        if dry_run:
            for row in preview["new_rows"]:
                write(f"  + {', '.join(row)}")
        for record, column, before, after in preview["edits"]:
            write(f"  ~ {record}, {column}: {before or 'empty'} -> {after}")
        if (unlisted := preview["edit_count"] - len(preview["edits"])) > 0:
            write(f"  ...and {unlisted:,} more changed values")
        for warning in preview["warnings"]:
            write(f"Warning: {warning}")
        for note in preview["notes"]:
            write(note)
        if preview["save_as"] and not dry_run:
            write(f"Files with this header will be read in the same way, as {quoted(preview['save_as'])}.")
        counts = "{added:,} added, {changed:,} changed, {unchanged:,} unchanged.".format(**preview)
        write(f"Dry run, so nothing was saved. It would give: {counts}" if dry_run else counts)


def _field_and_heading(text: str) -> tuple[str, str]:
    field, equals, heading = text.partition("=")
    if not equals:
        raise ArgumentTypeError('write it like "price=Settlement Price"')
    return field.strip().lower().replace(" ", "_").replace("-", "_"), heading.strip()


def _columns(uses: list[Use]) -> list[str]:
    """Which column became which field, and which were left out."""

    def named(use: Use) -> str:
        return quoted(use.heading) if use.heading else f"column {use.letter}"

    used = [f"{named(use)} as {use.field}" for use in uses if use.field]
    left = [
        named(use) + (f" ({use.remark})" if use.remark else "")
        for use in uses
        if use.heading and not use.field
    ]
    lists = (("Columns", used), ("Columns that are not used", left))
    return [f"{title}: {', '.join(columns)}." for title, columns in lists if columns]


def _operator() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "operator"


def _explained(refused: ImportRefused) -> str:
    lines = [f"Nothing was imported. The file has {units.counted(refused.count, 'problem')}:"]
    lines += [f"  {problem}" for problem in refused.problems]
    if refused.count > len(refused.problems):
        lines.append(f"  ...and {refused.count - len(refused.problems):,} more")
    return "\n".join([*lines, *_columns(refused.uses)])
