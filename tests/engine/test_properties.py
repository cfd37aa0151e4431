"""What must hold on any flow of commands, rule changes and staff actions. A failure names its seed."""

from collections import Counter, defaultdict
from decimal import Decimal
from functools import cache

import msgspec
import pytest

from auctions.engine import events as e
from auctions.engine.answers import Reject
from auctions.engine.core import Engine
from auctions.engine.inputs import Define, Input, Tick
from auctions.engine.state import MS
from tests.support.flow import Flow

SEEDS = range(30)
STEPS = 1200


@cache
def played(seed):
    flow, engine = Flow(seed), Engine()
    log, now_ns = [], 0

    def apply(item):
        log.append((now_ns, item, *engine.apply(now_ns, item)))

    apply(Define(tuple(flow.definitions())))
    for _ in range(STEPS):
        gap_ms, item = flow.next_input(engine.market)
        now_ns += gap_ms * MS
        apply(Tick())
        apply(item)
    return engine, log


def events_of(seed, kind):
    return [event for *_, events in played(seed)[1] for event in events if isinstance(event, kind)]


def test_the_flows_reach_every_step_of_every_mechanism():
    steps = {(trade.facility, trade.step) for seed in SEEDS for trade in events_of(seed, e.Trade)}
    assert steps == {
        ("book", "match"),
        *(("rfc", step) for step in (*"ABCDEF", "improve", "pickup")),
        *(("rcross", step) for step in ("inside", "bpvm", "book", "bmg", "cross_state", "final")),
        ("rfs", "firm"),
        ("rfs", "last_look"),
    }


@pytest.mark.parametrize("seed", SEEDS)
class TestAnyFlow:
    def test_quantity_is_conserved(self, seed):
        positions = defaultdict(Counter)
        trades = [(trade, 1) for trade in events_of(seed, e.Trade)]
        for trade, sign in trades + [(each.trade, -1) for each in events_of(seed, e.TradeCancelled)]:
            for leg in trade.legs or [e.TradeLeg(trade.symbol, "buy", trade.price, trade.quantity)]:
                lots = sign * leg.quantity * (1 if leg.side == "buy" else -1)
                positions[trade.buy.account][leg.symbol] += lots
                positions[trade.sell.account][leg.symbol] -= lots
        ledger = played(seed)[0].market.collateral
        for account, held in positions.items():
            assert ledger.positions(account) == {symbol: lots for symbol, lots in held.items() if lots}

    def test_nobody_trades_past_their_price_or_quantity(self, seed):
        limits, filled = {}, Counter()
        for event in events_of(seed, e.OrderChanged | e.Trade):
            if isinstance(event, e.OrderChanged):
                key = (event.itm, event.id, event.side)
                limits[key] = event
                assert event.filled == filled[key]
            elif event.facility != "rfs":
                buy, sell = (event.buy.itm, event.buy.id, "buy"), (event.sell.itm, event.sell.id, "sell")
                assert limits[sell].price <= event.price <= limits[buy].price
                for key in (buy, sell):
                    filled[key] += event.quantity
                    assert limits[key].status == "working"
                    assert 0 < filled[key] <= limits[key].quantity

    def test_a_stream_trades_once_in_full_at_a_quoted_price(self, seed):
        quoted = {(q.stream, q.provider.id, q.price) for q in events_of(seed, e.QuotePlaced)}
        sizes = {opened.stream: opened.quantity for opened in events_of(seed, e.StreamOpened)}
        for trade in events_of(seed, e.Trade):
            if trade.facility == "rfs":
                provider = trade.buy if trade.buy.kind == "quote" else trade.sell
                assert (trade.auction, provider.id, trade.price) in quoted
                assert trade.quantity == sizes.pop(trade.auction)

    def test_the_client_is_filled_in_full_at_the_cross_price_or_better(self, seed):
        completed = {ended.auction for ended in events_of(seed, e.RfcEnded) if ended.cause == "completed"}
        trades = [trade for trade in events_of(seed, e.Trade) if trade.facility == "rfc"]
        for rfc in events_of(seed, e.RfcStarted):
            if rfc.client_side and rfc.auction in completed:
                fills = [
                    t
                    for t in trades
                    if t.auction == rfc.auction and getattr(t, rfc.client_side).kind == "rfc"
                ]
                assert sum(fill.quantity for fill in fills) == rfc.quantity
                sign = 1 if rfc.client_side == "buy" else -1
                assert all(sign * (rfc.price - fill.price) >= 0 for fill in fills)

    def test_leg_prices_give_the_trade_price(self, seed):
        instruments = played(seed)[0].market.instruments
        for trade in events_of(seed, e.Trade):
            pairs = list(zip(instruments[trade.symbol].legs, trade.legs, strict=True))
            if pairs:
                assert sum(leg.ratio * traded.price for leg, traded in pairs) == trade.price
                assert all(traded.quantity == abs(leg.ratio) * trade.quantity for leg, traded in pairs)
                assert all(traded.price > 0 for _, traded in pairs)

    def test_the_requirement_kept_as_it_goes_is_the_one_worked_out_afresh(self, seed):
        market = played(seed)[0].market
        orders = [order for by_id in market.working.values() for order in by_id.values()]
        orders += [auction.sell for queue in market.rfcs.values() for auction in queue]
        working = Counter()
        for order in orders:
            legs = [(leg.symbol, leg.ratio) for leg in market.instruments[order.symbol].legs]
            for symbol, ratio in legs or [(order.symbol, 1)]:
                working[order.account, symbol, (ratio > 0) == (order.side == "buy")] += (
                    abs(ratio) * order.leaves
                )
        for account in market.accounts:
            expected = Decimal(0)
            for symbol, instrument in market.instruments.items():
                position = market.collateral.positions(account).get(symbol, 0)
                longest, shortest = (
                    position + working[account, symbol, True],
                    position - working[account, symbol, False],
                )
                expected += instrument.initial_margin * max(abs(longest), abs(shortest))
            assert market.collateral.requirement(account) == expected

    def test_a_replay_through_snapshots_gives_the_same_events_and_state(self, seed):
        original, log = played(seed)
        engine, decoder = Engine(), msgspec.json.Decoder(Input)
        for number, (time_ns, item, answer, events) in enumerate(log):
            if number % 61 == 0:
                engine = Engine.load(engine.dump())
            assert engine.apply(time_ns, decoder.decode(msgspec.json.encode(item))) == (answer, events)
        assert engine.dump() == original.dump()

    def test_a_rejection_changes_nothing_and_the_book_never_crosses(self, seed):
        engine = Engine()
        for number, (time_ns, item, answer, events) in enumerate(played(seed)[1]):
            before = engine.dump() if isinstance(answer, Reject) and number % 5 == 0 else None
            engine.apply(time_ns, item)
            assert not (isinstance(answer, Reject) and events)
            assert before is None or engine.dump() == before
            for symbol, book in engine.market.books.items():
                if book.bids.best is not None and book.asks.best is not None:
                    locked_by_cross = symbol in engine.market.windows and book.bids.best == book.asks.best
                    assert book.bids.best < book.asks.best or locked_by_cross
