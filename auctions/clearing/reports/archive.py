"""Which days have reports, and where the files go: a folder, the venue's archive, or a download."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryFile
from typing import IO, Literal

from django.conf import settings
from django.db.models import Max
from msgspec import Struct

from auctions.clearing import days, follower, runs
from auctions.clearing.models import ClearingRun, ReportDay
from auctions.clearing.reports.handoff import write_handoff
from auctions.clearing.reports.members import member_codes, write_report
from auctions.clearing.reports.order_record import write_order_record
from auctions.clearing.reports.regulator import write_regulator_record
from auctions.clearing.reports.sheets import safe_name
from auctions.feeds.viewer import Viewer

Status = Literal["provisional", "cleared", "final"]
# Writes one day's file, up to a journal entry.
FileWriter = Callable[..., None]

DRAFT = ".draft-"
DRAFT_LIFE_S = 3600
# No member's code is this long, so it cannot clash with a member's folder.
STAFF_FOLDER = "exchange"
STAFF_FILES: dict[str, tuple[str, FileWriter]] = {
    "handoff": ("handoff_{:%Y%m%d}.zip", write_handoff),
    "order-record": ("order_record_{:%Y%m%d}.csv", write_order_record),
    "regulator": ("regulator_record_{:%Y%m%d}.csv", write_regulator_record),
}


class NoReport(Exception):
    pass


class DayStatus(Struct, frozen=True):
    """Provisional until the evening run; final once the day has ended and had its last run."""

    day: date
    status: Status
    filename: str


def filename(day: date) -> str:
    return f"IQS{day:%Y%m%d}.zip"


def archive_folder() -> Path:
    return settings.HOME / "reports"


def report_days() -> list[DayStatus]:
    """Newest first."""
    today = days.today()
    evenings = ClearingRun.objects.filter(kind=ClearingRun.Kind.EVENING).order_by("number")
    statuses: dict[date, Status] = {
        day: "final" if final else "cleared" for day, final in evenings.values_list("day", "final")
    }
    listed = reversed(days.between(days.first_day() or today, today))
    return [DayStatus(day, statuses.get(day, "provisional"), filename(day)) for day in listed]


def cut(day: date) -> int:
    """The last journal entry that a report on `day` covers, if made now."""
    reached, today = follower.catch_up(), days.today()
    first = days.first_day() or today
    if day > today:
        raise NoReport(f"{day} has not begun: the trading day is {today}.")
    if day < first:
        raise NoReport(f"There are no reports for {day}: the venue's first trading day is {first}.")
    return days.last_sequence(day, reached)


def open_report(viewer: Viewer, day: date) -> IO[bytes]:
    """The archived zip if it is final and the viewer may see all of it; otherwise a fresh one."""
    if viewer.sees_whole_member and ReportDay.objects.filter(day=day, run__final=True).exists():
        stored = archive_folder() / safe_name(viewer.member) / filename(day)
        if stored.is_file():
            return stored.open("rb")
    return _temporary(partial(write_report, viewer=viewer), day)


def open_staff_file(kind: str, day: date) -> tuple[IO[bytes], str]:
    name, write = STAFF_FILES[kind]
    return _temporary(write, day), name.format(day)


def write_day(folder: Path, day: date, staff_files: tuple[str, ...] = ()) -> list[Path]:
    """Write `folder/XX/IQSYYYYMMDD.zip` for each member, and any of `STAFF_FILES`."""
    through = cut(day)
    files: dict[Path, FileWriter] = {
        folder / safe_name(member) / filename(day): partial(write_report, viewer=Viewer(member))
        for member in member_codes()
    }
    for name, write in map(STAFF_FILES.__getitem__, staff_files):
        files[folder / STAFF_FOLDER / name.format(day)] = write
    for path, write in files.items():
        replace_file(path, partial(write, day=day, through=through))
    return list(files)


def archive_due() -> list[date]:
    """Archive each day that has had an evening run since its reports were last written."""
    runs.close_ended_days()
    evenings = (
        ClearingRun.objects.filter(kind=ClearingRun.Kind.EVENING).values_list("day").annotate(Max("number"))
    )
    due = sorted(set(evenings) - set(ReportDay.objects.values_list("day", "run")))
    for day, run in due:
        write_day(archive_folder(), day, ("handoff",))
        written = {"run_id": run, "members": len(member_codes()), "written_at": days.now()}
        ReportDay.objects.update_or_create(day=day, defaults=written)
    return [day for day, _ in due]


def _temporary(write: FileWriter, day: date) -> IO[bytes]:
    through = cut(day)
    file = TemporaryFile()  # noqa: SIM115
    write(file, day=day, through=through)
    file.seek(0)
    return file


def replace_file(path: Path, write: Callable[[IO[bytes]], object]) -> None:
    """Write to a draft and rename it, so that a reader never sees a partial file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    for abandoned in path.parent.glob(f"{DRAFT}*"):
        with suppress(FileNotFoundError):
            if time.time() - abandoned.stat().st_mtime > DRAFT_LIFE_S:
                abandoned.unlink()
    with NamedTemporaryFile(dir=path.parent, prefix=DRAFT, delete=False) as draft:
        try:
            write(draft.file)
            draft.flush()
            os.fsync(draft.fileno())
            Path(draft.name).replace(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
