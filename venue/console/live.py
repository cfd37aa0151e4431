"""The market as it is now, copied out of the engine for staff."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from heapq import nlargest
from itertools import islice

from auctions.clearing.models.auctions import FACILITY_NAMES
from auctions.clearing.models.base import moment
from auctions.engine.core import Engine
from auctions.engine.market import Market
from auctions.sequencer.gateway import Health, VenueDown, current
from venue.facilities import STAFF

# The copy is made between two commits, so it must stay small.
MOST_AUCTIONS = 50
MOST_MARGIN_CALLS = 20


@dataclass(frozen=True)
class Running:
    facility: str
    number: int
    symbol: str
    member: str
    quantity: int
    price: Decimal | None
    state: str
    since: datetime

    def __str__(self) -> str:
        return f"{FACILITY_NAMES[self.facility]} {self.number}"


@dataclass(frozen=True)
class Penalised:
    """`account` is the member's own code where all of its accounts share their points."""

    member: str
    account: str
    points: int
    timeouts: dict[str, datetime]


@dataclass(frozen=True)
class MarginCall:
    member: str
    account: str
    requirement: Decimal
    collateral: Decimal

    @property
    def shortfall(self) -> Decimal:
        return self.requirement - self.collateral


@dataclass(frozen=True)
class Stop:
    """A halt, with its reason; or a kill switch, with who engaged it."""

    scope: str
    code: str
    note: str
    member: str | None = None


@dataclass(frozen=True)
class Live:
    health: Health
    day: date | None = None
    auction_count: int = 0
    auctions: list[Running] = field(default_factory=list)
    penalties: list[Penalised] = field(default_factory=list)
    halts: list[Stop] = field(default_factory=list)
    kill_switches: list[Stop] = field(default_factory=list)
    products_open: int = 0
    products: int = 0
    margin_call_count: int = 0
    # The largest shortfalls, in `currency`.
    margin_calls: list[MarginCall] = field(default_factory=list)
    currency: str = ""


def look() -> Live:
    """If the market is down, `health` says so. It does not raise: staff need the console most then."""
    try:
        return current().read(_copy)
    except (VenueDown, TimeoutError) as error:
        return Live(Health(False, False, 0, 0, str(error) or "The sequencer does not answer."))


def _copy(engine: Engine) -> Live:
    gateway, market = current(), engine.market
    now_ns = gateway.now_ns()
    penalties = [
        Penalised(
            holder if record.offender else market.member_holding(holder),
            holder,
            record.points,
            {symbol: moment(ends_ns) for symbol, ends_ns in record.running_timeouts(now_ns).items()},
        )
        for holder, record in market.penalties.items()
    ]
    products = [
        each
        for code, each in market.products.items()
        if not each.test and ("product", code) not in market.withdrawn
    ]
    return Live(
        gateway.health(),
        market.day,
        sum(facility.count(market) for facility in STAFF.values()),
        list(islice(_auctions(market), MOST_AUCTIONS)),
        sorted(penalties, key=lambda each: -each.points),
        [Stop(scope, code, reason) for (scope, code), reason in market.halts.items()],
        [Stop(*party, by, market.member_of(*party)) for party, by in market.kill_switches.items()],
        sum(each.calendar is None or each.code in market.closes_ns for each in products),
        len(products),
        len(market.margin_calls),
        nlargest(MOST_MARGIN_CALLS, _margin_calls(market), key=lambda call: call.shortfall),
        market.policy.currency,
    )


def _auctions(market: Market) -> Iterator[Running]:
    for code, facility in STAFF.items():
        for auction in facility.running(market):
            yield Running(code, *auction[:-1], moment(auction.since_ns))


def _margin_calls(market: Market) -> Iterator[MarginCall]:
    for account in sorted(market.margin_calls):
        figures = market.collateral.requirement(account), market.collateral.balance(account)
        yield MarginCall(market.member_holding(account), account, *figures)
