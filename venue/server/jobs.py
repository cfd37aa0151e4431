"""Celery's worker and beat in production. They run on threads here, so that their jobs have a gateway."""

import asyncio
import logging
import os
import socket

from celery.worker import state
from django.conf import settings

from auctions.sequencer.gateway import Gateway
from auctions.sequencer.stores.postgresql import BEAT_LOCK, Lock
from venue.celery import app
from venue.schedule import embedded as schedule
from venue.server.services import cancel

logger = logging.getLogger(__name__)

WORKER_THREADS = 2
LOCK_POLL_S = 1
FINISH_S = 20


async def work() -> None:
    # The checks were for the developer; here they would only slow the start.
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    state.should_stop = None
    working = asyncio.ensure_future(asyncio.to_thread(_work))
    try:
        await asyncio.shield(working)
    finally:
        state.should_stop = 0
        await asyncio.wait([working], timeout=FINISH_S)
    raise RuntimeError("The Celery worker stopped.")


def _work() -> None:
    app.WorkController(
        hostname=f"crosshall-{os.getpid()}@{socket.gethostname()}",
        pool="threads",
        concurrency=WORKER_THREADS,
        without_gossip=True,
        without_heartbeat=True,
        without_mingle=True,
    ).start()


async def beat(gateway: Gateway) -> None:
    """Any number may be started; the one that holds the lock keeps the schedule."""
    lock = Lock(settings.DATABASE_URL, BEAT_LOCK)
    try:
        while not await asyncio.to_thread(lock.take):
            await asyncio.sleep(LOCK_POLL_S)
        logger.info("Keeping the schedule")
        beating = asyncio.create_task(schedule.run(gateway))
        try:
            while not beating.done():
                await asyncio.to_thread(lock.renew)
                await asyncio.wait([beating], timeout=LOCK_POLL_S)
            beating.result()
        finally:
            await cancel(beating)
    finally:
        lock.release()
