"""Replays run behind the page that asked for them. Any web process can show one, through the shared cache."""

import logging
import secrets
import threading
import time
from dataclasses import dataclass, replace
from datetime import date

from django.core.cache import cache
from django.db import connections

from auctions.clearing import days, follower
from auctions.clearing.models import TradingDay
from auctions.sequencer.errors import JournalError
from auctions.sequencer.stores import open_journal
from participants.errors import Refusal
from venue.console.whatif.comparison import Comparison
from venue.console.whatif.replay import Proposal
from venue.console.whatif.worker import ReplayFailed, what_if

logger = logging.getLogger(__name__)

KEPT_S = 24 * 3600
# A replay that has reported no progress for this long went down with its process.
SILENT_S = 600
PROGRESS_S = 0.5
AT_ONCE = 2

_places = threading.BoundedSemaphore(AT_ONCE)


@dataclass(frozen=True)
class Job:
    """`again` is the query that brings its form back as it was filled in."""

    day: date
    subject: str
    terms: list[tuple[str, str]]
    again: str
    percent: int = 0
    comparison: Comparison | None = None
    problem: str = ""

    @property
    def running(self) -> bool:
        return self.comparison is None and not self.problem


def find(token: str) -> Job | None:
    return cache.get(f"what-if:{token}")


def start(job: Job, proposal: Proposal) -> str:
    last = days.last_sequence(job.day, follower.catch_up())
    first = TradingDay.objects.get(day=job.day).sequence
    token = secrets.token_hex(8)
    _keep(token, job)
    if not _places.acquire(blocking=False):
        raise Refusal("busy", f"{AT_ONCE} replays are running already. Try again when one has finished.")
    threading.Thread(
        target=_run, args=(token, job, proposal, first, last), name="what-if", daemon=True
    ).start()
    return token


def _run(token: str, job: Job, proposal: Proposal, first: int, last: int) -> None:
    reported_at = time.monotonic()

    def report(percent: int) -> None:
        nonlocal reported_at
        if time.monotonic() - reported_at > PROGRESS_S:
            reported_at = time.monotonic()
            _keep(token, replace(job, percent=percent))

    try:
        _keep(token, replace(job, comparison=what_if(open_journal(), first, last, proposal, report)))
    except (ReplayFailed, JournalError, OSError) as error:
        logger.error("A what-if replay failed: %s", error)
        _keep(token, replace(job, problem=str(error)))
    finally:
        _places.release()
        connections.close_all()


def _keep(token: str, job: Job) -> None:
    cache.set(f"what-if:{token}", job, SILENT_S if job.running else KEPT_S)
