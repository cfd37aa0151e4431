"""One connection's market data subscriptions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.fix.dialect import market
from auctions.fix.protocol.dictionary import Fields, Message

_KINDS = {"buy": "bid", "sell": "offer"}
_ALL_KINDS = frozenset(["bid", "offer", "trade"])


def levels(kind: str, side: m.Levels) -> list[Fields]:
    return [{"MDEntryType": kind, "MDEntryPx": price, "MDEntrySize": size} for price, size in side]


@dataclass
class Watch:
    """One symbol's subscription."""

    request: str
    symbol: str
    kinds: frozenset[str]
    depth: int | None
    # With a depth, the entries last sent. Without, the levels that the client holds.
    shown: list[Fields] = field(default_factory=list)
    held: set[tuple[str, Decimal]] = field(default_factory=set)
    # 265=0: nothing is sent as an increment, not even a trade.
    full_refresh: bool = False


class Books:
    """With `strict`, a subscription to the best levels gets increments unless it asks for full refreshes."""

    def __init__(self, view: Callable[[], View], strict: bool = False) -> None:
        self._strict = strict
        self.watches: dict[str, Watch] = {}
        self._view = view

    def answer(self, request: Fields) -> Iterator[Message]:
        """Each snapshot is taken as it is asked for, so the caller may pause between them."""
        name, action = request["MDReqID"], request["SubscriptionRequestType"]
        symbols = [entry.get("Symbol", "") for entry in request.get("NoRelatedSym", ())]
        kinds = frozenset(entry["MDEntryType"] for entry in request.get("NoMDEntryTypes", ())) or _ALL_KINDS
        if action == "unsubscribe":
            yield from self._unsubscribe(name)
        elif fault := self._fault(request, symbols, kinds):
            yield market.REJECT(MDReqID=name, MDReqRejReason=fault[0], Text=fault[1])
        else:
            for symbol in symbols:
                watch = Watch(name, symbol, kinds, request.get("MarketDepth") or None)
                watch.full_refresh = request.get("MDUpdateType") == "full"
                if action == "subscribe":
                    self.watches[symbol] = watch
                yield self._snapshot(watch, self._entries(watch))

    def changes(self, messages: Sequence[m.Message]) -> Iterator[Message]:
        """What one journal entry changed."""
        increments: dict[str, list[Fields]] = {}
        # The books to look at again, each with the trades that go in its full refresh.
        moved: dict[str, list[Fields]] = {}
        for message in messages:
            if not isinstance(message, m.BookLevel | m.PublicTrade | m.PublicTradeCancelled):
                continue
            watch = self.watches.get(message.symbol)
            kind = _KINDS[message.side] if isinstance(message, m.BookLevel) else "trade"
            if watch is None or kind not in watch.kinds:
                continue
            if watch.full_refresh or (watch.depth and kind != "trade"):
                trades = moved.setdefault(message.symbol, [])
                if isinstance(message, m.PublicTrade):
                    trades += levels("trade", ((message.price, message.quantity),))
            else:
                entry = _level(watch, kind, message) if isinstance(message, m.BookLevel) else _trade(message)
                increments.setdefault(watch.request, []).append(entry)
        refreshes = []
        for symbol, trades in moved.items():
            watch = self.watches[symbol]
            if (entries := self._entries(watch)) == watch.shown and not trades:
                continue
            if self._strict and not watch.full_refresh:
                increments.setdefault(watch.request, []).extend(_differences(watch, entries))
                watch.shown = entries
            else:
                refreshes.append(self._snapshot(watch, entries, trades))
        for request, entries in increments.items():
            yield market.INCREMENT(MDReqID=request, NoMDEntries=entries)
        yield from refreshes

    def updates(self, told: Sequence[m.Message]) -> Iterator[Message]:  # The name in 1.0.0.
        return self.changes(told)

    def _fault(self, request: Fields, symbols: list[str], kinds: frozenset[str]) -> tuple[str, str] | None:
        """MDReqRejReason and Text."""
        if not symbols or not all(symbols):
            return "unknown_symbol", "Name at least one Symbol (55), and one in every entry."
        if unknown := [symbol for symbol in symbols if self._view().instrument(symbol) is None]:
            return "unknown_symbol", f"There is no instrument {unknown[0]}."
        if request.get("MarketDepth", 0) < 0:
            return "unsupported_depth", "MarketDepth (264) must be 0 or more."
        if request.get("AggregatedBook") is False:
            return "unsupported_aggregation", "AggregatedBook (266) must be Y: the book is summed by price."
        if other := kinds - _ALL_KINDS:
            return (
                "unsupported_entry_type",
                f"MDEntryType (269) {min(other)} is not supported: use 0, 1 or 2.",
            )
        return None

    def _unsubscribe(self, name: str) -> Iterator[Message]:
        kept = {symbol: watch for symbol, watch in self.watches.items() if watch.request != name}
        if len(kept) == len(self.watches):
            yield market.REJECT(MDReqID=name, Text="No subscription has this MDReqID (262).")
        self.watches = kept

    def _entries(self, watch: Watch) -> list[Fields]:
        depth = self._view().depth(watch.symbol, watch.depth)
        entries = levels("bid", depth.bids) + levels("offer", depth.asks)
        return [entry for entry in entries if entry["MDEntryType"] in watch.kinds]

    def _snapshot(self, watch: Watch, entries: list[Fields], trades: Sequence[Fields] = ()) -> Message:
        if watch.depth or watch.full_refresh:
            watch.shown = entries
        else:
            watch.held = {(entry["MDEntryType"], entry["MDEntryPx"]) for entry in entries}
        return market.SNAPSHOT(MDReqID=watch.request, Symbol=watch.symbol, NoMDEntries=[*entries, *trades])


def _differences(watch: Watch, entries: list[Fields]) -> Iterator[Fields]:
    before, after = (
        {(entry["MDEntryType"], entry["MDEntryPx"]): entry["MDEntrySize"] for entry in each}
        for each in (watch.shown, entries)
    )
    for level in [*(level for level in before if level not in after), *after]:
        if before.get(level) != after.get(level):
            action = "delete" if level not in after else "change" if level in before else "new"
            yield _increment(action, level[0], watch.symbol, level[1], after.get(level, 0))


def _increment(action: str, kind: str, symbol: str, price: Decimal, size: int) -> Fields:
    return {
        "MDUpdateAction": action,
        "MDEntryType": kind,
        "Symbol": symbol,
        "MDEntryPx": price,
        "MDEntrySize": size,
    }


def _level(watch: Watch, kind: str, message: m.BookLevel) -> Fields:
    level = (kind, message.price)
    if message.quantity:
        action = "change" if level in watch.held else "new"
        watch.held.add(level)
    else:
        action = "delete"
        watch.held.discard(level)
    return _increment(action, kind, message.symbol, message.price, message.quantity)


def _trade(message: m.PublicTrade | m.PublicTradeCancelled) -> Fields:
    entry = {"MDEntryType": "trade", "MDEntryID": message.trade, "Symbol": message.symbol}
    if isinstance(message, m.PublicTradeCancelled):
        return {"MDUpdateAction": "delete", **entry}
    return {
        "MDUpdateAction": "new",
        **entry,
        "MDEntryPx": message.price,
        "MDEntrySize": message.quantity,
        "Facility": message.facility,
        "LargeInScale": message.large_in_scale or None,
    }
