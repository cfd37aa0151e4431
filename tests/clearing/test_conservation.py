"""Lots and cash are conserved exactly, whatever is traded, allocated, given up, cancelled and cleared."""

import os
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from auctions.clearing import follower, invoices, models, runs, unallocated
from auctions.clearing.models.fees import VENUE_ACCOUNT
from auctions.clearing.money import exactly
from auctions.clearing.verification import verify
from auctions.engine.events import Trade, TradeCancelled
from auctions.engine.inputs import CancelTrade
from auctions.feeds.view import View
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from tests.support.blocks import AllocationFlow
from tests.support.flow import MEMBERS

SEEDS = range(max(2, int(os.environ.get("CROSSHALL_TEST_SEEDS", "0")) // 10))
STEPS, DAY_MS = 600, 86_400_000


class BusyFlow(AllocationFlow):
    """Ample collateral, a fee in every facility, and odd discounts."""

    weights = AllocationFlow.weights | {"order": 40, "allocate": 45, "take_up": 12, "give_up_decline": 3}

    def _setup(self):
        setup = super()._setup()
        for member, discount in zip(setup["members"], ("0", "12.5", "33.3333", "100"), strict=True):
            member["fee_discount_percent"] = discount
            for account in member["accounts"]:
                account["collateral"] = "1000000"
        return setup

    def _product(self, code):
        fee = {"taker": "0.13", "maker": self.random.choice(["-0.021", "0", "0.07"]), "cap": "5"}
        facilities = ("book", "rfc", "rcross", "rfs", "block", "block_rfq")
        return super()._product(code) | {"fees": dict.fromkeys(facilities, fee)}


def events(venue):
    return [event for entry in venue.journal.entries() for event in entry.events]


def play(venue, flow):
    for step in range(STEPS):
        gap_ms, item = flow.next_input(venue.engine.market)
        venue.advance(gap_ms + (DAY_MS if step == 350 else 0))
        venue.ask(item)
        if step % 40 == 39:
            market = venue.engine.market
            moved = list(market.post_trade.moved)
            trades = [each for each in events(venue) if isinstance(each, Trade)]
            allocated = [each for each in trades if each.trade in moved]
            if aimed := allocated if step % 80 == 39 else trades:
                venue.ask(CancelTrade(flow.random.choice(aimed), "staff", "error trade"))
        if step % 130 == 129:
            runs.clear("intraday")
    runs.clear("evening")


def summed(pairs):
    totals = defaultdict(Decimal)
    with exactly():
        for key, amount in pairs:
            totals[key] += amount
    return {key: total for key, total in totals.items() if total}


@pytest.mark.parametrize("seed", SEEDS)
def test_lots_and_cash_are_conserved(unlisted, seed):
    VenueSettings.objects.update_or_create(pk=1, defaults={"cash_moves_collateral": True})
    flow = BusyFlow(seed)
    unlisted.define(*flow.definitions())
    market = unlisted.engine.market
    play(unlisted, flow)

    kinds = Counter(models.Allocation.objects.values_list("kind", flat=True))
    assert kinds.keys() == {"allocation", "give_up", "reversal"}
    assert models.FeeCharge.objects.filter(kind="refund").exists()
    assert verify().problems == []

    contracts = list(models.Contract.objects.all())
    signed = [(each, each.quantity if each.side == "buy" else -each.quantity) for each in contracts]
    assert summed((each.symbol, lots) for each, lots in signed) == {}
    assert summed((each.symbol, lots * each.price) for each, lots in signed) == {}
    cash = list(models.CashFlow.objects.all())
    assert summed(((each.run_id, each.symbol), each.amount) for each in cash) == {}

    # Worked out from the journal alone: the fees of the trades that stand.
    happened = events(unlisted)
    cancelled = {each.trade.trade for each in happened if isinstance(each, TradeCancelled)}
    standing = [each for each in happened if isinstance(each, Trade) and each.trade not in cancelled]
    charged = [(party, fee) for t in standing for party, fee in ((t.buy, t.buy_fee), (t.sell, t.sell_fee))]
    owed = summed((party.account, fee) for party, fee in charged)
    revenue = sum(owed.values())
    paid = summed((each.account, -each.amount) for each in cash if each.kind == "fee")
    assert paid == owed | {VENUE_ACCOUNT: -revenue}
    assert revenue > 0
    moved = {code: market.collateral.booked(code) for code in market.accounts}
    assert sum(moved.values()) == -revenue
    assert summed(moved.items()) == summed((each.account, each.amount) for each in cash if each.member)
    for member in MEMBERS:
        viewer = Viewer(member)
        invoice = invoices.invoice(viewer, invoices.months(viewer)[0])
        assert sum(each.net for each in invoice.totals) == sum(f for p, f in charged if p.member == member)

    # What the registers say is left to allocate is what the engine would take.
    day = follower.catch_up().day
    for member in MEMBERS:
        view = View(market, Viewer(member), market.now_ns)
        fills = models.Fill.objects.filter(member=member, day=day)
        targets = set(fills.values_list("itm", "reference", "account", "side"))
        pools = {target: pool.quantity for target in targets if (pool := view.unallocated(*target))}
        assert {each.target: each.left for each in unallocated.remainders(Viewer(member), day)} == pools
