"""The schedule that a new venue starts with."""

from datetime import time
from typing import Any

from django.apps.registry import Apps
from django_celery_beat.models import CrontabSchedule, IntervalSchedule, PeriodicTask

from venue.schedule.tasks import JOBS


def daily(at: time, weekdays: str = "*") -> CrontabSchedule:
    """The scheduler gives it the trading day's time zone."""
    return CrontabSchedule.objects.create(minute=str(at.minute), hour=str(at.hour), day_of_week=weekdays)


def every(minutes: int) -> IntervalSchedule:
    return IntervalSchedule.objects.create(every=minutes, period=IntervalSchedule.MINUTES)


def add_missing_jobs(apps: Apps | None = None, **signal: Any) -> None:
    """After every migration, so that a later release's jobs arrive and staff's times are left alone."""
    if apps is not None and "django_celery_beat" not in apps.app_configs:
        return
    present = set(PeriodicTask.objects.values_list("task", flat=True))
    for job in JOBS.values():
        if job.task not in present:
            when = {"interval": every(job.every_minutes)} if job.every_minutes else {"crontab": daily(job.at)}
            PeriodicTask.objects.get_or_create(name=job.title, defaults={"task": job.task, **when})
