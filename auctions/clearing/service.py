"""The background work that follows from the registers: booking cash, alerts, and restating prices."""

import asyncio

from django.db import close_old_connections

from auctions.clearing import alerts, bookings, cancelled_trades
from auctions.sequencer.gateway import Gateway

POLL_S = 1.0


async def run(gateway: Gateway) -> None:
    restated = 0
    while True:
        restated = await asyncio.to_thread(_step, restated)
        await asyncio.sleep(POLL_S)


def _step(restated: int) -> int:
    close_old_connections()
    alerts.notify_due()
    bookings.send_due()
    return cancelled_trades.restate_prices(restated)
