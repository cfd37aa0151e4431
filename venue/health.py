"""Liveness, readiness and metrics. They are answered on the loop, so that busy pages cannot delay them."""

import asyncio
import hmac
from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus

import msgspec
from django.conf import settings
from django.db import DatabaseError
from django.db.models import Max
from prometheus_client import CONTENT_TYPE_LATEST, Gauge, generate_latest

from auctions.sequencer.gateway import Health, VenueDown, current
from venue.server.asgi_types import Receive, Scope, Send, header, respond

READY = Gauge("crosshall_ready", "Whether this process takes commands")
LEADING = Gauge("crosshall_leading", "Whether this process is the leading sequencer")
SEQUENCE = Gauge("crosshall_journal_sequence", "The last entry that this process has applied")
QUEUE_DEPTH = Gauge("crosshall_queue_depth", "Work that is waiting", ["queue"])
CLOCK_STEP = Gauge("crosshall_clock_step_seconds", "How far the machine's clock has jumped from the venue's")
JOB_OVERDUE = Gauge(
    "crosshall_job_overdue", "Whether a job should have succeeded by now, and has not", ["name"]
)
JOB_FAILED = Gauge("crosshall_job_failed", "Whether a job's last run failed", ["task"])
CLEARING_LAG = Gauge("crosshall_clearing_lag_entries", "Journal entries not yet in the clearing tables")


async def _health() -> Health:
    return current().health()


async def live(scope: Scope, receive: Receive, send: Send) -> None:
    await respond(send, HTTPStatus.OK, b'{"status":"alive"}')


async def ready(scope: Scope, receive: Receive, send: Send) -> None:
    """Open to anyone, so it omits the sequence, which would betray hidden activity, and the problem."""
    try:
        health = await current().in_main_process(_health)
    except VenueDown:
        health = Health(False, False, 0, 0)
    body = msgspec.json.encode(
        {"status": "ready" if health.ready else "unavailable", "leading": health.leading}
    )
    await respond(send, HTTPStatus.OK if health.ready else HTTPStatus.SERVICE_UNAVAILABLE, body)


async def metrics(scope: Scope, receive: Receive, send: Send) -> None:
    if not settings.METRICS_TOKEN:
        await respond(send, HTTPStatus.NOT_FOUND, b'{"message":"Metrics are turned off."}')
        return
    offered = header(scope, b"authorization").encode("latin-1")
    if not hmac.compare_digest(offered, f"Bearer {settings.METRICS_TOKEN}".encode()):
        await respond(send, HTTPStatus.FORBIDDEN, b'{"message":"Send the metrics token as a bearer token."}')
        return
    await respond(send, HTTPStatus.OK, await current().in_main_process(_measure), CONTENT_TYPE_LATEST)


async def _measure() -> bytes:
    health = current().health()
    READY.set(health.ready)
    LEADING.set(health.leading)
    SEQUENCE.set(health.sequence)
    CLOCK_STEP.set(health.clock_step_ms / 1000)
    QUEUE_DEPTH.labels("commands").set(health.queued)
    await asyncio.to_thread(_measure_tables, health.sequence)
    await asyncio.to_thread(_measure_jobs)
    return generate_latest()


def _measure_tables(sequence: int) -> None:
    from auctions.clearing.follower import cursor
    from participants.outbox import OutboxRow

    try:
        unpublished, lag = float(OutboxRow.objects.count()), float(max(0, sequence - cursor().sequence))
    except DatabaseError:
        unpublished = lag = float("nan")
    QUEUE_DEPTH.labels("reference_changes").set(unpublished)
    CLEARING_LAG.set(lag)


def _measure_jobs() -> None:
    from auctions.clearing.models import JobRun
    from venue.schedule import pending
    from venue.schedule.models import PendingMail

    with suppress(DatabaseError):
        overdue = pending.overdue()
        JOB_OVERDUE.clear()
        for name, late in overdue.items():
            JOB_OVERDUE.labels(name).set(late)
        latest = JobRun.objects.values("task").annotate(last=Max("pk")).values("last")
        for run in JobRun.objects.filter(pk__in=latest):
            JOB_FAILED.labels(run.task).set(run.status == JobRun.Status.FAILED)
        QUEUE_DEPTH.labels("mail").set(PendingMail.objects.count())


ROUTES: dict[str, Callable[[Scope, Receive, Send], Awaitable[None]]] = {
    "/livez": live,
    "/healthz": ready,
    "/readyz": ready,
    "/metrics": metrics,
}


async def application(scope: Scope, receive: Receive, send: Send) -> None:
    """All that a process without the web role serves."""
    route = ROUTES.get(scope["path"].rstrip("/"))
    if route is None:
        await respond(send, HTTPStatus.NOT_FOUND, b'{"message":"This process serves no pages."}')
    else:
        await route(scope, receive, send)
