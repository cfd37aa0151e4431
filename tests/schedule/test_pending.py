"""No job or mail is lost, and what is late shows."""

import smtplib
import subprocess
from datetime import timedelta

import pytest
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django_celery_beat.models import PeriodicTask
from kombu import Connection
from kombu.exceptions import OperationalError
from prometheus_client import REGISTRY

from auctions.clearing import days, runs
from auctions.clearing.models import JobRun
from participants import notifications
from tests.support.backends import Redis
from tests.support.people import client_for, make_staff
from tests.support.server import free_port
from venue import health
from venue.celery import app
from venue.console import roles
from venue.schedule import mail, pending
from venue.schedule.models import PendingJob, PendingMail
from venue.settings.jobs import broker_url

TASK, NAME = "crosshall.evening_clearing", "Evening clearing"


def wait(model, minutes):
    earlier = timedelta(minutes=minutes)
    model.objects.update(queued_at=F("queued_at") - earlier, retry_at=F("retry_at") - earlier)


def statuses():
    return list(JobRun.objects.order_by("id").values_list("status", flat=True))


@pytest.fixture
def cleared(db, venue, monkeypatch):
    """The kinds of clearing run that were made."""
    made = []
    monkeypatch.setattr(runs, "clear", lambda kind: made.append(kind) or [])
    return made


def test_a_job_that_redis_lost_is_shown_and_made_up(cleared, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(app.tasks[TASK], "delay", lambda due: None)
        pending.hand_over(TASK, days.today())
    pending.retry_due()
    assert (cleared, pending.overdue()[NAME]) == ([], False)

    wait(PendingJob, 11)
    health._measure_jobs()
    assert REGISTRY.get_sample_value("crosshall_job_overdue", {"name": NAME}) == 1
    assert f"Overdue: {NAME}." in client_for(make_staff(roles.OPERATIONS)).get("/console/").text
    for _ in range(2):
        pending.retry_due()
    assert (cleared, pending.overdue()[NAME]) == (["evening"], False)


def test_a_failed_job_is_tried_again_until_it_succeeds_unless_switched_off(cleared, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runs, "clear", lambda kind: 1 / 0)
        pending.hand_over(TASK, days.today())
        health._measure_jobs()
        assert REGISTRY.get_sample_value("crosshall_job_failed", {"task": TASK}) == 1
        wait(PendingJob, 5)
        pending.retry_due()
    wait(PendingJob, 5)
    for enabled, last in ((False, "failed"), (True, "succeeded")):
        PeriodicTask.objects.filter(task=TASK).update(enabled=enabled)
        pending.retry_due()
        assert statuses()[-1] == last
    assert (statuses(), PendingJob.objects.count()) == (["failed", "failed", "succeeded"], 0)


def test_last_nights_run_made_up_today_does_not_pass_for_todays(cleared):
    PendingJob.objects.create(task=TASK, due=days.today() - days.DAY, retry_at=timezone.now())
    pending.retry_due()
    assert (cleared, statuses()) == ([], ["succeeded"])


def test_a_job_that_no_beat_fired_is_overdue(db):
    assert not any(pending.overdue().values())
    PeriodicTask.objects.filter(task=TASK).update(last_run_at=timezone.now() - timedelta(hours=25))
    assert [name for name, late in pending.overdue().items() if late] == [NAME]


@pytest.fixture
def queued(db, monkeypatch):
    monkeypatch.setattr(notifications, "_mail_queue", mail.enqueue)
    notifications.mail("desk@m1.example", "Approved", "Welcome.")


def fail_with(monkeypatch, error):
    def refuse(*arguments):
        raise error

    monkeypatch.setattr(mail, "send_mail", refuse)


def test_mail_outlasts_a_mail_server_that_is_down_and_is_sent_once(queued, monkeypatch, mailoutbox):
    with transaction.atomic():
        notifications.mail("desk@m2.example", "Never happened", "")
        transaction.set_rollback(True)
    with monkeypatch.context() as patch:
        fail_with(patch, TimeoutError())
        assert [mail.send_next(), mail.send_next()] == [True, False]
    wait(PendingMail, 1)
    assert [mail.send_next(), mail.send_next()] == [True, False]
    assert [(each.to, each.subject) for each in mailoutbox] == [(["desk@m1.example"], "Approved")]


@pytest.mark.parametrize(("error", "days_old"), [(smtplib.SMTPDataError(550, b"No"), 0), (TimeoutError(), 2)])
def test_mail_that_cannot_go_is_given_up_and_logged(queued, monkeypatch, caplog, error, days_old):
    fail_with(monkeypatch, error)
    wait(PendingMail, days_old * 24 * 60)
    mail.send_next()
    assert (PendingMail.objects.count(), "is given up" in caplog.text) == (0, True)


def test_celery_verifies_the_certificate_of_a_redis_with_tls(tmp_path, redis_server):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "certificate.pem", free_port()
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    tls = ["--tls-port", str(port), "--tls-cert-file", certificate, "--tls-key-file", key]

    def connect(url):
        with Connection(broker_url(url)) as connection:
            connection.ensure_connection(max_retries=0)

    with Redis(*tls, "--tls-auth-clients", "no"):
        connect(f"rediss://localhost:{port}/0?ssl_ca_certs={certificate}")
        for url in (f"localhost:{port}/0", f"127.0.0.1:{port}/0?ssl_ca_certs={certificate}"):
            with pytest.raises(OperationalError, match="CERTIFICATE_VERIFY_FAILED"):
                connect(f"rediss://{url}")
