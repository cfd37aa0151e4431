"""The background work that runs beside a gateway, and is started again if it fails."""

import asyncio
import logging
import time
from collections.abc import Callable, Collection, Coroutine, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, ParamSpec, TypeVar

import psycopg
from django.conf import settings
from django.db import DatabaseError, InterfaceError, close_old_connections
from django.utils.module_loading import import_string
from prometheus_client import Counter

from auctions.sequencer.errors import JournalUnavailable
from auctions.sequencer.gateway import Gateway, VenueDown

logger = logging.getLogger(__name__)

T = TypeVar("T")
P = ParamSpec("P")
Service = Callable[[], Coroutine[Any, Any, None]]

FIRST_RETRY_S = 0.25
LAST_RETRY_S = 5
LEAD_POLL_S = 0.02
CLEAN_UP_S = 5
OUTAGES = (DatabaseError, InterfaceError, psycopg.OperationalError, JournalUnavailable, VenueDown)
RESTARTS = Counter(
    "crosshall_service_restarts", "Background services that failed and began again", ["service"]
)


# Each of these imports its services when it is called, so that a process loads only what its roles need.


def traders(gateway: Gateway) -> dict[str, Service]:
    """The agents that run exactly once in a venue, and must answer an auction at once."""
    from auctions.standing import agent

    services = named(agent.run, gateway)
    if settings.DEMO:
        from venue.demo import robots

        services |= named(robots.run, gateway)
    return services


def back_office(gateway: Gateway) -> dict[str, Service]:
    """The services that run exactly once in a venue, and mostly work in the database."""
    from auctions.certification import agent
    from auctions.clearing import follower, service
    from auctions.operator import answers
    from auctions.pricing import service as pricing
    from auctions.rulebook import relay
    from venue.schedule import embedded as schedule

    services = named(relay.run, gateway) | named(follower.run, gateway) | named(agent.run, gateway)
    services |= named(service.run, gateway) | named(pricing.run, gateway)
    services |= named(answers.run, gateway)
    if settings.EMBEDDED:
        services |= named(schedule.run, gateway)
    return services


def production_services(gateway: Gateway, roles: Collection[str]) -> dict[str, Service]:
    from participants import presence
    from venue.schedule import mail
    from venue.server import jobs, pooling

    services = named(pooling.drop_dead_connections) | named(presence.report)
    if "worker" in roles:
        services |= named(jobs.work) | named(mail.run)
    if "beat" in roles:
        services |= named(jobs.beat, gateway)
    return services


def named(
    run: Callable[P, Coroutine[Any, Any, None]], *arguments: P.args, **keywords: P.kwargs
) -> dict[str, Service]:
    """One service, under the name by which the log refers to it."""
    return {f"{run.__module__}.{run.__name__}": partial(run, *arguments, **keywords)}


def load(paths: Iterable[str], *arguments: object) -> dict[str, Service]:
    """As `named`, from dotted paths. Kept for programs written against 1.0.0."""
    return {path: partial(import_string(path), *arguments) for path in paths}


async def keep_running(services: dict[str, Service]) -> None:
    async with asyncio.TaskGroup() as group:
        for name, service in services.items():
            group.create_task(_supervise(name, service), name=name)


async def while_leading(gateway: Gateway, services: dict[str, Service]) -> None:
    while True:
        await until(lambda: gateway.health().leading)
        running = asyncio.create_task(keep_running(services))
        try:
            await until(lambda: not gateway.health().leading)
        finally:
            await cancel(running)


async def until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(LEAD_POLL_S)


async def cancel(*tasks: asyncio.Task[None]) -> None:
    """Cancel the tasks until they end, since a library can swallow a cancellation."""
    while running := [task for task in tasks if task.cancel()]:
        await asyncio.wait(running, timeout=CLEAN_UP_S)


async def _supervise(name: str, service: Service) -> None:
    pause_s = FIRST_RETRY_S
    while True:
        started = time.monotonic()
        try:
            await _run_apart(service)
        except* OUTAGES as errors:
            logger.warning("%s was interrupted, and will be started again: %s", name, errors.exceptions[0])
        except* Exception:
            logger.exception("%s failed, and will be started again", name)
        else:
            return
        RESTARTS.labels(name).inc()
        if time.monotonic() - started > LAST_RETRY_S:
            pause_s = FIRST_RETRY_S
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, LAST_RETRY_S)


async def _run_apart(service: Service) -> None:
    """In a task of its own: a clean-up that fails, as in an outage, must not turn a stop into a restart."""
    task = asyncio.create_task(service())
    try:
        await asyncio.wait([task])
    except asyncio.CancelledError:
        await cancel(task)
        if not task.cancelled() and (error := task.exception()):
            logger.warning("A service could not clean up as it stopped: %r", error)
        raise
    task.result()


class OrmThreads(ThreadPoolExecutor):
    """Each job hands its PostgreSQL connection back, as a request does, so a broken one is never kept."""

    def submit(self, work: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        def job() -> T:
            try:
                return work(*arguments, **keywords)
            finally:
                if not settings.EMBEDDED:
                    close_old_connections()

        return super().submit(job)
