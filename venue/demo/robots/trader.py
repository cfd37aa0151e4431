"""What the demo's robots share: a feed to react to, and an idea of prices."""

import asyncio
import random
from asyncio import sleep
from collections.abc import Coroutine
from decimal import Decimal
from typing import Any

from auctions.certification.robot import Robot
from auctions.engine.prices import tick_at
from auctions.engine.reference import Product
from auctions.feeds.messages import Message
from auctions.sequencer.gateway import Gateway
from venue.demo.firms import DemoMember

Job = Coroutine[Any, Any, None]
# A visitor's program can start auctions faster than robots should follow; they then let some pass.
MAX_REACTIONS = 200


async def pause(shortest_s: float, longest_s: float | None = None) -> None:
    await sleep(random.uniform(shortest_s, longest_s or shortest_s))


class Trader(Robot):
    def __init__(self, gateway: Gateway, house: DemoMember, itm: int = 0) -> None:
        super().__init__(gateway, house.code, house.itms[itm])
        self.house = house

    def routines(self) -> list[Job]:
        """The tasks that it runs all the time."""
        return []

    def react(self, message: Message) -> Job | None:
        return None

    async def trade(self) -> None:
        inbox: asyncio.Queue[Message] = asyncio.Queue()
        reactions: set[asyncio.Task[None]] = set()

        def enqueue(messages: list[Message]) -> None:
            for message in messages:
                inbox.put_nowait(message)

        subscription = self.gateway.hub.subscribe(self.viewer, enqueue)
        enqueue(list(self.view().auctions()))
        try:
            async with asyncio.TaskGroup() as tasks:
                for routine in self.routines():
                    tasks.create_task(routine)
                while True:
                    message = await inbox.get()
                    if len(reactions) < MAX_REACTIONS and (job := self.react(message)):
                        reactions.add(task := tasks.create_task(job))
                        task.add_done_callback(reactions.discard)
        finally:
            subscription.close()

    def product(self, symbol: str) -> Product | None:
        """None unless the instrument can be traded now."""
        view = self.view()
        instrument = view.instrument(symbol)
        return view.product(instrument.product) if instrument and view.state(symbol) == "open" else None

    def worth(self, symbol: str) -> Decimal | None:
        """The reference price, or a strategy's from its legs; failing that, the book's."""
        view = self.view()
        instrument = view.instrument(symbol)
        if instrument is None:
            return None
        if instrument.reference_price is not None:
            return instrument.reference_price
        if instrument.legs:
            priced = [(leg.ratio, self.worth(leg.symbol)) for leg in instrument.legs if leg.price is None]
            values = [ratio * price for ratio, price in priced if price is not None]
            return sum(values, Decimal(0)) if len(values) == len(priced) else None
        bbo = view.bbo(symbol)
        return bbo.bid if bbo.bid is not None else bbo.ask


def ticks_from(price: Decimal, ticks: int, product: Product, facility_tick: Decimal | None = None) -> Decimal:
    tick = tick_at(product, price, facility_tick)
    return (round(price / tick) + ticks) * tick
