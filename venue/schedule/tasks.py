"""The jobs. Each works out what is left to do from what is stored, so none minds a repeat or a crash."""

from collections.abc import Callable
from datetime import date, time
from typing import NamedTuple

from celery import shared_task

from auctions.clearing import days, expiries, runs, unallocated
from auctions.clearing.reports import archive
from auctions.rulebook.units import counted, some
from participants import certifications
from participants.applications.notices import remind_waiting
from venue.console.findings.scan import scan
from venue.schedule import pending
from venue.schedule.results import record

# Is given the trading day on which it fell due, and says what it did.
Work = Callable[[date], str]


class Job(NamedTuple):
    task: str
    title: str
    about: str
    at: time
    # Shown before it is run by hand.
    warning: str = ""
    # If set, it starts out running this often instead of daily.
    every_minutes: int | None = None


JOBS: dict[str, Job] = {}


def job(title: str, at: time, warning: str = "", every_minutes: int | None = None) -> Callable[[Work], Work]:
    """Makes the Celery task `crosshall.NAME`. Databases keep that name, so it must never change."""

    def register(work: Work) -> Work:
        name = f"crosshall.{work.__name__}"
        JOBS[name] = Job(name, title, work.__doc__ or "", at, warning, every_minutes)

        def run(due: str | None = None) -> None:
            day = date.fromisoformat(due) if due else days.today()
            pending.settle(name, day, lambda: record(name, title, lambda: work(day)))

        shared_task(name=name)(run)
        return work

    return register


@job("Intra-day clearing", time(12), "A clearing run books cash, and cannot be undone.")
def intraday_clearing(due: date) -> str:
    """Settles the day so far."""
    return _clear(runs.Kind.INTRADAY, due)


@job(
    "Evening clearing",
    time(22),
    "This books the day's cash and lets its expiries follow. It cannot be undone.",
)
def evening_clearing(due: date) -> str:
    """Settles the day, after which its expiries and reports can follow."""
    return _clear(runs.Kind.EVENING, due)


@job("Expiries", time(22, 10), "Positions that are closed cannot be opened again.")
def expire_instruments(due: date) -> str:
    """Withdraws expired instruments and closes their positions at the final price."""
    expired, closed, waiting = expiries.expire_due()
    said = [f"Expired {some(expired)}."] if expired else []
    if closed:
        said.append(f"Closed {some([f'{symbol} at {price:f}' for symbol, price in closed.items()])}.")
    if waiting:
        said.append(f"Still open: {some([f'{symbol} ({why})' for symbol, why in waiting.items()])}.")
    return " ".join(said) or "Nothing has expired."


@job("Reports", time(22, 20))
def write_reports(due: date) -> str:
    """Writes each member's reports and the hand-off file, for every day that has had an evening run."""
    written = archive.archive_due()
    return f"Wrote the reports of {_span(written)}." if written else "No reports were due."


@job("Close of day", time(0, 5), "This books cash for days that have ended, and cannot be undone.")
def close_day(due: date) -> str:
    """Settles what traded after the evening run, and makes the day's reports final."""
    return " ".join((_settled(runs.close_ended_days()), expire_instruments(due), write_reports(due)))


@job("Certification expiry", time(6))
def expire_certifications(due: date) -> str:
    """Records the certifications that have run out, and tells their members."""
    return f"{counted(certifications.expire_due(), 'certification')} ran out."


@job("Application reminders", time(8))
def remind_applications(due: date) -> str:
    """Reminds whoever an LP application has waited on for a day."""
    return f"Sent reminders for {counted(remind_waiting(), 'application')}."


@job("Allocation reminders", time(17))
def remind_allocations(due: date) -> str:
    """Reminds members of fills that are still unallocated, and of give-ups that wait for them."""
    if due < days.today():
        return "That day has ended, so nothing of it can be allocated."
    return f"Sent {counted(unallocated.remind(due), 'reminder')}."


@job("Surveillance", time(), every_minutes=5)
def scan_for_findings(due: date) -> str:
    """Looks through the journal's new entries for findings, and notifies surveillance."""
    return f"{counted(len(scan()), 'finding')} raised or reopened."


def _clear(kind: str, due: date) -> str:
    # Last night's run, fired late, must not pass for today's: that would expire instruments at breakfast.
    return _settled(runs.clear(kind) if due >= days.today() else runs.close_ended_days())


def _settled(made: list[runs.ClearingRun]) -> str:
    said = "Nothing new to settle."
    if made:
        contracts = counted(sum(run.contracts for run in made), "contract")
        said = f"Settled {contracts} of {_span([run.day for run in made])}."
    if unpriced := runs.unpriced():
        said += f" Variation margin waits for a settlement price in {some(unpriced)}."
    if unrated := runs.unrated(made):
        said += f" Cash in {some(unrated)} counted one for one as collateral: set an exchange rate."
    return said


def _span(covered: list[date]) -> str:
    first, last = min(covered), max(covered)
    return str(first) if first == last else f"{first} to {last}"
