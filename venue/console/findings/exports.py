"""Findings as a zip of three CSV files: the findings, their evidence and their history."""

from collections.abc import Iterable
from tempfile import TemporaryFile
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import QuerySet

from auctions.clearing.reports.downloads import Download
from auctions.rulebook.spreadsheets import csv_lines
from venue.console.findings.detectors import DETECTORS
from venue.models import Evidence, Finding, FindingEvent

FINDINGS = "finding day kind title member account occurrences assignee status resolution"
EVIDENCE = "finding time_utc journal_entry auction trade what"
HISTORY = "finding time_utc author action text"


def export(findings: QuerySet[Finding], name: str) -> Download:
    chosen = findings.order_by().values("pk")
    evidence = Evidence.objects.filter(finding__in=chosen).order_by("finding", "sequence", "pk")
    events = FindingEvent.objects.filter(finding__in=chosen).order_by("finding", "pk")
    sheets: dict[str, tuple[str, Iterable[Iterable[object]]]] = {
        "findings": (FINDINGS, map(_row, findings.select_related("assignee").order_by("pk").iterator())),
        "evidence": (
            EVIDENCE,
            evidence.values_list("finding", "at", "sequence", "auction", "trade", "text").iterator(),
        ),
        "history": (HISTORY, events.values_list("finding", "at", "author", "action", "text").iterator()),
    }
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    with ZipFile(file, "w", ZIP_DEFLATED) as archive:
        for sheet, (header, rows) in sheets.items():
            with archive.open(f"{sheet}.csv", "w") as member:
                member.writelines(line.encode() for line in csv_lines(header.split(), rows))
    file.seek(0)
    return Download(file, f"{name}.zip")


def _row(finding: Finding) -> tuple[object, ...]:
    what = (finding.pk, finding.day, finding.kind, DETECTORS[finding.kind].title)
    state = (finding.assignee, "closed" if finding.resolution else "open", finding.resolution)
    return (*what, finding.member, finding.account, finding.occurrences, *state)
