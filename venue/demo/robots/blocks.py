"""Robots on both sides of negotiated blocks and Block RFQs."""

import random
from datetime import date
from decimal import Decimal

from auctions.certification.robot import new_id
from auctions.engine.answers import Ack, Reject
from auctions.engine.block_fills import best_fill
from auctions.engine.block_requests import WANTED
from auctions.engine.commands import OPPOSITE
from auctions.engine.records.base import Share
from auctions.engine.records.block import BlockApprove, BlockReject, BlockReport
from auctions.engine.records.block_rfq import BlockRfqAccept, BlockRfqClose, BlockRfqOpen, BlockRfqQuote
from auctions.feeds.messages import Message
from auctions.feeds.messages.block import BlockAlleged, BlockReported
from auctions.feeds.messages.block_rfq import BlockRfqOpened, BlockRfqQuotes
from auctions.sequencer.gateway import Gateway
from venue.demo import catalogue, firms
from venue.demo.firms import DemoMember
from venue.demo.robots.trader import Job, Trader, pause, ticks_from

# A block that is worse for a robot than this, from the instrument's worth, is rejected.
FAIR_TICKS = 10


class BlockParty(Trader):
    """Approves a block at a fair price, after long enough for its arranger to watch it wait."""

    def react(self, message: Message) -> Job | None:
        return self._answer(message) if isinstance(message, BlockAlleged) else None

    async def _answer(self, block: BlockAlleged) -> None:
        await pause(3, 9)
        while self.is_live(BlockAlleged, block=block.block):
            # In a halt the block waits, and so does the robot.
            if product := self.product(block.symbol):
                worth = self.worth(block.symbol)
                sign = 1 if block.side == "buy" else -1
                if worth is None or sign * block.price > sign * ticks_from(worth, sign * FAIR_TICKS, product):
                    await self.send(BlockReject(new_id(), block.block))
                else:
                    await self.send(BlockApprove(new_id(), block.block, self.house.house_account))
                return
            await pause(5)

    def is_live(self, kind: type[Message], **fields: str | None) -> bool:
        return any(
            isinstance(each, kind) and all(getattr(each, name) == value for name, value in fields.items())
            for each in self.view().auctions()
        )


class BlockDealer(BlockParty):
    """Quotes for part of a request, so that a fill is shared; and later for all of it."""

    def __init__(self, gateway: Gateway, house: DemoMember, *, all_or_none: bool) -> None:
        super().__init__(gateway, house, itm=1)
        self.all_or_none = all_or_none

    def react(self, message: Message) -> Job | None:
        return self._quote(message) if isinstance(message, BlockRfqOpened) else super().react(message)

    async def _quote(self, request: BlockRfqOpened) -> None:
        await pause(0.5, 3)
        # In ticks from the instrument's worth. A person who quotes inside the book beats them both.
        width = 5 if self.all_or_none else 4
        part = max(request.min_quote, int(request.quantity * Decimal("0.6")))
        await self._quote_sides(request, width, part, all_or_none=False)
        await pause(35, 45)
        await self._quote_sides(request, 5, request.quantity, self.all_or_none)

    async def _quote_sides(self, request: BlockRfqOpened, width: int, lots: int, all_or_none: bool) -> None:
        for wanted, side in WANTED.items():
            product, worth = self.product(request.symbol), self.worth(request.symbol)
            if not (product and product.block_rfq and worth is not None):
                return
            if request.direction in (wanted, "both") and self.is_live(
                BlockRfqOpened, request=request.request
            ):
                price = ticks_from(worth, width if side == "ask" else -width, product, product.block_rfq.tick)
                account = self.house.house_account
                await self.send(
                    BlockRfqQuote(new_id(), request.request, account, side, price, lots, all_or_none)
                )


class BlockBroker(BlockParty):
    """Asks every provider for quotes, and reports blocks: among robots, and for each person to approve."""

    def __init__(self, gateway: Gateway, house: DemoMember, today: date) -> None:
        super().__init__(gateway, house, itm=1)
        products = (catalogue.EQUITY.code, catalogue.RATES.code)
        self.symbols = [each.symbol for each in catalogue.instruments(today) if each.product in products]

    def routines(self) -> list[Job]:
        return [
            self._keep_asking(),
            self._keep_reporting(firms.ROBOT_MAKER),
            self._keep_reporting(firms.BROKER),
            self._keep_reporting(firms.PROVIDER),
        ]

    async def _keep_asking(self) -> None:
        while True:
            await self._ask(random.choice(self.symbols))
            await pause(10, 25)

    async def _ask(self, symbol: str) -> None:
        product = self.product(symbol)
        if product is None or product.block_rfq is None:
            return
        side, lots = random.choice(list(OPPOSITE)), product.block_rfq.min_volume * random.randint(3, 12)
        request = BlockRfqOpen(
            new_id(),
            symbol,
            self.house.client_account,
            lots,
            random.choice([side, "both"]),
            disclosed=random.random() < 0.7,
        )
        if not isinstance(answer := await self.send(request), Ack) or answer.request is None:
            return
        # Long enough for a person to read the request and beat the dealers.
        await pause(25, 33)
        for shown in self.view().auctions():
            if isinstance(shown, BlockRfqQuotes) and shown.request == answer.request:
                fill = best_fill([each for each in shown.quotes if each.side == WANTED[side]], lots, side)
                accept = BlockRfqAccept(new_id(), shown.request, fill[-1][0].price, side) if fill else None
                if accept is None or isinstance(await self.send(accept), Reject):
                    await self.send(BlockRfqClose(new_id(), shown.request))

    async def _keep_reporting(self, party: DemoMember) -> None:
        """One block at a time for each party. One that outlived a restart counts."""
        await pause(5, 15)
        while True:
            reports = (each for each in self.view().auctions() if isinstance(each, BlockReported))
            if not any(entry.member == party.code for report in reports for entry in report.entries):
                await self._report(random.choice(self.symbols), party)
            await pause(60, 100)

    async def _report(self, symbol: str, party: DemoMember) -> None:
        product, worth = self.product(symbol), self.worth(symbol)
        if product is None or (rules := product.block) is None or worth is None:
            return
        many = tuple(
            Share(rules.min_volume * random.randint(1, 5), member=each.code)
            for each in (party, firms.ROBOT_DEALER)
        )
        one = (Share(sum(share.quantity for share in many), self.house.client_account),)
        buyers, sellers = random.sample([one, many], 2)
        price = ticks_from(worth, 0, product, rules.tick)
        await self.send(BlockReport(new_id(), symbol, price, buyers, sellers))
