"""What each position has cost, by clearing's figures: its trades, plus the cash that runs paid for it."""

from collections import defaultdict
from decimal import Decimal

from django.db.models import Max, QuerySet

from auctions.clearing.models import CashFlow, ClearingRun, Contract, Holding
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.money import exactly
from auctions.clearing.terms import Terms
from auctions.rulebook.units import plain

# By account and symbol, in the product's currency.
Costs = dict[tuple[str, str], Decimal]


def at(sequence: int, without: QuerySet[ClearingRun] | None = None) -> Costs:
    """The cost of the contracts up to a journal entry, with the cash of every run but those in `without`."""
    cleared = ClearingRun.objects.aggregate(last=Max("sequence", default=0))["last"]
    points: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)
    earlier, later = sorted((cleared, sequence))
    between = Contract.objects.filter(sequence__gt=earlier, sequence__lte=later)
    terms = Terms(later)
    with exactly():
        for held in Holding.objects.all():
            points[held.account, held.symbol] += held.value
        rows = between.values_list("account", "symbol", "side", "price", "quantity").iterator(ROWS_AT_A_TIME)
        for account, symbol, side, price, lots in rows:
            adds = (side == "buy") == (sequence > cleared)
            points[account, symbol] += price * (lots if adds else -lots)
        costs = defaultdict(
            Decimal, {key: each * terms.product_of(key[1]).multiplier for key, each in points.items()}
        )
        if without is not None:
            flows = CashFlow.objects.filter(run__in=without, kind__in=CashFlow.SETTLING)
            for flow in flows.iterator(ROWS_AT_A_TIME):
                costs[flow.account, flow.symbol] -= flow.amount
    return {key: plain(cost) for key, cost in costs.items() if cost}
