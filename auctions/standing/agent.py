"""Answers RFCs for standing responses, as ordinary commands, knowing only what each member's feed says."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from decimal import Decimal
from functools import partial
from uuid import UUID

from django.db import close_old_connections

from auctions.engine.answers import Reject
from auctions.engine.book import better
from auctions.engine.commands import Cancel, RfcResponse
from auctions.engine.inputs import Submission
from auctions.engine.prices import tick_at
from auctions.engine.reference import Product
from auctions.feeds import messages as m
from auctions.feeds.hub import Subscription
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.sequencer.gateway import Gateway
from auctions.standing import instructions
from auctions.standing.models import StandingResponse

POLL_S = 0.25


def response_to(
    rfc: m.RfcStarted, instruction: StandingResponse, product: Product, used: int
) -> RfcResponse | None:
    """What `instruction` says to send, given the lots that it has `used` today."""
    if product.rfc is None or rfc.price is None or rfc.quantity is None:
        return None
    if rfc.symbol not in instruction.symbols or rfc.quantity > instruction.max_quantity:
        return None
    sells = instruction.side == "sell"
    price = rfc.price
    for _ in range(instruction.improve_ticks):
        price = _next_price(price, product, product.rfc.tick, -1 if sells else 1)
    quantity = min(rfc.quantity, instruction.daily_limit - used)
    if better("sell" if sells else "buy", price, than=instruction.limit_price):
        return None
    if quantity < product.rfc.response_min_volume:
        return None
    return RfcResponse(
        f"{instruction.id_prefix}{rfc.auction}",
        rfc.symbol,
        instruction.account.code,
        "sell" if sells else "buy",
        price,
        quantity,
        auction=rfc.auction,
    )


def _next_price(price: Decimal, product: Product, facility_tick: Decimal | None, direction: int) -> Decimal:
    # Just below the edge of a tick band, the step is the lower band's.
    beside = price.next_plus() if direction > 0 else price.next_minus()
    return price + direction * tick_at(product, beside, facility_tick)


class Agent:
    def __init__(self, gateway: Gateway) -> None:
        self.rfc_started = asyncio.Event()
        self._gateway = gateway
        self._subscriptions: dict[str, Subscription] = {}
        # By member: the RFCs of others that are running, and which instructions have considered each.
        self._running: defaultdict[str, dict[int, tuple[m.RfcStarted, set[UUID]]]] = defaultdict(dict)
        self._sent: dict[UUID, dict[str, int]] = {}
        self._working: dict[tuple[str, str], StandingResponse] = {}

    async def step(self) -> None:
        """Instructions are read afresh every time, so one that was stopped in any process sends no more."""
        self.rfc_started.clear()
        active = await asyncio.to_thread(_in_force)
        if unseen := [each for each in active if each.id not in self._sent]:
            self._sent |= await asyncio.to_thread(instructions.responses_today, unseen)
        await self._withdraw_all_but({each.id for each in active})
        await asyncio.gather(*map(self._answer, active))

    def close(self) -> None:
        for subscription in self._subscriptions.values():
            subscription.close()

    async def _answer(self, instruction: StandingResponse) -> None:
        viewer = Viewer(instruction.itm.member.code)
        view = View(self._gateway.engine.market, viewer, self._gateway.now_ns())
        if viewer.member not in self._subscriptions:
            listener = partial(self._hear, viewer.member)
            self._subscriptions[viewer.member] = self._gateway.hub.subscribe(viewer, listener)
            listener(list(view.auctions()))
        for rfc, considered in list(self._running[viewer.member].values()):
            instrument = view.instrument(rfc.symbol)
            product = view.product(instrument.product) if instrument else None
            if product is None or instruction.id in considered:
                continue
            considered.add(instruction.id)
            if response := response_to(rfc, instruction, product, sum(self._sent[instruction.id].values())):
                await self._send(instruction, response)

    async def _send(self, instruction: StandingResponse, response: RfcResponse) -> None:
        sent, key = self._sent[instruction.id], (instruction.itm.code, response.id)
        sent[response.id], self._working[key] = response.quantity, instruction
        answer = await self._gateway.ask(_submission(instruction, response))
        rejection = answer.message[:500] if isinstance(answer, Reject) else ""
        if isinstance(answer, Reject) and answer.reason not in ("outcome_unknown", "duplicate_id"):
            sent.pop(response.id, None)
            self._working.pop(key, None)
        if rejection != instruction.last_rejection:
            row = StandingResponse.objects.filter(pk=instruction.pk)
            await asyncio.to_thread(row.update, last_rejection=rejection)

    async def _withdraw_all_but(self, active: set[UUID]) -> None:
        for (_, response), instruction in list(self._working.items()):
            if instruction.id not in active:
                await self._gateway.ask(_submission(instruction, Cancel(f"{response}-X", response)))

    def _hear(self, member: str, messages: list[m.Message]) -> None:
        for message in messages:
            if type(message) is m.RfcStarted:
                self._running[member].setdefault(message.auction, (message, set()))
                self.rfc_started.set()
            elif type(message) is m.RfcEnded or type(message) is m.RfcTerms:
                # Only the initiator is told the terms, and a member does not answer its own RFC unasked.
                self._running[member].pop(message.auction, None)
            elif type(message) is m.OrderReport and message.status != "working":
                if instruction := self._working.pop((message.itm, message.id), None):
                    self._sent[instruction.id][message.id] = message.filled
            elif type(message) is m.DayNotice:
                self._start_day()

    def _start_day(self) -> None:
        working = {response for _, response in self._working}
        for sent in self._sent.values():
            for response in sent.keys() - working:
                del sent[response]


def _in_force() -> list[StandingResponse]:
    close_old_connections()
    # Building the full query takes milliseconds from the market's loop, four times a second.
    return list(instructions.in_force()) if StandingResponse.objects.filter(active=True).exists() else []


def _submission(instruction: StandingResponse, command: RfcResponse | Cancel) -> Submission:
    return Submission(instruction.itm.code, command, "standing", instruction.author)


async def run(gateway: Gateway) -> None:
    agent = Agent(gateway)
    try:
        while True:
            await agent.step()
            with suppress(TimeoutError):
                await asyncio.wait_for(agent.rfc_started.wait(), POLL_S)
    finally:
        agent.close()
