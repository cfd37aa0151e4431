"""Brings business to the venue: RFCs, crosses, streams and small orders."""

import random
from collections.abc import Callable, Sequence
from datetime import date

from auctions.certification.robot import new_id
from auctions.engine.answers import Ack, Reject
from auctions.engine.commands import (
    OPPOSITE,
    CrossSide,
    LegPrice,
    Order,
    RCross,
    Rfc,
    Rfq,
    RfsAccept,
    RfsOpen,
)
from auctions.engine.reference import Instrument
from auctions.feeds.messages import RfsBest
from auctions.sequencer.gateway import Gateway
from venue.demo import catalogue
from venue.demo.firms import DemoMember
from venue.demo.robots.trader import Job, Trader, pause, ticks_from

ACCEPTS_PER_STREAM = 2


class Broker(Trader):
    def __init__(self, gateway: Gateway, house: DemoMember, today: date) -> None:
        super().__init__(gateway, house)
        self.instruments = catalogue.instruments(today)

    def routines(self) -> list[Job]:
        return [
            self._repeat(self._request_cross, self._listed(catalogue.EQUITY), 20, 28),
            self._repeat(self._request_cross, self._listed(catalogue.INDEX), 10, 20),
            self._repeat(self._request_cross, self._listed(catalogue.COMMODITY), 45, 75),
            self._repeat(self._cross, self._listed(catalogue.RATES), 35, 55),
            self._repeat(self._cross, self._listed(catalogue.INDEX), 60, 90),
            self._repeat(self._request_stream, self._listed(catalogue.DOLLAR), 2, 5),
            self._repeat(self._request_stream, self._listed(catalogue.BRENT), 15, 30),
            self._repeat(self._request_stream, self._listed(catalogue.RTS, catalogue.SBRF), 40, 80),
            self._repeat(self._take, self.instruments, 1, 3),
        ]

    def _listed(self, *listings: catalogue.Listing) -> list[Instrument]:
        return [
            each for each in self.instruments if any(each.product == listing.code for listing in listings)
        ]

    async def _repeat(
        self,
        routine: Callable[[Instrument], Job],
        choice: Sequence[Instrument],
        shortest_s: int,
        longest_s: int,
    ) -> None:
        await routine(choice[0])
        while True:
            await pause(shortest_s, longest_s)
            await routine(random.choice(choice))

    def _accounts(self) -> list[str]:
        """A buyer and a seller: the client on one side, and the house on the other."""
        return random.sample([self.house.client_account, self.house.house_account], 2)

    async def _request_cross(self, instrument: Instrument) -> None:
        product, price = self.product(instrument.symbol), self.worth(instrument.symbol)
        if product is None or product.rfc is None or price is None:
            return
        lots = max(random.randrange(100, 1250, 50), product.rfc.min_volume)
        legs = tuple(
            LegPrice(leg.symbol, worth, leg.lots(lots))
            for leg in instrument.legs
            if (worth := self.worth(leg.symbol)) is not None
        )
        buyer, seller = self._accounts()
        price = ticks_from(price, 0, product, product.rfc.tick)
        await self.send(Rfc(new_id(), instrument.symbol, price, lots, buyer, seller, legs))

    async def _cross(self, instrument: Instrument) -> None:
        symbol = instrument.symbol
        product, worth = self.product(symbol), self.worth(symbol)
        if product is None or (rules := product.rcross) is None or worth is None:
            return
        if rules.rfq_required:
            if isinstance(await self.send(Rfq(new_id(), symbol, "cross")), Reject):
                return
            await pause(rules.rfq_window_ms[0] / 1000 + 1)
        # At the offer it meets the book and goes on to the Cross state; inside, it crosses in full.
        price = random.choice([self.view().bbo(symbol).ask, None]) or ticks_from(
            worth, 0, product, rules.tick
        )
        lots = max(random.randrange(300, 900, 50), rules.min_volume)
        buy, sell = (CrossSide(new_id(), account, lots, "fak") for account in self._accounts())
        await self.send(RCross(new_id(), symbol, price, buy, sell))

    async def _request_stream(self, instrument: Instrument) -> None:
        product = self.product(instrument.symbol)
        if product is None or (rules := product.rfs) is None:
            return
        side = random.choice(list(OPPOSITE))
        duration_ms = 60_000 if 60_000 in rules.durations_ms else rules.durations_ms[0]
        request = RfsOpen(
            new_id(),
            instrument.symbol,
            self.house.client_account,
            rules.min_volume + random.randrange(0, 2500, 500),
            random.choice([side, "both"]),
            duration_ms,
            random.choice(rules.speed_bumps_ms),
        )
        answer = await self.send(request)
        if not isinstance(answer, Ack):
            return
        # Long enough for a person to read the request and beat the dealers.
        await pause(30, 38)
        for _ in range(ACCEPTS_PER_STREAM):
            for best in self.view().auctions():
                if isinstance(best, RfsBest) and best.stream == answer.stream:
                    if (price := best.ask if side == "buy" else best.bid) is not None:
                        await self.send(RfsAccept(new_id(), best.stream, price, side))
                    await pause(rules.last_look_ms / 1000 + 1)

    async def _take(self, instrument: Instrument) -> None:
        side, bbo = random.choice(list(OPPOSITE)), self.view().bbo(instrument.symbol)
        price = bbo.ask if side == "buy" else bbo.bid
        if price is not None and self.product(instrument.symbol):
            lots = random.randint(1, 25)
            await self.send(
                Order(new_id(), instrument.symbol, self.house.client_account, side, price, lots, "fak")
            )
