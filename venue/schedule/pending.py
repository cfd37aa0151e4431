"""A job stays pending until it has succeeded, so one that was lost, interrupted or failed is made up."""

from collections.abc import Callable
from datetime import date, timedelta

from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from auctions.clearing.models import JobRun
from venue.celery import app
from venue.schedule.models import PendingJob

RETRY_AFTER = timedelta(minutes=5)
# A job that has been running for this long went down with its worker.
LONGEST_RUN = timedelta(minutes=30)
OVERDUE_AFTER = timedelta(minutes=10)


def hand_over(task: str, due: date) -> None:
    """Give a job to a worker; embedded, run it."""
    retry = {"retry_at": timezone.now() + RETRY_AFTER}
    PendingJob.objects.update_or_create(task=task, due=due, defaults=retry)
    app.tasks[task].delay(due=due.isoformat())


def settle(task: str, due: date, run: Callable[[], JobRun]) -> None:
    """Each job does all that is left to do, so its success stands for earlier days' too."""
    pending = PendingJob.objects.filter(task=task, due__lte=due)
    pending.update(retry_at=timezone.now() + LONGEST_RUN)
    if run().status == JobRun.Status.SUCCEEDED:
        pending.delete()
    else:
        pending.update(retry_at=timezone.now() + RETRY_AFTER)


def retry_due() -> None:
    """A job that staff have switched off is not tried again."""
    now = timezone.now()
    switched_on = PeriodicTask.objects.filter(enabled=True).values("task")
    for job in PendingJob.objects.filter(retry_at__lte=now, task__in=switched_on).order_by("queued_at"):
        PendingJob.objects.filter(pk=job.pk).update(retry_at=now + RETRY_AFTER)
        # It expires, or copies would pile up while no worker runs.
        options = {"kwargs": {"due": job.due.isoformat()}, "expires": RETRY_AFTER.total_seconds()}
        app.tasks[job.task].apply_async(**options)


def overdue() -> dict[str, bool]:
    """Whether each job that is switched on, by name, should have succeeded by now and has not."""
    long_ago = timezone.now() - OVERDUE_AFTER
    waiting = set(PendingJob.objects.filter(queued_at__lt=long_ago).values_list("task", flat=True))
    jobs = PeriodicTask.objects.filter(enabled=True).select_related("crontab", "interval").order_by("id")
    return {job.name: job.task in waiting or _never_fired(job) for job in jobs}


def _never_fired(job: PeriodicTask) -> bool:
    """As when no process has the role `beat`."""
    if job.crontab is None and job.interval is None:
        return False
    last = (job.last_run_at or job.date_changed).astimezone(job.schedule.tz)
    return job.schedule.remaining_estimate(last) < -OVERDUE_AFTER
