"""A member's collateral statement: each account's opening figure, every movement, and its closing figure."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal

from django.db.models import QuerySet
from msgspec import Struct

from auctions.clearing import queries
from auctions.clearing.bookings import run_reference
from auctions.clearing.models import CashFlow, ClearingRun, CollateralMovement, Transfer
from auctions.clearing.models.base import ROWS_AT_A_TIME, moment
from auctions.clearing.money import exactly
from auctions.engine.state import MS
from auctions.feeds.viewer import Viewer
from auctions.rulebook.models import VenueSettings
from auctions.rulebook.units import plain

Kind = CollateralMovement.Kind

CSV_HEADER = ("trading_day", "account", "booked_at", "kind", "description", "amount", "balance", "currency")


class RunCash(Struct, frozen=True):
    """What a run paid in one currency, and the rate at which that became collateral."""

    currency: str
    amount: Decimal
    rate: Decimal


class Movement(Struct, frozen=True):
    """`day` is when it was booked. For a run, `cleared_day` is the day that it settled."""

    at_ms: int
    day: date
    kind: Kind
    description: str
    amount: Decimal
    balance: Decimal
    cleared_day: date | None
    cash: list[RunCash]

    @property
    def at(self) -> datetime:
        return moment(self.at_ms * MS)


class AccountStatement(Struct, frozen=True):
    """`closing` is the sum of the five figures before it. `adjustments` changed the opening balance."""

    account: str
    opening: Decimal
    clearing: Decimal
    deposits: Decimal
    withdrawals: Decimal
    adjustments: Decimal
    closing: Decimal
    movements: list[Movement]


class CollateralStatement(Struct, frozen=True):
    from_day: date
    to_day: date
    currency: str
    cash_moves_collateral: bool
    accounts: list[AccountStatement]


def booked(viewer: Viewer) -> dict[str, Decimal]:
    """All that has been added to each account's opening balance."""
    return _totals(queries.owned(CollateralMovement, viewer).exclude(kind=Kind.OPENING_BALANCE))


def _totals(movements: QuerySet[CollateralMovement]) -> dict[str, Decimal]:
    totals: defaultdict[str, Decimal] = defaultdict(Decimal)
    with exactly():
        for account, amount in movements.values_list("account", "amount").iterator(ROWS_AT_A_TIME):
            totals[account] += amount
    return {account: plain(total) for account, total in totals.items()}


def statement(viewer: Viewer, first: date, last: date) -> CollateralStatement:
    """Call `follower.catch_up()` beforehand to include the last moments."""
    opening = _totals(queries.owned(CollateralMovement, viewer).filter(day__lt=first))
    rows = queries.owned(CollateralMovement, viewer).filter(day__range=(first, last)).order_by("number")
    by_account: defaultdict[str, list[CollateralMovement]] = defaultdict(list)
    for row in rows:
        by_account[row.account].append(row)
    settings = VenueSettings.current()
    sources = _Sources(viewer, list(rows), settings.currency)
    accounts = [
        _account(account, opening.get(account, Decimal(0)), by_account[account], sources)
        for account in sorted({*opening, *by_account})
    ]
    return CollateralStatement(first, last, settings.currency, settings.cash_moves_collateral, accounts)


def csv_rows(statement: CollateralStatement) -> Iterator[tuple[object, ...]]:
    for each in statement.accounts:
        account, currency = each.account, statement.currency
        yield statement.from_day, account, "", "opening", "Opening collateral", None, each.opening, currency
        for line in each.movements:
            at = line.at.isoformat(timespec="milliseconds").replace("+00:00", "Z")
            yield (
                line.day,
                account,
                at,
                line.kind.value,
                line.description,
                line.amount,
                line.balance,
                currency,
            )
        yield statement.to_day, account, "", "closing", "Closing collateral", None, each.closing, currency


class _Sources:
    """The runs and transfers behind some movements, read in three queries."""

    def __init__(self, viewer: Viewer, rows: list[CollateralMovement], currency: str) -> None:
        self._currency = currency
        runs = ClearingRun.objects.filter(reference__in={run_reference(row.reference) for row in rows} - {""})
        self._runs = {run.reference: run for run in runs}
        self._reasons = dict(queries.owned(Transfer, viewer).values_list("reference", "reason"))
        self._cash: defaultdict[tuple[int, str], dict[str, Decimal]] = defaultdict(dict)
        days = [run.day for run in self._runs.values()]
        flows = (
            queries.owned(CashFlow, viewer)
            .filter(day__in=days)
            .values_list("run", "account", "currency", "amount")
        )
        with exactly():
            for run, account, currency, amount in flows.iterator(ROWS_AT_A_TIME):
                totals = self._cash[run, account]
                totals[currency] = totals.get(currency, 0) + amount

    def movement(self, row: CollateralMovement, balance: Decimal) -> Movement:
        kind, run = Kind(row.kind), self._runs.get(run_reference(row.reference))
        description, cash = kind.label.capitalize(), []
        if run:
            totals = sorted(self._cash[run.number, row.account].items())
            cash = [RunCash(currency, plain(amount), run.rate_of(currency)) for currency, amount in totals]
            paid = ", ".join(
                f"{each.amount:f} {each.currency}" + ("" if each.rate == 1 else f" at {each.rate:f}")
                for each in cash
            )
            description = f"{'Final' if run.final else run.get_kind_display()} run of {run.day}"
            if [each.currency for each in cash] != [self._currency]:
                description += f": {paid}"
        elif reason := self._reasons.get(row.reference):
            description += f": {reason}"
        return Movement(
            row.at_ms, row.day, kind, description, plain(row.amount), balance, run.day if run else None, cash
        )


def _account(
    account: str, opening: Decimal, rows: list[CollateralMovement], sources: _Sources
) -> AccountStatement:
    totals, balance, movements = dict.fromkeys(Kind.values, Decimal(0)), opening, []
    with exactly():
        for row in rows:
            balance = plain(balance + row.amount)
            totals[row.kind] = plain(totals[row.kind] + row.amount)
            movements.append(sources.movement(row, balance))
    by_kind = (totals[kind] for kind in (Kind.CLEARING, Kind.DEPOSIT, Kind.WITHDRAWAL, Kind.OPENING_BALANCE))
    clearing, deposits, withdrawals, adjustments = by_kind
    return AccountStatement(
        account, opening, clearing, deposits, withdrawals, adjustments, balance, movements
    )
