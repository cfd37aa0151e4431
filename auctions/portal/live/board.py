"""The state that one viewer's open pages share: a feed subscription, auction cards and the latest fills."""

import asyncio
from collections.abc import Callable, Mapping

from django.db import close_old_connections
from msgspec import Struct

from auctions.clearing import days, follower, queries
from auctions.feeds import messages as m
from auctions.feeds.entry_messages import MARKET_DATA
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.portal.live.cards import FUNDED, URGENT, Cards
from auctions.portal.live.notices import notice_of
from auctions.sequencer.gateway import Gateway

MOST_FILLS = 50
MOST_ORDERS = 60
EVERYTHING = "everything"


class Changes(Struct):
    """What must be rendered again, and the notice to show."""

    topics: set[str] = set()
    symbols: set[str] = set()
    # Those whose rules changed; an empty code stands for the whole venue.
    products: set[str] = set()
    notice: str = ""

    def __bool__(self) -> bool:
        return bool(self.topics or self.symbols)

    def add(self, other: "Changes") -> None:
        self.topics |= other.topics
        self.symbols |= other.symbols
        self.products |= other.products
        self.notice = other.notice or self.notice


class _Sorter:
    """Splits a list of messages once, although the hub gives it to many boards in a row."""

    def __init__(self) -> None:
        self._messages: list[m.Message] = []
        self._sorted: tuple[set[str], list[m.Message]] = (set(), [])

    def sort(self, messages: list[m.Message]) -> tuple[set[str], list[m.Message]]:
        """The symbols that have market data, and all the other messages."""
        if messages is not self._messages:
            symbols = {each.symbol for each in messages if isinstance(each, MARKET_DATA)}
            others = [each for each in messages if type(each) not in MARKET_DATA]
            self._messages, self._sorted = messages, (symbols, others)
        return self._sorted


_sorter = _Sorter()


class Board:
    def __init__(self, gateway: Gateway, viewer: Viewer, wake: Callable[[bool], None]) -> None:
        """`wake` is called with True if the new messages are urgent."""
        self.viewer = viewer
        self.cards = Cards()
        self.fills: dict[tuple[str, str], m.Fill] = {}
        self.cancelled: set[str] = set()
        # How many are in force; None until they have been counted.
        self.standing_responses: int | None = None
        self._gateway, self._wake = gateway, wake
        self._inbox: list[m.Message] = []
        self._changes = Changes()
        self._subscription = gateway.hub.subscribe(viewer, self._listen, patient=True)
        view = self.view()
        self.cards.restart(view.orders(MOST_ORDERS), view.auctions())
        self.recalled = asyncio.create_task(self._recall_fills())

    def view(self) -> View:
        return View(self._gateway.engine.market, self.viewer, self._gateway.now_ns())

    def catch_up(self) -> Changes:
        inbox, self._inbox = self._inbox, []
        for message in inbox:
            self._apply(message)
        if self.cards.expire(self._gateway.now_ns() // 1_000_000):
            self._changes.topics.add("auctions")
        changes, self._changes = self._changes, Changes()
        return changes

    def count_standing_responses(self, by_account: Mapping[str, int]) -> None:
        """`by_account` has the counts of the whole member."""
        member = self.viewer.member
        count = sum(each for account, each in by_account.items() if self.viewer.owns(member, account))
        if count != self.standing_responses:
            self.standing_responses = count
            self._changes.topics.add("standing-responses")
            self._wake(False)

    def close(self) -> None:
        self._subscription.close()
        self.recalled.cancel()

    def _listen(self, messages: list[m.Message]) -> None:
        # This runs on a command's path, so the real work waits for `catch_up`.
        symbols, others = _sorter.sort(messages)
        self._changes.symbols |= symbols
        self._inbox += others
        self._wake(not URGENT.isdisjoint(map(type, others)))

    def _apply(self, message: m.Message) -> None:
        changes = self._changes
        changes.notice = self.cards.apply(message) or notice_of(message) or changes.notice
        match message:
            case m.OrderReport():
                changes.topics.update(("orders", "auctions") if message.auction else ("orders",))
            case m.Fill():
                self._keep([message])
                changes.topics.update(("orders", "fills", "auctions"))
            case m.FillCancelled():
                self.cancelled.add(message.fill.trade)
                changes.topics.update(("fills", "auctions"))
            case m.PublicTradeCancelled():
                changes.symbols.add(message.symbol)
            case m.Penalty():
                changes.topics.update(("penalties", "auctions", "restrictions"))
            case m.RulesNotice():
                changes.products.update(message.products or ("",))
                changes.topics.add(EVERYTHING)
            case m.DayNotice():
                self.fills.clear()
                self.cancelled.clear()
                changes.topics.add(EVERYTHING)
            case m.Snapshot():
                self.cards.restart(message.orders, message.auctions)
                if self.recalled.done():
                    self.recalled = asyncio.create_task(self._recall_fills())
                changes.products.add("")
                changes.topics.add(EVERYTHING)
            case m.MarketNotice() | m.KillSwitchNotice() | m.PositionClosed():
                changes.topics.update((EVERYTHING, "market"))
            case m.MarginCall() | m.ProtectionState() | m.ProtectionTripped():
                changes.topics.update(("restrictions", "auctions"))
            case m.Allocation() | m.GiveUp() | m.GiveUpEnded():
                changes.topics.update(("allocations", "collateral"))
            case m.Cash():
                changes.topics.add("collateral")
            case m.RfsQuoted() | m.RfsQuoteRemoved():
                # A firm quote can count towards the requirement.
                changes.topics.update(("auctions", "collateral"))
            case _ if type(message) in FUNDED:
                changes.topics.update(("auctions", "collateral"))
            case _:
                changes.topics.add("auctions")

    def _keep(self, fills: list[m.Fill]) -> None:
        self.fills |= {(fill.trade, fill.side): fill for fill in fills}
        while len(self.fills) > MOST_FILLS:
            del self.fills[next(iter(self.fills))]

    async def _recall_fills(self) -> None:
        earlier = await asyncio.to_thread(_fills_today, self.viewer)
        received, self.fills = self.fills, {}
        self._keep(sorted([*(fill for fill, _ in earlier), *received.values()], key=lambda fill: fill.at_ms))
        self.cancelled.update(fill.trade for fill, cancelled in earlier if cancelled)
        self._changes.topics.add("fills")
        self._wake(False)


def _fills_today(viewer: Viewer) -> list[tuple[m.Fill, bool]]:
    close_old_connections()
    follower.catch_up()
    latest = list(queries.fills(viewer).filter(day=days.today())[:MOST_FILLS])
    return [(row.message(), row.cancelled) for row in reversed(latest)]
