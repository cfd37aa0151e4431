"""The venue's own reports: trades in every facility, contracts, positions, cash and penalties."""

from collections.abc import Iterator
from functools import cache

from auctions.clearing import queries, statements
from auctions.clearing.models import AllocationLine, Contract, FeeCharge, Fill, Penalty
from auctions.clearing.reports.sheets import Row, Scope, Sheet, timestamp, values
from auctions.clearing.terms import Terms


def fills_and_cancels(scope: Scope, columns: str, **filters: object) -> Iterator[tuple[str, Row]]:
    """The day's fills; then, again, those of any day that were cancelled on this one."""
    for row in values(scope.rows(Fill).filter(test=False, **filters), columns):
        yield "executed", row
    reversals = scope.rows(Contract).filter(kind=Contract.Kind.REVERSAL, **filters)
    for trade in dict.fromkeys(reversals.values_list("trade", flat=True)):
        for row in values(queries.owned(Fill, scope.viewer).filter(trade=trade).order_by("id"), columns):
            yield "cancelled", row


def _trades(scope: Scope) -> Iterator[Row]:
    columns = "account at_ns trade facility auction symbol side price quantity itm reference large_in_scale"
    for status, (account, at_ns, *rest) in fills_and_cancels(scope, columns):
        yield (*scope.owner(account), timestamp(at_ns), *rest, status)


def _contracts(scope: Scope) -> Iterator[Row]:
    product_of = cache(Terms(scope.through).product_of)
    columns = "account at_ns symbol number kind trade facility strategy side price quantity"
    for account, at_ns, symbol, *rest in values(scope.rows(Contract), columns):
        product = product_of(symbol)
        yield (*scope.owner(account), timestamp(at_ns), symbol, *rest, product.multiplier, product.currency)


def _positions(scope: Scope) -> Iterator[Row]:
    for line in statements.positions(scope.viewer, scope.day, scope.through):
        lots = (line.opening, line.bought, line.sold, line.closing)
        yield (*scope.owner(line.account), line.symbol, *lots, line.settlement_price)


def _cash(scope: Scope) -> Iterator[Row]:
    for line in statements.cash(scope.viewer, scope.day):
        yield (*scope.owner(line.account), line.symbol, line.run, line.kind, line.amount, line.currency)


def _allocations(scope: Scope) -> Iterator[Row]:
    columns = "account at_ns allocation kind direction symbol side price quantity other_member itm target"
    for account, at_ns, *rest in values(scope.rows(AllocationLine), columns):
        yield (*scope.owner(account), timestamp(at_ns), *rest)


def _fees(scope: Scope) -> Iterator[Row]:
    columns = "account at_ns kind trade facility symbol side quantity amount currency"
    for account, at_ns, *rest in values(scope.rows(FeeCharge), columns):
        yield (*scope.owner(account), timestamp(at_ns), *rest)


def _penalties(scope: Scope) -> Iterator[Row]:
    columns = "account at_ns timeout_ends_ns cause points symbol stream"
    for account, at_ns, ends_ns, *rest in values(scope.rows(Penalty), columns):
        yield (*scope.owner(account), timestamp(at_ns), *rest, timestamp(ends_ns))


TRADES = Sheet(
    "trades",
    "traded_at trade facility auction symbol side price quantity itm id large_in_scale status",
    _trades,
)
CONTRACTS = Sheet(
    "contracts",
    "booked_at symbol contract kind trade facility strategy side price quantity multiplier currency",
    _contracts,
)
POSITIONS = Sheet("positions", "symbol opening bought sold closing settlement_price", _positions)
CASH = Sheet("cash", "symbol run kind amount currency", _cash)
PENALTIES = Sheet("penalties", "at cause points symbol stream timeout_ends_at", _penalties)
ALLOCATIONS = Sheet(
    "allocations",
    "moved_at allocation kind direction symbol side price quantity other_member itm id",
    _allocations,
)
FEES = Sheet("fees", "booked_at kind trade facility symbol side quantity amount currency", _fees)
