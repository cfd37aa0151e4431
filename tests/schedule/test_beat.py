"""The real scheduler, on the real clock, firing what is stored in the database."""

import tempfile
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
import redis
from django_celery_beat import schedulers
from django_celery_beat.models import PeriodicTask

from auctions.rulebook.models import VenueSettings
from tests.support.backends import Redis
from tests.support.server import Server
from venue.celery import app
from venue.schedule.defaults import daily
from venue.schedule.scheduler import Scheduler

TASK = "crosshall.evening_clearing"


@pytest.fixture
def zone(db):
    """The trading day's, chosen so that it is now about noon there."""
    name = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
    VenueSettings.objects.update_or_create(pk=1, defaults={"timezone": name})
    return ZoneInfo(name)


@pytest.fixture
def sent(db, monkeypatch):
    """What the scheduler hands over. Only the evening job is on."""
    # The library would close the connection that holds this test's transaction.
    monkeypatch.setattr(schedulers, "close_old_connections", lambda: None)
    PeriodicTask.objects.exclude(task=TASK).update(enabled=False)
    days = []
    monkeypatch.setattr(app.tasks[TASK], "delay", lambda due: days.append(due))
    return days


def set_for(hour, last_run_at):
    crontab = daily(time(hour))
    PeriodicTask.objects.filter(task=TASK).update(crontab=crontab, last_run_at=last_run_at)


def beat():
    scheduler = Scheduler(app)
    for _ in range(3):
        scheduler.tick()


@pytest.mark.parametrize(("hour", "days_late"), [(0, 0), (7, 0), (22, 1)])
def test_a_missed_job_fires_once_for_the_day_that_it_was_due(zone, sent, hour, days_late):
    now = datetime.now(zone)
    set_for(hour, now - timedelta(days=3))
    beat()
    beat()
    assert sent == [str(now.date() - timedelta(days=days_late))]
    assert str(PeriodicTask.objects.get(task=TASK).crontab.timezone) == str(zone)


def test_a_job_waits_for_its_time_in_the_trading_days_zone(zone, sent):
    set_for(15, datetime.now(zone) - timedelta(hours=10))
    beat()
    assert sent == []


def test_a_job_that_was_not_handed_over_is_still_due(zone, sent, monkeypatch):
    set_for(7, datetime.now(zone) - timedelta(days=1))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(app.tasks[TASK], "delay", lambda due: 1 / 0)
        beat()
    beat()
    assert len(sent) == 1


STORE_A_JOB = f"""
from django_celery_beat.models import IntervalSchedule, PeriodicTask
from auctions.clearing.models import ClearingRun, JobRun
from tests.support.backends import Redis
from tests.support.server import wait_for

second = IntervalSchedule.objects.create(every=1, period="seconds")
PeriodicTask.objects.create(name="Soon", task="{TASK}", interval=second)
ended = JobRun.objects.filter(task="{TASK}", finished_at__isnull=False)
print(wait_for(ended.first, "the job to be fired").status, ClearingRun.objects.latest("number").kind)
"""


def fires_a_stored_job(server):
    with server:
        done = server.command("shell", "--no-imports", "-c", STORE_A_JOB)
    assert done.stdout.split() == ["succeeded", "evening"], done.stderr + server.log
    assert "Traceback" not in server.log


def test_serve_fires_a_job_stored_while_it_runs_with_no_broker(tmp_path):
    fires_a_stored_job(Server(tmp_path))


def test_in_production_beat_hands_the_job_to_a_worker_on_the_venues_own_queue(tmp_path, postgres):
    with tempfile.TemporaryDirectory() as short, Redis("--unixsocket", f"{short}/redis"):
        url = f"unix://{short}/redis?db=3"
        fires_a_stored_job(Server(tmp_path, env={"DATABASE_URL": postgres.new_venue(), "REDIS_URL": url}))
        with redis.Redis.from_url(url) as client:
            [stream] = client.keys("crosshall:*:events")
            queue = stream.replace(b":events", b":jobs")
            assert client.exists(b"_kombu.binding." + queue)
