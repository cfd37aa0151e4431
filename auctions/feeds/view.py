"""The market as one viewer may see it now."""

from collections.abc import Iterator
from itertools import islice
from typing import cast

from auctions.engine.events import Bbo, MarketState, OrderStatus
from auctions.engine.facilities import ORDER_KINDS
from auctions.engine.market import Market, order_event
from auctions.engine.reference import Instrument, PenaltyTable, Policy, Product
from auctions.engine.state import MS, Working
from auctions.feeds import messages as m
from auctions.feeds import routing
from auctions.feeds.facilities import FEEDS
from auctions.feeds.viewer import Viewer


class View:
    def __init__(self, market: Market, viewer: Viewer, now_ns: int) -> None:
        self._market = market
        self.viewer = viewer
        self.now_ns = max(now_ns, market.now_ns)
        self.now_ms = self.now_ns // MS

    def snapshot(self, symbols: frozenset[str] | None = None) -> m.Snapshot:
        """`symbols` limits the books, which are all that can be large."""
        depths = {symbol: self.depth(symbol) for symbol in sorted(symbols or self._market.books)}
        return m.Snapshot(
            self.now_ms,
            self.viewer.member,
            self.itms(),
            self.accounts(),
            {symbol: depth for symbol, depth in depths.items() if depth.bids or depth.asks},
            self.orders(),
            self.auctions(),
            self.penalties(),
            self.markets(),
            self.kill_switches(),
        )

    def instrument(self, symbol: str) -> Instrument | None:
        return self._market.listed(symbol, self.viewer.member)

    def product(self, code: str) -> Product | None:
        return None if ("product", code) in self._market.withdrawn else self._market.products.get(code)

    def products(self) -> list[Product]:
        return [product for code in sorted(self._market.products) if (product := self.product(code))]

    def penalty_table(self) -> PenaltyTable:
        return self._market.penalty_table

    def policy(self) -> Policy:
        return self._market.policy

    def state(self, symbol: str) -> MarketState:
        instrument = self.instrument(symbol)
        return self._market.state(instrument) if instrument else "closed"

    def bbo(self, symbol: str) -> Bbo:
        return self._market.bbo(symbol) if self.instrument(symbol) else Bbo()

    def depth(self, symbol: str, levels: int | None = None) -> m.Depth:
        book = self._market.books.get(symbol)
        if book is None or not self.instrument(symbol):
            return m.Depth((), ())
        return m.Depth(tuple(islice(book.bids.depth(), levels)), tuple(islice(book.asks.depth(), levels)))

    def trades(self, symbol: str, limit: int | None = None) -> tuple[m.PublicTrade, ...]:
        """The latest trades in the book and the crosses, newest first."""
        book = self._market.books.get(symbol)
        if book is None or not self.instrument(symbol):
            return ()
        return tuple(routing.public_trade(trade) for trade in islice(reversed(book.trades), limit))

    def orders(self, limit: int | None = None) -> tuple[m.OrderReport, ...]:
        """What is working. With a `limit`, the most recently entered of each ITM."""
        return tuple(
            routing.order_report(order_event(self.now_ns, order, status, "new"))
            for itm in sorted(self._market.itms_of.get(self.viewer.member, ()))
            for order, status in reversed(list(islice(self._working(itm), limit)))
        )

    def order(self, itm: str, order_id: str) -> m.OrderReport | None:
        """A book order that is working."""
        order = self._market.working.get(itm, {}).get(order_id)
        if order is None or order.kind != "order" or not self.viewer.owns(order.member, order.account):
            return None
        return routing.order_report(order_event(self.now_ns, order, "working", "new"))

    def auctions(self) -> tuple[m.Live, ...]:
        market, viewer = self._market, self.viewer
        return tuple(
            cast(m.Live, message)
            for feed in FEEDS.values()
            for audience, message in feed.restate(market, viewer, self.now_ns)
            if audience.includes(viewer, market)
        )

    def accounts(self) -> tuple[m.AccountState, ...]:
        return tuple(map(self._account_state, self._account_codes()))

    def account(self, code: str) -> m.AccountState | None:
        member = self.viewer.member
        own = code in self._market.accounts_of.get(member, ()) and self.viewer.owns(member, code)
        return self._account_state(code) if own else None

    def itms(self) -> tuple[m.ItmState, ...]:
        market = self._market
        return tuple(
            m.ItmState(
                code,
                market.barred("itm", code) or market.barred("member", self.viewer.member),
                tuple(
                    role
                    for role, until_ms in market.itms[code].certified.items()
                    if until_ms is None or until_ms > self.now_ms
                ),
            )
            for code in sorted(market.itms_of.get(self.viewer.member, ()))
        )

    def penalties(self) -> tuple[m.Penalty, ...]:
        return tuple(
            m.Penalty(
                self.now_ms,
                code,
                record.points,
                routing.timeouts_in_ms(record.running_timeouts(self.now_ns)),
                routing.optional_ms(record.next_decay_ns),
            )
            for code in self._account_codes()
            if (record := self._market.penalties.get(code))
        )

    def markets(self) -> tuple[m.MarketNotice, ...]:
        """The halts in force, and the products that are closed."""
        market = self._market
        halts = [
            m.MarketNotice(self.now_ms, scope, code, "halted", reason)
            for (scope, code), reason in market.halts.items()
            if scope != "instrument" or market.instruments[code].visible_to(self.viewer.member)
        ]
        closed = [
            m.MarketNotice(self.now_ms, "product", code, "closed")
            for code, product in market.products.items()
            if product.calendar is not None and code not in market.closes_ns
        ]
        return (*halts, *closed)

    def kill_switches(self) -> tuple[m.KillSwitchNotice, ...]:
        return tuple(
            m.KillSwitchNotice(self.now_ms, scope, code, True, by)
            for (scope, code), by in self._market.kill_switches.items()
            if self.viewer.owns(
                self._market.member_of(scope, code) or "", code if scope == "account" else None
            )
        )

    def _account_codes(self) -> list[str]:
        member = self.viewer.member
        return sorted(
            code for code in self._market.accounts_of.get(member, ()) if self.viewer.owns(member, code)
        )

    def _account_state(self, code: str) -> m.AccountState:
        market = self._market
        account = market.accounts[code]
        return m.AccountState(
            code,
            account.kind,
            account.lp,
            market.barred("account", code) or market.barred("member", self.viewer.member),
            account.collateral,
            market.collateral.requirement(code),
            market.collateral.positions(code),
        )

    def _working(self, itm: str) -> Iterator[tuple[Working, OrderStatus]]:
        for order in reversed(self._market.working.get(itm, {}).values()):
            for each in ORDER_KINDS[order.kind].restate(self._market, order):
                if self.viewer.owns(each[0].member, each[0].account):
                    yield each
