"""Fees added up: for a clearing run, for a member's invoice, and as the venue's revenue."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

from django.db.models import Count, QuerySet, Sum
from msgspec import Struct

from auctions.clearing.models import CashFlow, FeeCharge
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.models.fees import VENUE_ACCOUNT, VENUE_MEMBER
from auctions.clearing.money import exactly
from auctions.rulebook.units import plain

Key = tuple[str, ...]


class FeeTotal(Struct):
    """`net` is the sum of the three amounts before it. `fills` and `lots` leave out refunds."""

    currency: str
    fills: int = 0
    lots: int = 0
    charges: Decimal = Decimal(0)
    rebates: Decimal = Decimal(0)
    refunds: Decimal = Decimal(0)
    net: Decimal = Decimal(0)


def totals(fees: QuerySet[FeeCharge], *columns: str) -> dict[Key, FeeTotal]:
    """In order, by the values of `columns` and then the currency."""
    # SQLite would add decimals as floats, so the database only counts the rows that have each amount.
    alike = fees.order_by().values_list(*columns, "currency", "kind", "amount")
    rows = alike.annotate(Count("pk"), Sum("quantity")).iterator(ROWS_AT_A_TIME)
    found: dict[Key, FeeTotal] = {}
    with exactly():
        for *key, kind, amount, count, lots in rows:
            part = FeeTotal(key[-1], net=amount * count)
            if kind == FeeCharge.Kind.REFUND:
                part.refunds = part.net
            else:
                part.fills, part.lots = count, int(lots)
                setattr(part, "charges" if amount > 0 else "rebates", part.net)
            _add(found, tuple(key), part)
    return dict(sorted(found.items()))


def regrouped(parts: dict[Key, FeeTotal], *places: int) -> dict[Key, FeeTotal]:
    """Coarser totals, by these places of each key and then the currency."""
    found: dict[Key, FeeTotal] = {}
    with exactly():
        for key, part in parts.items():
            _add(found, (*(key[place] for place in places), part.currency), part)
    return dict(sorted(found.items()))


def cash_flows(fees: QuerySet[FeeCharge]) -> Iterable[CashFlow]:
    """What each account pays in each instrument, and what the venue's account gets for it."""
    paid: defaultdict[Key, Decimal] = defaultdict(Decimal)
    with exactly():
        for key, total in totals(fees, "member", "account", "symbol").items():
            paid[key] -= total.net
            paid[VENUE_MEMBER, VENUE_ACCOUNT, *key[2:]] += total.net
    for (member, account, symbol, currency), amount in paid.items():
        if amount:
            owner = {"member": member, "account": account, "symbol": symbol}
            yield CashFlow(kind=CashFlow.Kind.FEE, currency=currency, amount=plain(amount), **owner)


def _add(found: dict[Key, FeeTotal], key: Key, part: FeeTotal) -> None:
    total = found.setdefault(key, FeeTotal(part.currency))
    total.fills += part.fills
    total.lots += part.lots
    for name in ("charges", "rebates", "refunds", "net"):
        setattr(total, name, plain(getattr(total, name) + getattr(part, name)))
