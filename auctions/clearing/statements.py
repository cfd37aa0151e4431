"""A member's positions and cash for one day, as its reports, the portal and the API show them."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from itertools import groupby

from django.db.models import F, Q, QuerySet, Sum
from msgspec import Struct

from auctions.clearing import queries
from auctions.clearing.closing import public_trades
from auctions.clearing.models import CashFlow, Contract, Settlement, Turnover
from auctions.clearing.money import exactly
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import plain


class PositionLine(Struct, frozen=True):
    account: str
    symbol: str
    opening: int
    bought: int
    sold: int
    closing: int
    settlement_price: Decimal | None


class CashLine(Struct, frozen=True):
    """Summed by kind of run, because the number of runs would reveal other members' private trades."""

    day: date
    run: str
    account: str
    symbol: str
    kind: str
    currency: str
    amount: Decimal


def positions(viewer: Viewer, day: date, through: int | None = None) -> list[PositionLine]:
    """Whatever was held or traded on `day`, up to journal entry `through`."""
    earlier = queries.owned(Turnover, viewer).filter(day__lt=day).values_list("account", "symbol")
    opening = {
        (account, symbol): lots
        for account, symbol, lots in earlier.annotate(lots=Sum(F("bought") - F("sold")))
        if lots
    }
    contracts = queries.owned(Contract, viewer).filter(day=day)
    if through is not None:
        contracts = contracts.filter(sequence__lte=through)
    sums = {side: Sum("quantity", filter=Q(side=side), default=0) for side in ("buy", "sell")}
    traded = {
        (account, symbol): (bought, sold)
        for account, symbol, bought, sold in contracts.values_list("account", "symbol").annotate(**sums)
    }
    prices = dict(Settlement.objects.filter(day=day).values_list("symbol", "price"))
    lines = []
    for key in sorted({*opening, *traded}):
        held, (bought, sold) = opening.get(key, 0), traded.get(key, (0, 0))
        lines.append(PositionLine(*key, held, bought, sold, held + bought - sold, prices.get(key[1])))
    return lines


def cash(viewer: Viewer, day: date) -> list[CashLine]:
    flows = queries.owned(CashFlow, viewer).filter(day=day).order_by("account", "symbol", "run")
    totals: defaultdict[tuple[str, str, str, str, str], Decimal] = defaultdict(Decimal)
    with exactly():
        for flow in flows.select_related("run"):
            totals[flow.run.kind, flow.account, flow.symbol, flow.kind, flow.currency] += flow.amount
    return [CashLine(day, *key, plain(amount)) for key, amount in totals.items() if amount]


def cash_totals(lines: Iterable[CashLine | CashFlow]) -> dict[str, Decimal]:
    """By currency: there is no conversion between them."""
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    with exactly():
        for line in lines:
            totals[line.currency] += line.amount
    return {currency: plain(totals[currency]) for currency in sorted(totals)}


def daily_totals(viewer: Viewer, first: date, last: date) -> dict[date, dict[str, Decimal]]:
    flows = queries.owned(CashFlow, viewer).filter(day__range=(first, last)).order_by("day").iterator()
    return {day: cash_totals(some) for day, some in groupby(flows, lambda flow: flow.day)}


def settlement_prices(day: date) -> QuerySet[Settlement]:
    """The prices that anyone may see: those of instruments that were priced or traded in public on `day`.

    Any other row is there only because somebody holds the instrument, which may be through a private trade.
    """
    public = public_trades(day).values("symbol")
    shown = Q(source__in=(Settlement.Source.IMPORTED, Settlement.Source.CLOSING_BBO)) | Q(symbol__in=public)
    return Settlement.objects.filter(shown, day=day).order_by("symbol")
