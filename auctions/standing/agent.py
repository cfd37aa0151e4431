"""Answers RFCs for standing responses, as ordinary commands, knowing only what each member's feed says."""

import asyncio
from collections import defaultdict
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import partial
from uuid import UUID

from django.db import close_old_connections

from auctions.engine.answers import Reject
from auctions.engine.book import better
from auctions.engine.checks import round_lot
from auctions.engine.commands import Cancel, RfcResponse
from auctions.engine.inputs import Submission
from auctions.engine.prices import tick_at
from auctions.engine.reference import Product
from auctions.feeds import messages as m
from auctions.feeds.hub import Subscription
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.pricing import live
from auctions.sequencer.gateway import Gateway
from auctions.standing import instructions, status
from auctions.standing.models import StandingResponse
from participants.access import of_key, of_user
from participants.models import AccountScope

POLL_S = 0.25
# A cancel that is refused for one of these is sent again.
PASSING_REASONS = ("throttled", "unavailable", "outcome_unknown")


def response_to(
    rfc: m.RfcStarted,
    instruction: StandingResponse,
    product: Product,
    used: int,
    reference: Decimal | None = None,
    lot_step: int = 1,
    mark: Decimal | None = None,
) -> RfcResponse | None:
    """What `instruction` says to send, given the lots that it has `used` today.

    `reference` is the instrument's reference price. The quantity is a multiple of `lot_step`.
    """
    if product.rfc is None or rfc.price is None or rfc.quantity is None:
        return None
    if rfc.symbol not in instruction.symbols or rfc.quantity > instruction.max_quantity:
        return None
    sells = instruction.side == "sell"
    if instruction.mark_ticks is None:
        price = rfc.price
        for _ in range(instruction.improve_ticks):
            price = _next_price(price, product, product.rfc.tick, -1 if sells else 1)
    elif mark is None:
        return None
    else:
        price = _from_mark(mark, instruction.mark_ticks, product, product.rfc.tick, sells)
        if better("sell" if sells else "buy", rfc.price, than=price):
            return None
    quantity = min(rfc.quantity, instruction.daily_limit - used) // lot_step * lot_step
    if better("sell" if sells else "buy", price, than=instruction.limit_price):
        return None
    if _past_reference(price, instruction, product, reference):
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


def _from_mark(
    mark: Decimal, ticks: int, product: Product, facility_tick: Decimal | None, sells: bool
) -> Decimal:
    """Rounded away from the mark, so that the trader never gets less than the distance asked for."""
    wanted = mark + (ticks if sells else -ticks) * tick_at(product, mark, facility_tick)
    tick = tick_at(product, wanted, facility_tick)
    return (wanted / tick).to_integral_value(ROUND_CEILING if sells else ROUND_FLOOR) * tick


def _next_price(price: Decimal, product: Product, facility_tick: Decimal | None, direction: int) -> Decimal:
    # Just below the edge of a tick band, the step is the lower band's.
    beside = price.next_plus() if direction > 0 else price.next_minus()
    return price + direction * tick_at(product, beside, facility_tick)


def _past_reference(
    price: Decimal, instruction: StandingResponse, product: Product, reference: Decimal | None
) -> bool:
    """The cross price follows the BBO, which one lot can move. No member can move the reference price."""
    if instruction.reference_ticks is None:
        return False
    if reference is None or product.rfc is None:
        return True
    worse_by = reference - price if instruction.side == "sell" else price - reference
    return worse_by > instruction.reference_ticks * tick_at(product, reference, product.rfc.tick)


class Agent:
    """Each instruction hears only what its author's own feed carries, and acts only on its own account."""

    def __init__(self, gateway: Gateway) -> None:
        self.rfc_started = asyncio.Event()
        self._gateway = gateway
        self._subscriptions: dict[Viewer, Subscription] = {}
        # The running RFCs that each viewer did not start; and, by RFC, who has considered it.
        self._running: defaultdict[Viewer, dict[int, m.RfcStarted]] = defaultdict(dict)
        self._considered: defaultdict[int, set[UUID]] = defaultdict(set)
        self._sent: dict[UUID, dict[str, int]] = {}
        self._working: dict[tuple[str, str], StandingResponse] = {}
        self._withdrawn: set[tuple[str, str]] = set()

    async def step(self) -> None:
        """Instructions are read afresh every time, so one that was stopped in any process sends no more."""
        self.rfc_started.clear()
        active = await asyncio.to_thread(_in_force)
        if unseen := [each for each in active if each.id not in self._sent]:
            self._sent |= await asyncio.to_thread(instructions.responses_today, unseen)
        await self._withdraw_all_but({each.id for each in active})
        marked = {each.id for each in active if each.mark_ticks is not None}
        fresh = bool(marked) and self._may_need_marks(marked)
        if fresh:
            await live.refresh(self._gateway)
        await asyncio.gather(*(self._answer(each, viewer, fresh) for each, viewer in active.items()))

    def close(self) -> None:
        for subscription in self._subscriptions.values():
            subscription.close()

    def _may_need_marks(self, marked: set[UUID]) -> bool:
        """Whether an RFC is running that one of these has yet to consider."""
        running = (queue[0].number for queue in self._gateway.engine.market.rfcs.values() if queue)
        return any(marked - self._considered.get(number, set()) for number in running)

    async def _answer(self, instruction: StandingResponse, viewer: Viewer, fresh_marks: bool) -> None:
        view = View(self._gateway.engine.market, viewer, self._gateway.now_ns())
        if viewer not in self._subscriptions:
            listener = partial(self._hear, viewer)
            self._subscriptions[viewer] = self._gateway.hub.subscribe(viewer, listener)
            listener(list(view.auctions()))
        if instruction.mark_ticks is not None and not fresh_marks:
            return
        for rfc in list(self._running[viewer].values()):
            if rfc.symbol not in instruction.symbols or rfc.auction not in self._running[viewer]:
                continue
            if instruction.id in self._considered[rfc.auction] or status.obstacle(
                view, instruction, rfc.symbol
            ):
                continue
            self._considered[rfc.auction].add(instruction.id)
            instrument = view.instrument(rfc.symbol)
            assert instrument is not None
            product = self._gateway.engine.market.product_of(rfc.symbol)
            used, reference = sum(self._sent[instruction.id].values()), view.reference_price(rfc.symbol)
            mark = None if instruction.mark_ticks is None else live.latest().price(instrument)
            if response := response_to(
                rfc, instruction, product, used, reference, round_lot(instrument, product), mark
            ):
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
        self._withdrawn &= self._working.keys()
        for key, instruction in list(self._working.items()):
            if instruction.id not in active and key not in self._withdrawn:
                answer = await self._gateway.ask(_submission(instruction, Cancel(f"{key[1]}-X", key[1])))
                if not isinstance(answer, Reject) or answer.reason not in PASSING_REASONS:
                    self._withdrawn.add(key)

    def _hear(self, viewer: Viewer, messages: list[m.Message]) -> None:
        for message in messages:
            if type(message) is m.RfcStarted:
                self._running[viewer].setdefault(message.auction, message)
                self.rfc_started.set()
            elif type(message) is m.RfcTerms:
                # Only the initiator is sent the terms, and it does not answer its own RFC unasked.
                self._running[viewer].pop(message.auction, None)
            elif type(message) is m.RfcEnded:
                self._running[viewer].pop(message.auction, None)
                self._considered.pop(message.auction, None)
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


def _in_force() -> dict[StandingResponse, Viewer]:
    close_old_connections()
    # Building the full query takes milliseconds from the market's loop, four times a second.
    if not StandingResponse.objects.filter(active=True).exists():
        return {}
    viewers: dict[object, Viewer] = {}
    found = {}
    for instruction in instructions.in_force().select_related("user__member", "key__itm__member"):
        author = instruction.user or instruction.key
        if author not in viewers:
            viewers[author] = _viewer_of(instruction)
        found[instruction] = viewers[author]
    return found


def _viewer_of(instruction: StandingResponse) -> Viewer:
    user, key, accounts = instruction.user, instruction.key, None
    if key and key.confined:
        accounts = of_key(key).accounts
    elif user and user.scope != AccountScope.ALL and (access := of_user(user)):
        accounts = access.accounts
    return Viewer(instruction.itm.member.code, accounts)


def _submission(instruction: StandingResponse, command: RfcResponse | Cancel) -> Submission:
    return Submission(
        instruction.itm.code, command, "standing", instruction.author, (instruction.account.code,)
    )


async def run(gateway: Gateway) -> None:
    agent = Agent(gateway)
    try:
        while True:
            await agent.step()
            with suppress(TimeoutError):
                await asyncio.wait_for(agent.rfc_started.wait(), POLL_S)
    finally:
        agent.close()
