"""The market as bytes, and back. Compare two snapshots with `same_state`, not by their bytes."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from msgspec import Raw, Struct, field, msgpack, to_builtins
from msgspec.structs import replace

from auctions.engine import definitions, editions, ids
from auctions.engine.deadlines import Key
from auctions.engine.events import Bbo, MarketScope, PartyScope, Trade
from auctions.engine.facilities import FACILITIES
from auctions.engine.market import Market
from auctions.engine.pools import PostTrade
from auctions.engine.reference import Account, Definition
from auctions.engine.state import (
    Authorisation,
    Counters,
    CrossWindow,
    MassQuotes,
    PenaltyRecord,
    ProtectionRecord,
    RfcAuction,
    Stream,
    Working,
)

VERSION = 2


class Header(Struct):
    version: int


class Snapshot(Header):
    """Anything that can be worked out again, such as a requirement, is left out."""

    now_ns: int
    day: date | None
    counters: Counters
    definitions: list[Definition]
    deadlines: list[tuple[int, Key]]
    ids: dict[str, dict[str, bytes]]
    positions: dict[str, dict[str, int]]
    closes_ns: dict[str, int]
    halts: list[tuple[tuple[MarketScope, str], str]]
    kill_switches: list[tuple[tuple[PartyScope, str], Literal["member", "staff"]]]
    sessions: list[str]
    reference_bbos: dict[str, tuple[int, Bbo]]
    penalties: dict[str, PenaltyRecord]
    cancelled_trades: list[str]
    published_trades: list[str]
    unpublished: dict[int, Trade]
    recent_trades: list[Trade]
    orders: list[Working]
    rfcs: dict[str, list[RfcAuction]]
    authorisations: dict[str, dict[str, Authorisation]]
    windows: dict[str, CrossWindow]
    streams: dict[int, Stream]
    # Version 1 ends here. The defaults are what it meant.
    edition: int = editions.FIRST
    states: dict[str, Raw] = {}
    # By account: cash booked to its collateral, and what each of its positions has cost.
    booked: dict[str, Decimal] = {}
    costs: dict[str, dict[str, Decimal]] = {}
    cash_references: list[str] = []
    margin_calls: list[str] = []
    retired_accounts: dict[str, Account] = {}
    closed_out_ns: dict[str, int] = {}
    protections: dict[str, dict[str, ProtectionRecord]] = {}
    deferred: dict[str, tuple[Trade, bool]] = {}
    post_trade: PostTrade = field(default_factory=PostTrade)
    greeks: dict[str, tuple[Decimal, Decimal]] = {}
    mass_quotes: dict[str, MassQuotes] = {}


def dump(market: Market) -> bytes:
    books = [market.books[symbol] for symbol in sorted(market.books)]
    collateral = market.collateral
    positions, accounts = collateral.all_positions(), sorted(collateral.funds)
    return msgpack.encode(
        Snapshot(
            VERSION,
            market.now_ns,
            market.day,
            market.counters,
            definitions.all_definitions(market),
            market.deadlines.in_order(),
            {itm: used for itm, used in sorted(market.used_ids.items()) if used},
            {account: dict(sorted(held.items())) for account, held in sorted(positions.items())},
            market.closes_ns,
            list(market.halts.items()),
            list(market.kill_switches.items()),
            sorted(market.sessions),
            market.reference_bbos,
            market.penalties,
            sorted(market.cancelled_trades),
            sorted(market.published_trades),
            market.unpublished,
            [trade for book in books for trade in book.trades],
            [order for book in books for order in book.orders() if order.kind == "order"],
            market.rfcs,
            {member: sent for member, sent in sorted(market.authorisations.items()) if sent},
            market.windows,
            market.streams,
            market.edition,
            {code: Raw(msgpack.encode(state)) for code, state in market.states.items()},
            {account: booked for account in accounts if (booked := collateral.booked(account))},
            {
                account: dict(sorted(costs.items()))
                for account in accounts
                if (costs := collateral.costs(account))
            },
            sorted(market.cash_references),
            sorted(market.margin_calls),
            market.retired_accounts,
            market.closed_out_ns,
            market.protections,
            market.deferred,
            market.post_trade,
            market.greeks,
            market.mass_quotes,
        )
    )


def load(data: bytes) -> Market:
    saved = _read(data)
    market = Market()
    market.edition, market.states = saved.edition, _states(saved)
    for definition in saved.definitions:
        definitions.store(market, definition)
    market.now_ns, market.day, market.counters = saved.now_ns, saved.day, saved.counters
    for due_ns, key in saved.deadlines:
        market.deadlines.set(key, due_ns)
    market.used_ids.update(saved.ids)
    _restore_money(market, saved)
    market.deferred, market.post_trade = saved.deferred, saved.post_trade
    market.greeks, market.mass_quotes = saved.greeks, saved.mass_quotes
    market.closed_out_ns, market.protections = saved.closed_out_ns, saved.protections
    market.closes_ns, market.reference_bbos = saved.closes_ns, saved.reference_bbos
    market.halts, market.kill_switches = dict(saved.halts), dict(saved.kill_switches)
    market.sessions, market.penalties = set(saved.sessions), saved.penalties
    market.cancelled_trades, market.published_trades = (
        set(saved.cancelled_trades),
        set(saved.published_trades),
    )
    market.unpublished = saved.unpublished
    for trade in saved.recent_trades:
        market.books[trade.symbol].trades.append(trade)
    market.authorisations.update(saved.authorisations)
    market.rfcs, market.windows, market.streams = saved.rfcs, saved.windows, saved.streams
    _put_back_to_work(market, saved)
    market.collateral.to_review.clear()
    return market


def same_state(one: bytes, other: bytes) -> bool:
    """Whether two snapshots, of any released version, mean the same market."""
    if one == other:
        return True
    first, second = _read(one), _read(other)
    return _comparable(first) == _comparable(second) and all(
        ids.same(record, second.ids[itm][id_])
        for itm, used in first.ids.items()
        for id_, record in used.items()
    )


def _comparable(saved: Snapshot) -> Any:
    """As plain values, since orders and auctions compare by identity. The ids' commands are left out."""
    rest = replace(saved, version=VERSION, ids={}, states={})
    used = {itm: set(by_id) for itm, by_id in saved.ids.items()}
    return to_builtins((rest, _states(saved)), builtin_types=(Decimal,)), used


def _read(data: bytes) -> Snapshot:
    version = msgpack.decode(data, type=Header).version
    if not 1 <= version <= VERSION:
        raise ValueError(f"This release reads snapshots up to version {VERSION}, not {version}.")
    saved = msgpack.decode(data, type=Snapshot)
    if saved.edition > editions.CURRENT:
        raise ValueError(f"This release has no edition {saved.edition} of the rules.")
    return saved


def _states(saved: Snapshot) -> dict[str, Any]:
    """A facility that came after the snapshot starts empty."""
    return {
        code: msgpack.decode(saved.states[code], type=each.state) if code in saved.states else each.state()
        for code, each in FACILITIES.items()
        if each.state
    }


def _restore_money(market: Market, saved: Snapshot) -> None:
    collateral = market.collateral
    market.cash_references, market.margin_calls = set(saved.cash_references), set(saved.margin_calls)
    market.retired_accounts = saved.retired_accounts
    for retired in saved.retired_accounts.values():
        collateral.fund(retired)
    for account, held in saved.positions.items():
        for symbol, position in held.items():
            collateral.move(account, symbol, position)
    for account, costs in saved.costs.items():
        for symbol, cost in costs.items():
            collateral.settle(account, symbol, cost)
    for account, amount in saved.booked.items():
        collateral.book(account, amount)
    for account in saved.margin_calls:
        collateral.funds[account].called = True


def _put_back_to_work(market: Market, saved: Snapshot) -> None:
    working = [*saved.orders, *(order for each in FACILITIES.values() for order in each.working(market))]
    for order in sorted(working, key=lambda order: order.priority):
        market.working[order.itm].setdefault(order.id, order)
        if order.session is not None:
            market.by_session[order.session].add(order)
        market.reserve(order, 0, order.leaves)
        if order.resting:
            market.books[order.symbol].sides[order.side].add(order)
    for facility in FACILITIES.values():
        for commitment in facility.funded(market):
            market.reserve(commitment, 0, commitment.lots)
        facility.restore(market)
