"""Keeps three prices on each side of every book."""

import asyncio
import random

from auctions.certification.robot import new_id
from auctions.engine.commands import Cancel, Order, Side
from auctions.feeds.messages import CrossState, Fill, Message
from auctions.sequencer.gateway import Gateway
from venue.demo.firms import DemoMember
from venue.demo.robots.trader import Job, Trader, pause, ticks_from

# In ticks from the instrument's worth. The drift is smaller, so that worth is always inside the spread.
LADDER: tuple[tuple[Side, int], ...] = (
    ("buy", -4),
    ("buy", -6),
    ("buy", -8),
    ("sell", 4),
    ("sell", 6),
    ("sell", 8),
)
DRIFTS = (-2, 0, 2)


class Maker(Trader):
    def __init__(self, gateway: Gateway, house: DemoMember, symbols: list[str]) -> None:
        super().__init__(gateway, house)
        self.symbols = symbols
        self._busy = asyncio.Lock()

    async def open_books(self) -> None:
        await asyncio.gather(*(self._quote(symbol, 0) for symbol in self.symbols))

    def routines(self) -> list[Job]:
        return [self._refresh_at_random()]

    def react(self, message: Message) -> Job | None:
        match message:
            case Fill(itm=self.itm) | CrossState(state="closed"):
                return self._refresh(message.symbol)
        return None

    async def _refresh_at_random(self) -> None:
        while True:
            await self._refresh(random.choice(self.symbols))

    async def _refresh(self, symbol: str) -> None:
        await pause(1, 2)
        async with self._busy:
            await self._quote(symbol, random.choice(DRIFTS))

    async def _quote(self, symbol: str, drift: int) -> None:
        view, product, worth = self.view(), self.product(symbol), self.worth(symbol)
        # Fresh orders would eat a resting cross before anyone could watch it.
        crossing = any(isinstance(each, CrossState) and each.symbol == symbol for each in view.auctions())
        if product is None or worth is None or crossing:
            return
        wanted = [(side, ticks_from(worth, ticks + drift, product)) for side, ticks in LADDER]
        for order in view.orders():
            if order.symbol == symbol and order.itm == self.itm:
                if (order.side, order.price) in wanted:
                    wanted.remove((order.side, order.price))
                else:
                    await self.send(Cancel(new_id(), order.id))
        for side, price in wanted:
            await self.send(
                Order(new_id(), symbol, self.house.house_account, side, price, random.randrange(20, 150, 5))
            )
