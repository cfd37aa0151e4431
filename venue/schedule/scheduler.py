"""django-celery-beat's scheduler, made to keep the trading day's time and to catch up after an outage."""

from datetime import date, datetime, time
from typing import Any

from django.db.models import QuerySet
from django_celery_beat.models import CrontabSchedule, PeriodicTask, PeriodicTasks
from django_celery_beat.schedulers import DatabaseScheduler, ModelEntry

from auctions.clearing import days
from venue.schedule import pending
from venue.schedule.tasks import JOBS


class Scheduler(DatabaseScheduler):
    # Tasks take a connection from Celery's pool, which outlives a restart of the broker.
    producer = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Otherwise a job that could not be sent would be marked as run when the process ends.
        self._finalize.cancel()

    def enabled_models_qs(self) -> QuerySet[PeriodicTask]:
        """The library passes over jobs whose hour is not near, and so over one that was missed."""
        return PeriodicTask.objects.enabled().order_by("id")

    def tick(self, *args: Any, **kwargs: Any) -> float:
        zone = days.zone()
        if (elsewhere := CrontabSchedule.objects.exclude(timezone=zone)).exists():
            elsewhere.update(timezone=zone)
            PeriodicTasks.update_changed()
        pending.retry_due()
        return super().tick(*args, **kwargs)

    def reserve(self, entry: ModelEntry) -> ModelEntry:
        """The library keeps the entry that has fired, and would fire it again on rebuilding its queue."""
        following = self._schedule[entry.name] = super().reserve(entry)
        return following

    def apply_entry(self, entry: ModelEntry, producer: None = None) -> None:
        """A job counts as run only once it has been handed over; embedded, once it has finished."""
        if entry.task not in JOBS:
            super().apply_entry(entry)
            return
        pending.hand_over(entry.task, due_day(entry))
        self.sync()


def due_day(entry: ModelEntry) -> date:
    """Today, unless the job is only making up for an earlier day."""
    now = datetime.now(days.zone())
    # A microsecond early, so that a job set for midnight belongs to the day that it opens.
    midnight = datetime.combine(now.date(), time(), now.tzinfo) - datetime.resolution
    late = entry.model.crontab is not None and not entry.schedule.is_due(midnight).is_due
    return now.date() - days.DAY if late else now.date()
