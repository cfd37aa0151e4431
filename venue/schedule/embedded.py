"""Celery beat inside `serve`. Without a broker, each job runs on the thread that fired it."""

import asyncio

from auctions.sequencer.gateway import Gateway
from venue.celery import app
from venue.schedule.scheduler import Scheduler

POLL_S = 2


async def run(gateway: Gateway) -> None:
    scheduler = await asyncio.to_thread(Scheduler, app, max_interval=POLL_S)
    while True:
        # Jobs go by the trading day, which only a running market has turned, and by the machine's clock.
        health = gateway.health()
        in_order = health.ready and not health.clock_step_ms
        await asyncio.sleep(await asyncio.to_thread(scheduler.tick) if in_order else POLL_S)
