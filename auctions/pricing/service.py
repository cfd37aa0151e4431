"""The background work of pricing, which runs once in a venue."""

import asyncio
import time

from auctions.engine.inputs import Greeks
from auctions.pricing import live, protection
from auctions.pricing.observer import Observer
from auctions.sequencer.gateway import Gateway

POLL_S = 1.0
# However much is quoted, pricing takes no more than this share of the time.
TIME_SHARE = 0.1
LONGEST_REST_S = 5.0
GREEKS_AN_ENTRY = 200


async def run(gateway: Gateway) -> None:
    observer = Observer(gateway)
    while True:
        began = time.monotonic()
        await step(gateway, observer)
        await asyncio.sleep(min(max(POLL_S, (time.monotonic() - began) / TIME_SHARE), LONGEST_REST_S))


async def step(gateway: Gateway, observer: Observer) -> None:
    marks = await live.refresh(gateway)
    if await observer.step(marks):
        marks = await live.refresh(gateway)
    await gateway.catch_up()
    market = gateway.engine.market
    if (products := protection.products_in_need(market)) or market.greeks:
        due = list(
            (await asyncio.to_thread(protection.changes, marks, products, dict(market.greeks))).items()
        )
        for start in range(0, len(due), GREEKS_AN_ENTRY):
            await gateway.ask(Greeks(dict(due[start : start + GREEKS_AN_ENTRY])))
