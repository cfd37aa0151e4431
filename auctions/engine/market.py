"""All that the engine knows. The modules of each facility read and change it."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import Any, Literal

from auctions.engine import collateral, editions
from auctions.engine.book import Book
from auctions.engine.collateral import Collateral
from auctions.engine.commands import Side
from auctions.engine.deadlines import Deadlines
from auctions.engine.events import (
    Bbo,
    Cause,
    Event,
    MarketScope,
    MarketState,
    OrderChanged,
    OrderStatus,
    PartyScope,
    Trade,
)
from auctions.engine.ids import Used
from auctions.engine.pools import PostTrade
from auctions.engine.reference import Account, Instrument, Itm, Leg, Member, PenaltyTable, Policy, Product
from auctions.engine.state import (
    Authorisation,
    Commitment,
    Counters,
    CrossWindow,
    MassQuotes,
    PenaltyRecord,
    ProtectionRecord,
    RfcAuction,
    Stream,
    Working,
)
from auctions.engine.valuation import Terms, Valuation, terms_of


class Market:
    # Past 30 attributes, CPython reads those of an ordinary instance more slowly.
    __slots__ = (
        "accounts", "accounts_of", "authorisations", "books", "by_session", "cancelled_trades",
        "cash_references", "closed_out_ns", "closes_ns", "collateral", "counters", "day", "deadlines",
        "deferred", "edition", "events", "facilities", "greeks", "halts", "instruments", "itms", "itms_of",
        "kill_switches", "lp_accounts_of", "margin_calls", "mass_quotes", "members", "now_ns",
        "open_requests", "open_streams", "order_kinds", "passed_prices", "penalties", "penalty_table",
        "policy", "post_trade", "products", "protections", "protections_due", "published_trades",
        "reference_bbos", "retired_accounts", "rfcs", "sessions", "states", "streams", "suspended",
        "unpublished", "used_ids", "windows", "withdrawn", "working",
    )  # fmt: skip

    def __init__(self) -> None:
        # Imported here, because the facilities' handlers import this module.
        from auctions.engine.facilities import FACILITIES, ORDER_KINDS

        self.facilities, self.order_kinds = FACILITIES, ORDER_KINDS
        self.states: dict[str, Any] = {code: each.state() for code, each in FACILITIES.items() if each.state}
        self.edition = editions.CURRENT
        self.now_ns = 0
        self.day: date | None = None
        self.events: list[Event] = []
        self.counters = Counters()
        self.deadlines = Deadlines()
        self.used_ids: defaultdict[str, Used] = defaultdict(dict)
        self.collateral = Collateral(self._valuation)
        self.cash_references: set[str] = set()
        self.margin_calls: set[str] = set()

        self.policy = Policy()
        self.penalty_table = PenaltyTable()
        self.products: dict[str, Product] = {}
        self.instruments: dict[str, Instrument] = {}
        self.members: dict[str, Member] = {}
        self.itms: dict[str, Itm] = {}
        self.accounts: dict[str, Account] = {}
        # What a retired account was committed to can outlive it.
        self.retired_accounts: dict[str, Account] = {}
        self.itms_of: defaultdict[str, set[str]] = defaultdict(set)
        self.accounts_of: defaultdict[str, set[str]] = defaultdict(set)
        self.lp_accounts_of: defaultdict[str, set[str]] = defaultdict(set)
        # Withdrawn products and instruments stay known, for their legs' margins and who may hear of them.
        self.withdrawn: set[tuple[Literal["product", "instrument"], str]] = set()

        self.closes_ns: dict[str, int] = {}
        self.halts: dict[tuple[MarketScope, str], str] = {}
        self.suspended: set[tuple[PartyScope, str]] = set()
        self.kill_switches: dict[tuple[PartyScope, str], Literal["member", "staff"]] = {}
        self.sessions: set[str] = set()
        # What each of them has working.
        self.by_session: defaultdict[str, set[Working]] = defaultdict(set)
        self.reference_bbos: dict[str, tuple[int, Bbo]] = {}
        # Book prices that have passed the checks which only reference data can change, by symbol, side and
        # price: the instrument, its product, the price as that writes it, and one lot's loss there.
        self.passed_prices: dict[tuple[str, Side, Decimal], tuple[Instrument, Product, Decimal, int]] = {}
        # By account, or by member where its accounts share their points.
        self.penalties: dict[str, PenaltyRecord] = {}
        # By account, then product. Those with a fill in this command are due a test, True if a quote filled.
        self.protections: dict[str, dict[str, ProtectionRecord]] = {}
        self.protections_due: dict[tuple[str, str], bool] = {}
        # When each expired outright's positions were closed.
        self.closed_out_ns: dict[str, int] = {}
        self.cancelled_trades: set[str] = set()
        # RFS trades: those whose publication is still to come, by stream; and the ids of those published.
        self.unpublished: dict[int, Trade] = {}
        self.published_trades: set[str] = set()
        # Other private trades that wait to be published, by id, and whether each waits for the day to end.
        self.deferred: dict[str, tuple[Trade, bool]] = {}
        self.post_trade = PostTrade()
        # An option's delta and vega, by symbol.
        self.greeks: dict[str, tuple[Decimal, Decimal]] = {}

        self.books: defaultdict[str, Book] = defaultdict(Book)
        # By ITM, then id. An RFC is there as its buy side.
        self.working: defaultdict[str, dict[str, Working]] = defaultdict(dict)
        # By account.
        self.mass_quotes: dict[str, MassQuotes] = {}
        # By symbol: the running RFC, then the queue.
        self.rfcs: dict[str, list[RfcAuction]] = {}
        # By member, then symbol.
        self.authorisations: defaultdict[str, dict[str, Authorisation]] = defaultdict(dict)
        self.windows: dict[str, CrossWindow] = {}
        self.streams: dict[int, Stream] = {}
        # By member and product.
        self.open_streams: Counter[tuple[str, str]] = Counter()
        self.open_requests: Counter[tuple[str, str]] = Counter()

    def product_of(self, symbol: str) -> Product:
        return self.products[self.instruments[symbol].product]

    def listed(self, symbol: str, member: str) -> Instrument | None:
        instrument = self.instruments.get(symbol)
        if instrument is None or (instrument.members and not instrument.visible_to(member)):
            return None
        if self.withdrawn and self.is_withdrawn(instrument):
            return None
        return instrument

    def is_withdrawn(self, instrument: Instrument) -> bool:
        return any(
            ("instrument", part.symbol) in self.withdrawn or ("product", part.product) in self.withdrawn
            for part in self.with_legs(instrument)
        )

    def with_legs(self, instrument: Instrument) -> list[Instrument]:
        return [instrument, *(self.instruments[leg.symbol] for leg in instrument.legs)]

    def expired(self, instrument: Instrument) -> bool:
        if instrument.expiry is not None and self.day is not None and instrument.expiry < self.day:
            return True
        return bool(instrument.legs) and any(self.expired(leg) for leg in self.with_legs(instrument)[1:])

    def halted(self, instrument: Instrument) -> bool:
        """A strategy is halted with any of its legs, since it trades them."""
        return ("venue", "") in self.halts or any(
            ("instrument", part.symbol) in self.halts or ("product", part.product) in self.halts
            for part in self.with_legs(instrument)
        )

    def state(self, instrument: Instrument) -> MarketState:
        product = self.products[instrument.product]
        if product.calendar is not None and product.code not in self.closes_ns:
            return "closed"
        if (instrument.expiry is not None or instrument.legs) and self.expired(instrument):
            return "closed"
        return "halted" if self.halts and self.halted(instrument) else "open"

    def bbo(self, symbol: str) -> Bbo:
        """The fed BBO where the product's book lives elsewhere, and otherwise the book's own."""
        if self.product_of(symbol).reference_bbo_max_age_ms is not None:
            return self.reference_bbos.get(symbol, (0, Bbo()))[1]
        book = self.books.get(symbol)
        return book.bbo() if book else Bbo()

    def member_of(self, scope: PartyScope, code: str) -> str | None:
        if scope == "member":
            return code if code in self.members else None
        party = self.itms.get(code) if scope == "itm" else self.accounts.get(code)
        return party.member if party else None

    def barred(self, scope: PartyScope, code: str) -> bool:
        return (scope, code) in self.suspended or (scope, code) in self.kill_switches

    def account(self, code: str) -> Account:
        """An account that something working names, even if it has since been retired."""
        return self.accounts.get(code) or self.retired_accounts[code]

    def member_holding(self, account: str) -> str:
        known = self.accounts.get(account) or self.retired_accounts.get(account)
        # An account's code starts with its member's, which serves for one retired under edition 1.
        return known.member if known else account[:2]

    def is_house(self, account: str) -> bool:
        return self.account(account).kind == "house"

    def same_house(self, one: str, other: str) -> bool:
        """Whether both accounts are one member's own money."""
        first, second = self.account(one), self.account(other)
        return first.member == second.member and first.kind == second.kind == "house"

    def next_priority(self) -> int:
        self.counters.priority += 1
        return self.counters.priority

    def next_auction(self, instrument: Instrument, counter: str) -> int:
        """Take the next number of the `Counters` field named."""
        if instrument.members and editions.numbers_private_auctions_apart(self):
            counter = "private_auction"
        number: int = getattr(self.counters, counter) + 1
        setattr(self.counters, counter, number)
        return number

    def reserve(self, order: Working | Commitment, before: int, after: int) -> None:
        """Count `after` lots of `order`, not `before`, in its account's requirement."""
        funds, side = self.collateral, order.side
        # Indexing a subclass of dict is slow, and is needed only where the entry has yet to be made.
        valuation = funds.valuations.get(order.symbol) or funds.valuations[order.symbol]
        if valuation.plain:
            loss = valuation.per_lot[side].get(order.price) if valuation.counts else 0
            if loss is None:
                loss = valuation.per_lot[side][order.price]
            funds.stretch(order.account, order.symbol, side, after - before, loss)
        elif not self.product_of(order.symbol).test:
            funds.apply(
                order.account, collateral.working(self.instruments[order.symbol], side, before, after)
            )
            loss = valuation.loss(side, order.price, after) - valuation.loss(side, order.price, before)
            funds.risk(order.account, loss)

    def _valuation(self, symbol: str) -> Valuation:
        def terms(outright: str) -> Terms:
            return terms_of(self.instruments[outright], self.product_of(outright), self.policy)

        legs = self.instruments[symbol].legs
        plain = not legs and not self.product_of(symbol).test
        return Valuation(tuple((leg, terms(leg.symbol)) for leg in legs or (Leg(symbol, 1),)), plain)

    def report(self, order: Working, status: OrderStatus, cause: Cause) -> None:
        self.events.append(order_event(self.now_ns, order, status, cause))


def order_event(at_ns: int, order: Working, status: OrderStatus, cause: Cause) -> OrderChanged:
    return OrderChanged(
        at_ns,
        order.member,
        order.itm,
        order.id,
        order.account,
        order.symbol,
        order.kind,
        order.side,
        order.price,
        order.quantity,
        order.quantity - order.leaves,
        order.tif,
        status,
        cause,
        order.auction,
        order.codes,
    )
