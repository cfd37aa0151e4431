"""What-if replays as background jobs. Any web process can show one, through the shared cache."""

import logging
import secrets
import threading
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

from django.core.cache import cache
from django.utils import timezone

from auctions.clearing import days, follower
from auctions.clearing.models import Auction, TradingDay
from auctions.rulebook import background
from auctions.sequencer.errors import JournalError
from auctions.sequencer.stores import open_journal
from participants.errors import NotAllowed
from venue.console.whatif.comparison import Comparison
from venue.console.whatif.replay import AuctionKey, Proposal
from venue.console.whatif.worker import ReplayFailed, what_if

logger = logging.getLogger(__name__)

KEPT_S = 24 * 3600
# A replay that has reported no progress for this long went down with its process.
SILENT_S = 600
PROGRESS_S = 0.5  # Unused since 1.0.0.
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
    started_at: datetime | None = None
    # The labels of a change's values that a replay cannot try.
    left_out: tuple[str, ...] = ()

    @property
    def running(self) -> bool:
        return self.comparison is None and not self.problem


def find(token: str) -> Job | None:
    job: Job | None = cache.get(f"what-if:{token}")
    if job is None or not job.running:
        return job
    percent = _progress(token).get()
    just_begun = job.started_at and timezone.now() - job.started_at < timedelta(seconds=SILENT_S)
    if percent is None and not just_begun:
        return replace(job, problem="The server stopped during the replay. Run it again.")
    return replace(job, percent=percent or 0)


def start(job: Job, proposal: Proposal) -> str:
    last = days.last_sequence(job.day, follower.catch_up())
    first = TradingDay.objects.get(day=job.day).sequence
    reversed_in = Auction.objects.filter(cancelled__gt=0, sequence__lte=last, day__gte=job.day - days.DAY)
    cancelled = frozenset(reversed_in.values_list("facility", "number", "symbol"))
    token = secrets.token_hex(8)
    _keep(token, replace(job, started_at=timezone.now()))
    if not _places.acquire(blocking=False):
        raise NotAllowed("busy", f"{AT_ONCE} replays are running already. Try again when one has finished.")
    background.start("what-if", lambda: _run(token, job, proposal, first, last, cancelled))
    return token


def _run(
    token: str, job: Job, proposal: Proposal, first: int, last: int, cancelled: frozenset[AuctionKey]
) -> None:
    try:
        comparison = what_if(open_journal(), first, last, proposal, _progress(token).set, cancelled)
        _keep(token, replace(job, comparison=comparison))
    except (ReplayFailed, JournalError, OSError) as error:
        logger.error("A what-if replay failed: %s", error)
        _keep(token, replace(job, problem=str(error)))
    finally:
        _places.release()


def _keep(token: str, job: Job) -> None:
    cache.set(f"what-if:{token}", job, KEPT_S)


def _progress(token: str) -> background.Progress:
    return background.Progress(f"what-if-progress:{token}", SILENT_S)
