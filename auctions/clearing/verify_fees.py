"""Checks that the fees which clearing runs booked are those of the register."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.clearing import fees
from auctions.clearing.models import CashFlow, ClearingRun, FeeCharge


def fee_problems(through: int) -> Iterator[str]:
    after = 0
    for run in ClearingRun.objects.filter(sequence__lte=through).order_by("number"):
        due = FeeCharge.objects.filter(day=run.day, sequence__gt=after, sequence__lte=run.sequence)
        booked = CashFlow.objects.filter(run=run, kind=CashFlow.Kind.FEE)
        if sorted(map(_terms, fees.cash_flows(due))) != sorted(map(_terms, booked)):
            yield f"Clearing run {run.number}: its fees are not those of the fills that it settled."
        after = run.sequence


def _terms(flow: CashFlow) -> tuple[str, str, str, str, Decimal]:
    return flow.member, flow.account, flow.symbol, flow.currency, flow.amount
