"""Celery beat inside `serve`. Without a broker, each job runs on the thread that fired it."""

import asyncio

from auctions.sequencer.gateway import Gateway
from venue.celery import app
from venue.schedule.scheduler import Scheduler

POLL_S = 2


async def run(gateway: Gateway) -> None:
    scheduler = await asyncio.to_thread(Scheduler, app, max_interval=POLL_S)
    while True:
        # Only a market that is up has turned the trading day, which the jobs go by.
        await asyncio.sleep(await asyncio.to_thread(scheduler.tick) if gateway.health().ready else POLL_S)
