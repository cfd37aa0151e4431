"""One connection's market data subscriptions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from auctions.feeds import messages as m
from auctions.feeds.view import View
from auctions.fix.dialect import market
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reports.notices import levels

_KINDS = {"buy": "bid", "sell": "offer"}


@dataclass
class Watch:
    request: str
    symbol: str
    kinds: frozenset[str]
    depth: int | None
    # With a depth, the entries last sent. Without, the levels that the client holds.
    shown: list[Fields] = field(default_factory=list)
    held: set[tuple[str, Decimal]] = field(default_factory=set)


class Books:
    def __init__(self, view: Callable[[], View]) -> None:
        self.watches: dict[str, Watch] = {}
        self._view = view

    def answer(self, request: Fields) -> Iterator[Message]:
        """Each snapshot is taken as it is asked for, so the caller may pause between them."""
        name, action, depth = (
            request["MDReqID"],
            request["SubscriptionRequestType"],
            request.get("MarketDepth", 0),
        )
        symbols = [entry["Symbol"] for entry in request.get("NoRelatedSym", ())]
        unknown = [symbol for symbol in symbols if self._view().instrument(symbol) is None]
        if action == "unsubscribe":
            yield from self._unsubscribe(name)
        elif unknown or not symbols:
            text = f"There is no instrument {unknown[0]}." if unknown else "Name at least one Symbol (55)."
            yield market.REJECT(MDReqID=name, MDReqRejReason="unknown_symbol", Text=text)
        elif depth < 0:
            text = "MarketDepth (264) must be 0 or more."
            yield market.REJECT(MDReqID=name, MDReqRejReason="unsupported_depth", Text=text)
        else:
            asked = frozenset(entry["MDEntryType"] for entry in request.get("NoMDEntryTypes", ()))
            for symbol in symbols:
                watch = Watch(name, symbol, asked or frozenset(["bid", "offer", "trade"]), depth or None)
                if action == "subscribe":
                    self.watches[symbol] = watch
                yield self._snapshot(watch, self._entries(watch))

    def updates(self, told: Sequence[m.Message]) -> Iterator[Message]:
        increments: dict[str, list[Fields]] = {}
        moved: dict[str, Watch] = {}
        for news in told:
            if not isinstance(news, m.BookLevel | m.PublicTrade | m.PublicTradeCancelled):
                continue
            watch = self.watches.get(news.symbol)
            kind = _KINDS[news.side] if isinstance(news, m.BookLevel) else "trade"
            if watch is None or kind not in watch.kinds:
                continue
            if watch.depth and kind != "trade":
                moved[news.symbol] = watch
            else:
                entry = _level(watch, kind, news) if isinstance(news, m.BookLevel) else _trade(news)
                increments.setdefault(watch.request, []).append(entry)
        for request, entries in increments.items():
            yield market.INCREMENT(MDReqID=request, NoMDEntries=entries)
        for watch in moved.values():
            if (entries := self._entries(watch)) != watch.shown:
                yield self._snapshot(watch, entries)

    def _unsubscribe(self, name: str) -> Iterator[Message]:
        kept = {symbol: watch for symbol, watch in self.watches.items() if watch.request != name}
        if len(kept) == len(self.watches):
            yield market.REJECT(MDReqID=name, Text="No subscription has this MDReqID (262).")
        self.watches = kept

    def _entries(self, watch: Watch) -> list[Fields]:
        depth = self._view().depth(watch.symbol, watch.depth)
        entries = levels("bid", depth.bids) + levels("offer", depth.asks)
        return [entry for entry in entries if entry["MDEntryType"] in watch.kinds]

    def _snapshot(self, watch: Watch, entries: list[Fields]) -> Message:
        if watch.depth:
            watch.shown = entries
        else:
            watch.held = {(entry["MDEntryType"], entry["MDEntryPx"]) for entry in entries}
        return market.SNAPSHOT(MDReqID=watch.request, Symbol=watch.symbol, NoMDEntries=entries)


def _level(watch: Watch, kind: str, news: m.BookLevel) -> Fields:
    level = (kind, news.price)
    if news.quantity:
        action = "change" if level in watch.held else "new"
        watch.held.add(level)
    else:
        action = "delete"
        watch.held.discard(level)
    return {
        "MDUpdateAction": action,
        "MDEntryType": kind,
        "Symbol": news.symbol,
        "MDEntryPx": news.price,
        "MDEntrySize": news.quantity,
    }


def _trade(news: m.PublicTrade | m.PublicTradeCancelled) -> Fields:
    entry = {"MDEntryType": "trade", "MDEntryID": news.trade, "Symbol": news.symbol}
    if isinstance(news, m.PublicTradeCancelled):
        return {"MDUpdateAction": "delete", **entry}
    return {
        "MDUpdateAction": "new",
        **entry,
        "MDEntryPx": news.price,
        "MDEntrySize": news.quantity,
        "Facility": news.facility,
        "LargeInScale": news.large_in_scale or None,
    }
