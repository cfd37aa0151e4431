"""Responds to RFCs and quotes in streams, on any instrument that has a price."""

import random

from auctions.certification.robot import new_id
from auctions.engine.answers import Reject
from auctions.engine.commands import OPPOSITE, RfcResponse, RfsConfirm, RfsDecline, RfsQuote
from auctions.feeds.messages import Message, RfcStarted, RfsLastLook, RfsOpened
from auctions.sequencer.gateway import Gateway
from venue.demo.firms import DemoMember
from venue.demo.robots.trader import Job, Trader, pause, ticks_from

DECLINE_CHANCE = 0.25
USUAL_LOTS = 200
# Ticks from the instrument's worth, as a quote improves. A person can still beat the last.
FIRM_WIDTHS = (9, 7, 5)
LAST_LOOK_WIDTHS = (10, 6, 4)


class Dealer(Trader):
    def __init__(self, gateway: Gateway, house: DemoMember, *, firm: bool) -> None:
        super().__init__(gateway, house, itm=1)
        self.firm = firm

    def react(self, message: Message) -> Job | None:
        match message:
            case RfcStarted():
                return self._respond(message)
            case RfsOpened():
                return self._quote(message)
            case RfsLastLook():
                return self._take_last_look(message)
        return None

    async def _respond(self, rfc: RfcStarted) -> None:
        shortest_s = rfc.period_range_ms[0] / 1000
        await pause(0.1 * shortest_s, 0.5 * shortest_s)
        product = self.product(rfc.symbol)
        price = self.worth(rfc.symbol) if rfc.price is None else rfc.price
        if product is None or product.rfc is None or price is None:
            return
        side = random.choice(list(OPPOSITE))
        # One dealer betters the price for a little, and the other matches it for more.
        ticks, share = (1, 0.2) if self.firm else (0, 0.5)
        lots = round((rfc.quantity or USUAL_LOTS) * share * random.uniform(0.6, 1.4))
        await self.send(
            RfcResponse(
                new_id(),
                rfc.symbol,
                self.house.house_account,
                side,
                ticks_from(price, ticks if side == "buy" else -ticks, product, product.rfc.tick),
                max(lots, product.rfc.response_min_volume),
                auction=rfc.auction,
            )
        )

    async def _quote(self, stream: RfsOpened) -> None:
        await pause(0.3, 1.2)
        for width in FIRM_WIDTHS if self.firm else LAST_LOOK_WIDTHS:
            product, worth = self.product(stream.symbol), self.worth(stream.symbol)
            live = any(
                isinstance(each, RfsOpened) and each.stream == stream.stream
                for each in self.view().auctions()
            )
            if product is None or product.rfs is None or worth is None or not live:
                return
            quote = RfsQuote(
                new_id(),
                stream.stream,
                self.house.house_account,
                bid=None
                if stream.direction == "buy"
                else ticks_from(worth, -width, product, product.rfs.tick),
                ask=None
                if stream.direction == "sell"
                else ticks_from(worth, width, product, product.rfs.tick),
                auto_confirm=self.firm or stream.auto_confirm,
            )
            if isinstance(await self.send(quote), Reject):
                return
            await pause(3, 6)

    async def _take_last_look(self, look: RfsLastLook) -> None:
        allowed_s = (look.ends_ms - look.at_ms) / 1000
        await pause(0.05 * allowed_s, 0.15 * allowed_s)
        # Never with a point already held, or it would climb the penalty table and be timed out for hours.
        affordable = not any(penalty.points for penalty in self.view().penalties())
        answer = RfsDecline if affordable and random.random() < DECLINE_CHANCE else RfsConfirm
        await self.send(answer(new_id(), look.stream, look.account))
