"""The market as one viewer may see it now."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import islice
from typing import cast

from auctions.engine import block_rfq, checks, collars, penalties, pools, protection, walls
from auctions.engine.answers import Reject
from auctions.engine.commands import LegPrice, Side
from auctions.engine.events import Bbo, MarketState, OrderStatus
from auctions.engine.facilities import ORDER_KINDS
from auctions.engine.market import Market, order_event
from auctions.engine.records.post_trade import Package
from auctions.engine.reference import Instrument, PenaltyTable, Policy, Product
from auctions.engine.state import MS, Working
from auctions.engine.valuation import unscaled
from auctions.feeds import accounts, post_trade, routing
from auctions.feeds import messages as m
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
            protections=self.protections(),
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
            for feed in (*FEEDS.values(), post_trade.FEED)
            for audience, message in feed.restate(market, viewer, self.now_ns)
            if audience.includes(viewer, market)
        )

    def accounts(self) -> tuple[m.AccountState, ...]:
        return tuple(accounts.state(self._market, code) for code in self._account_codes())

    def account(self, code: str) -> m.AccountState | None:
        return accounts.state(self._market, code) if self._is_own(code) else None

    def requirement_lines(self, code: str) -> tuple[m.RequirementLine, ...]:
        return accounts.requirement_lines(self._market, code) if self._is_own(code) else ()

    def shortfall(self, account: str, symbol: str, *offers: checks.Offer) -> Decimal:
        """The collateral that the account lacks to have these working too, each a side, a price and lots."""
        listed = self.instrument(symbol)
        if listed is None or not self._is_own(account):
            return Decimal(0)
        return unscaled(
            checks.shortfall(self._market, listed, self._market.product_of(symbol), account, offers)
        )

    def possible_loss(self, symbol: str, *offers: checks.Offer) -> Decimal:
        """What these would add to what an account could come to owe."""
        if self.instrument(symbol) is None or self._market.product_of(symbol).test:
            return Decimal(0)
        valuation = self._market.collateral.valuations[symbol]
        return unscaled(sum(valuation.loss(*offer) for offer in offers))

    def block_shortfall(
        self, account: str, symbol: str, side: Side, price: Decimal | None, lots: int
    ) -> Decimal:
        """As `shortfall`, for a trade made at once. With no price yet, it is taken at the reference price."""
        market, listed = self._market, self.instrument(symbol)
        if listed is None or not self._is_own(account):
            return Decimal(0)
        price = collars.reference_price(market, listed) if price is None else price
        return unscaled(
            checks.block_shortfall(market, listed, market.product_of(symbol), account, side, price, lots)
        )

    def refusal_of_terms(
        self,
        symbol: str,
        price: Decimal | None,
        quantity: int,
        legs: tuple[LegPrice, ...] = (),
        in_parts: bool = True,
    ) -> Reject | None:
        """What the size limits, the collars and `whole_hedges` would say now. A stream is not `in_parts`."""
        listed = self.instrument(symbol)
        return (
            accounts.refusal_of_terms(self._market, listed, price, quantity, legs, in_parts)
            if listed
            else None
        )

    def protections(self) -> tuple[m.ProtectionState, ...]:
        market = self._market
        return tuple(
            routing.protection_state(protection.changed_event(market, code, product, "set"))
            for code in sorted(filter(self._is_own, market.protections))
            for product in sorted(market.protections[code])
        )

    def committed_symbols(self) -> list[str]:
        """Where the viewer has begun an auction, or quoted firm, and `no_free_exit` would hold it to that."""
        begun = (
            order.symbol
            for order in self.orders()
            if ORDER_KINDS[order.kind].initiates and order.status == "working"
        )
        quoted = (
            quote.symbol
            for quote in self.auctions()
            if isinstance(quote, m.RfsQuoted) and quote.firm and quote.bump_ends_ms > self.now_ms
        )
        return sorted(
            each for each in {*begun, *quoted} if self._market.product_of(each).controls.no_free_exit
        )

    def reference_price(self, symbol: str) -> Decimal | None:
        """A strategy without one takes it from its legs."""
        listed = self.instrument(symbol)
        return collars.reference_price(self._market, listed) if listed else None

    def providers(self) -> list[str]:
        """The members that a Block RFQ can be sent to."""
        return block_rfq.directory(self._market, self.viewer.member)

    def unallocated(self, itm: str, target: str, account: str, side: Side) -> Package | None:
        """What is left to allocate of an id's fills today, at its average price."""
        if itm not in self._market.itms_of.get(self.viewer.member, ()) or not self._is_own(account):
            return None
        pool = pools.find(self._market.post_trade.peek(itm, target), account, side)
        if pool is None or not pool.quantity:
            return None
        return pools.package(itm, target, pool.symbol, side, pool.take(pool.quantity))

    def fee_discount_percent(self) -> Decimal:
        member = self._market.members.get(self.viewer.member)
        return member.fee_discount_percent if member else Decimal(0)

    def walled_off(self, account: str) -> bool:
        """Whether the member's wall keeps this account's streams from the viewer."""
        return walls.hides(self._market, self.viewer.member, self.viewer.accounts, account)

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
                shared=record.offender is not None,
            )
            for code in self._account_codes()
            for record in [self._market.penalties[holder] for holder in penalties.holders(self._market, code)]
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

    def _is_own(self, code: str) -> bool:
        member = self.viewer.member
        return code in self._market.accounts_of.get(member, ()) and self.viewer.owns(member, code)

    def _account_codes(self) -> list[str]:
        member = self.viewer.member
        return sorted(
            code for code in self._market.accounts_of.get(member, ()) if self.viewer.owns(member, code)
        )

    def _working(self, itm: str) -> Iterator[tuple[Working, OrderStatus]]:
        for order in reversed(self._market.working.get(itm, {}).values()):
            for each in ORDER_KINDS[order.kind].restate(self._market, order):
                if self.viewer.owns(each[0].member, each[0].account):
                    yield each
