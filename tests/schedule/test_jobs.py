"""The jobs, their results, and the console's schedule."""

from datetime import timedelta

import pytest
from django.utils import timezone
from django_celery_beat.models import PeriodicTask

from auctions.clearing import runs
from auctions.clearing.models import ClearingRun, JobRun, ReportDay
from auctions.rulebook import changes
from auctions.rulebook.models import Change, Instrument, VenueSettings
from participants import access, applications
from participants.models import Application, Certification, Notification
from tests.clearing.market import (
    CLIENT,
    LP2,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    at,
    cash,
    import_price,
    positions,
)
from tests.support.people import client_for, make_staff, make_user
from venue.celery import app
from venue.schedule.defaults import add_missing_jobs
from venue.schedule.forms import in_words
from venue.schedule.tasks import JOBS

pytestmark = pytest.mark.usefixtures("market")
LIST = "/console/django_celery_beat/periodictask/"
CONFIRMED = {"_confirm": "", "reason": "Later hours"}
MOVED = {"name": "Evening clearing", "enabled": "on", "at": "18:45", "days": range(7)}


@pytest.fixture
def operator(market):
    return client_for(make_staff("Market operations"))


def run(name, **arguments):
    app.tasks[f"crosshall.{name}"].delay(**arguments)
    latest = JobRun.objects.latest("id")
    return latest.result if latest.status == "succeeded" else (latest.status, latest.result)


def evening():
    return PeriodicTask.objects.get(task="crosshall.evening_clearing")


def test_a_new_venue_has_every_job_and_a_migration_leaves_staffs_changes_alone():
    assert {job.task: in_words(job) for job in PeriodicTask.objects.filter(enabled=True)} == {
        "crosshall.intraday_clearing": "12:00 daily",
        "crosshall.evening_clearing": "22:00 daily",
        "crosshall.expire_instruments": "22:10 daily",
        "crosshall.write_reports": "22:20 daily",
        "crosshall.close_day": "00:05 daily",
        "crosshall.expire_certifications": "06:00 daily",
        "crosshall.remind_applications": "08:00 daily",
        "crosshall.remind_allocations": "17:00 daily",
        "crosshall.scan_for_findings": "Every 5 minutes",
    }
    PeriodicTask.objects.filter(pk=evening().pk).update(name="Ours", enabled=False)
    add_missing_jobs()
    assert (PeriodicTask.objects.count(), evening().enabled) == (len(JOBS), False)


def test_each_job_does_its_work_once(market):
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    long_ago = timezone.now() - timedelta(days=2)
    Certification.objects.filter(itm__code="M3A", role="rcross").update(expires_at=long_ago)
    applications.open_application(access.of_user(make_user("M1", "administrator")), CLIENT, submit=True)
    Application.objects.update(status_since=long_ago)
    names = ("evening_clearing", "write_reports", "expire_certifications", "remind_applications")
    assert [run(name) for name in names] == [
        "Settled 2 contracts of 2035-03-05.",
        "Wrote the reports of 2035-03-05.",
        "1 certification ran out.",
        "Sent reminders for 1 application.",
    ]
    assert [run(name) for name in names] == [
        "Nothing new to settle.",
        "No reports were due.",
        "0 certifications ran out.",
        "Sent reminders for 0 applications.",
    ]


def test_last_nights_run_fired_late_is_not_todays(market):
    market.advance_to(at(TUESDAY, 8))
    run("evening_clearing", due=str(MONDAY))
    assert list(ClearingRun.objects.values_list("day", "final")) == [(MONDAY, True)]
    assert run("expire_instruments") == "Nothing has expired."
    assert Instrument.objects.get(symbol="NEAR").status == "active"


def test_the_close_of_day_alone_makes_up_for_days_down(market):
    market.trade(CLIENT, LP2, "NEAR", "100", 1)
    market.trade(CLIENT, LP2, "C160", "1.00", 3)
    import_price("NEAR", TUESDAY, "100")
    market.now_ns += (THURSDAY - MONDAY).days * 86_400 * 10**9
    market.restart()
    assert "Expired NEAR. Closed NEAR at 100." in run("close_day")
    assert [each.day for each in ReportDay.objects.order_by("day")] == [MONDAY, TUESDAY, WEDNESDAY]
    assert cash(day=MONDAY) == {(CLIENT, "C160"): -300, (LP2, "C160"): 300}
    assert positions() == {(CLIENT, "C160"): 3, (LP2, "C160"): -3}


def test_a_failure_is_shown_and_told_once_and_a_crash_is_marked(operator, monkeypatch):
    JobRun.objects.create(task="crosshall.evening_clearing")
    with monkeypatch.context() as patch:
        patch.setattr(runs, "clear", lambda kind: 1 / 0)
        assert run("evening_clearing") == run("evening_clearing") == ("failed", "division by zero")
    assert JobRun.objects.earliest("id").status == "interrupted"
    assert "division by zero" in operator.get(LIST).text
    assert Notification.objects.filter(subject="Evening clearing failed").count() == 1
    run("evening_clearing")
    assert "division by zero" not in operator.get(LIST).text
    assert (
        "division by zero" in operator.get("/console/clearing/jobrun/?task=crosshall.evening_clearing").text
    )


def test_only_operations_run_a_job_by_hand(operator):
    by_hand = f"{LIST}{evening().pk}/run/"
    auditor = client_for(make_staff("Auditor"))
    assert (auditor.post(by_hand).status_code, auditor.get(by_hand).status_code) == (403, 403)
    assert f'href="{by_hand}"' in operator.get(LIST).text
    assert "It cannot be undone." in operator.get(by_hand).text
    assert "Run now" not in auditor.get(LIST).text
    assert "22:00 daily" in auditor.get(f"{LIST}{evening().pk}/change/").text
    assert not runs.evening_done(MONDAY)
    assert "Settled 0 contracts" in operator.post(by_hand, follow=True).text
    assert runs.evening_done(MONDAY)


def test_a_job_goes_by_its_name_and_not_by_its_cron_line(operator):
    address = f"{LIST}{evening().pk}/change/"
    saved = operator.post(address, {"name": "Evening clearing", "every": 30} | CONFIRMED, follow=True)
    assert "Job Evening clearing changed</a>" in saved.text
    other = PeriodicTask.objects.get(name="Reports")
    page = operator.get(f"{LIST}{other.pk}/change/").text
    assert "* * *" not in page
    assert "periodic task" not in page.lower()


def test_staff_move_a_job_and_add_another_run_of_one(operator):
    moved = {"name": "Evening clearing", "enabled": "on", "at": "18:45", "days": [1, 2, 0]}
    assert operator.post(f"{LIST}{evening().pk}/change/", moved | CONFIRMED).status_code == 302
    assert in_words(evening()) == "18:45 Mon, Tue, Sun"
    assert 'value="18:45"' in operator.get(f"{LIST}{evening().pk}/change/").text
    added = {"name": "Often", "task": "crosshall.intraday_clearing", "enabled": "on", "every": 30}
    assert operator.post(f"{LIST}add/", added | CONFIRMED).status_code == 302
    often = PeriodicTask.objects.get(name="Often")
    assert in_words(often) == "Every 30 minutes"
    assert operator.post(f"{LIST}{evening().pk}/delete/", CONFIRMED).status_code == 403
    assert operator.post(f"{LIST}{often.pk}/delete/", CONFIRMED).status_code == 302


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"at": "25:00", "days": [1]}, "is not a time of day"),
        ({"at": "18:00"}, "at least one day"),
        ({}, "either a time of day or"),
        ({"at": "18:00", "days": [1], "every": 5}, "either a time of day or"),
        ({"every": 5, "name": "Reports"}, "Another job has this name"),
    ],
)
def test_a_bad_time_is_explained_and_changes_nothing(operator, fields, complaint):
    assert complaint in operator.post(f"{LIST}{evening().pk}/change/", {"name": "Evening"} | fields).text
    assert in_words(evening()) == "22:00 daily"


def test_a_jobs_time_changes_only_with_a_reason_and_a_second_persons_approval(operator):
    VenueSettings.objects.update_or_create(pk=1, defaults={"second_approval": True})
    address = f"{LIST}{evening().pk}/change/"
    review = operator.post(address, MOVED)
    assert review.context["change"].differences == [("When", "22:00 daily", "18:45 daily")]
    assert "reason" in operator.post(address, MOVED | {"_confirm": ""}).context["form"].errors
    operator.post(address, MOVED | CONFIRMED)
    change = Change.objects.get(status="pending")
    assert (change.reason, change.public, in_words(evening())) == ("Later hours", False, "22:00 daily")
    assert "When → 18:45 daily" in operator.get(address).text
    assert address in operator.get(f"/console/rulebook/change/{change.pk}/change/").text
    changes.approve(change, "second@venue.example")
    assert in_words(evening()) == "18:45 daily"


def test_a_stale_page_keeps_a_colleagues_change_or_shows_the_conflict(operator):
    address = f"{LIST}{evening().pk}/change/"
    stale = {"opened": operator.get(address).context["adminform"].form["opened"].value()} | CONFIRMED
    operator.post(address, MOVED | CONFIRMED)
    assert "When has become 18:45 daily since" in operator.post(address, MOVED | stale | {"at": "19:00"}).text
    operator.post(address, MOVED | stale | {"name": "Late", "at": "22:00"})
    assert (evening().name, in_words(evening())) == ("Late", "18:45 daily")


def test_of_two_waiting_changes_to_a_time_the_second_fails(operator):
    VenueSettings.objects.update_or_create(pk=1, defaults={"second_approval": True})
    for typed in ("18:45", "19:00"):
        operator.post(f"{LIST}{evening().pk}/change/", MOVED | CONFIRMED | {"at": typed})
    waiting = Change.objects.filter(status="pending").order_by("pk")
    first, second = (changes.approve(change, "second@venue.example") for change in waiting)
    assert (first.status, second.status, in_words(evening())) == ("applied", "failed", "18:45 daily")
    assert second.outcome == "When has become 18:45 daily since this was proposed."
