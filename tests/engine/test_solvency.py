"""Hostile flows, checked from the trades alone. A failure names its seed."""

from collections import Counter
from decimal import Decimal

import msgspec
import pytest

from auctions.engine import events as e
from auctions.engine.core import Engine
from auctions.engine.inputs import Define, Input, Submission
from auctions.engine.snapshots import same_state
from auctions.engine.state import MS
from tests.support.blocks import AllocationFlow, BlockFlow
from tests.support.hostile import HostileFlow


def worst_excess(seed, losses_count):
    """The most that any account ever owed beyond its collateral, while reference prices stood still."""
    flow = (BlockFlow if seed % 2 else HostileFlow)(
        seed, losses_count=losses_count, collar_percent=None, static_collar_percent=None
    )
    engine, now_ns, worst = Engine(), 0, Decimal("-Infinity")
    engine.apply(0, Define(tuple(flow.definitions())))
    market, paid, held = engine.market, Counter(), Counter()

    def owed(account):
        total = 0
        for symbol, listed in market.instruments.items():
            lots = held[account, symbol] if listed.kind == "future" else min(held[account, symbol], 0)
            if listed.reference_price is not None or listed.kind != "future":
                total += (paid[account, symbol] - lots * (listed.reference_price or 0)) * market.product_of(
                    symbol
                ).multiplier
        return total

    for _ in range(1200):
        gap_ms, item = flow.next_input(market)
        now_ns += gap_ms * MS
        if not isinstance(item, Submission):
            item = flow.kill_switch(market)
        for trade in engine.apply(now_ns, item)[1]:
            if isinstance(trade, e.Trade):
                for leg in trade.legs or [e.TradeLeg(trade.symbol, "buy", trade.price, trade.quantity)]:
                    lots = leg.quantity if leg.side == "buy" else -leg.quantity
                    for account, signed in ((trade.buy.account, lots), (trade.sell.account, -lots)):
                        held[account, leg.symbol] += signed
                        paid[account, leg.symbol] += signed * leg.price
                for party in (trade.buy, trade.sell):
                    worst = max(worst, owed(party.account) - market.accounts[party.account].collateral)
    return worst


def test_no_account_comes_to_owe_more_than_its_collateral():
    excess = {seed: worst_excess(seed, losses_count=True) for seed in range(10)}
    assert {seed: amount for seed, amount in excess.items() if amount > 0} == {}


def test_without_the_control_the_same_flows_run_up_debts():
    assert any(worst_excess(seed, losses_count=False) > 0 for seed in range(10))


@pytest.mark.parametrize("seed", range(8))
def test_totals_kept_through_changes_of_rules_and_prices_are_those_that_a_snapshot_works_out(seed):
    flow, engine, copy, now_ns = (AllocationFlow if seed % 2 else HostileFlow)(seed), Engine(), Engine(), 0
    market, decoder = engine.market, msgspec.json.Decoder(Input)
    item = Define(tuple(flow.definitions()))
    for step in range(900):
        assert copy.apply(now_ns, decoder.decode(msgspec.json.encode(item))) == engine.apply(now_ns, item)
        if step % 47 == 0:
            copy = Engine.load(engine.dump())
            for account in market.accounts:
                funds = market.collateral.funds[account]
                assert copy.market.collateral.requirement(account) == market.collateral.requirement(account)
                assert (account in market.margin_calls) == (funds.requirement > funds.collateral)
        gap_ms, item = flow.next_input(market)
        now_ns += gap_ms * MS
        if step % 31 == 0:
            price = flow.random.choice([None, Decimal("0.8"), Decimal(1), Decimal("1.3")])
            outright = market.instruments[flow.random.choice(["C100", "SEP"])]
            item = Define((msgspec.structs.replace(outright, reference_price=price),))
    assert same_state(copy.dump(), engine.dump())
