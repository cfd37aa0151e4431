"""What each run of a job came to."""

import logging
from collections.abc import Callable

from django.urls import reverse
from django.utils import timezone

from auctions.clearing.models import JobRun
from participants.notifications import notify_users, staff_with

logger = logging.getLogger(__name__)

Status = JobRun.Status
RESULTS_KEPT = 500


def record(task: str, title: str, work: Callable[[], str]) -> JobRun:
    runs = JobRun.objects.filter(task=task)
    # Should one of these be alive after all, it puts its own row right when it ends.
    runs.filter(status=Status.RUNNING).update(status=Status.INTERRUPTED)
    before = runs.order_by("id").last()
    run = JobRun.objects.create(task=task)
    try:
        run.status, run.result = Status.SUCCEEDED, work()
    except Exception as error:
        logger.exception("The job %s failed", task)
        run.status, run.result = Status.FAILED, str(error) or type(error).__name__
    run.finished_at = timezone.now()
    run.save()
    runs.filter(pk__in=list(runs.order_by("-id").values_list("pk", flat=True)[RESULTS_KEPT:])).delete()
    if run.status == Status.FAILED and (before is None or before.status != Status.FAILED):
        operators = staff_with("django_celery_beat.change_periodictask")
        link = reverse("admin:django_celery_beat_periodictask_changelist")
        notify_users(operators, f"{title} failed", run.result, link=link)
    return run
