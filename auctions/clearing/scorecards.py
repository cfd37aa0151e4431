"""A member's results as provider, initiator and consumer. They use only what that member may know."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from statistics import median

from msgspec import Struct

from auctions.clearing.models import Penalty
from auctions.clearing.tallies import Period, Tally, tallies
from auctions.engine.state import MS
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import plain

DEFAULT_DAYS = 30
RATE_PLACES = Decimal("0.0001")


class Provider(Struct, frozen=True):
    """Each rate is a fraction from 0 to 1, or null when there was nothing to count."""

    requests: int
    quoted: int
    response_rate: Decimal | None
    median_response_ms: int | None
    won: int
    win_rate: Decimal | None
    accepted: int
    confirmed: int
    confirmation_rate: Decimal | None
    offences: dict[str, int]
    highest_points: int

    @property
    def all_offences(self) -> int:
        return sum(self.offences.values())


class Initiator(Struct, frozen=True):
    """Improvement is against the cross price, over both sides, in money by currency."""

    auctions: int
    lots: int
    improved_lots: int
    improved_rate: Decimal | None
    improvement: dict[str, Decimal]


class Consumer(Struct, frozen=True):
    requests: int
    trades: int
    trade_to_request_ratio: Decimal | None


class DayScore(Struct, frozen=True):
    day: date
    provider: Provider
    initiator: Initiator
    consumer: Consumer


class Scorecard(Struct, frozen=True):
    """`days` has only the days with something to count."""

    member: str
    from_day: date
    to_day: date
    provider: Provider
    initiator: Initiator
    consumer: Consumer
    days: list[DayScore]


def scorecard(viewer: Viewer, first: date, last: date) -> Scorecard:
    return _card(viewer.member, first, last, tallies(Period(first, last, viewer))[viewer.member])


def all_scorecards(members: Iterable[str], first: date, last: date) -> list[Scorecard]:
    """For staff."""
    counted = tallies(Period(first, last))
    return [_card(member, first, last, counted[member]) for member in members]


def _card(member: str, first: date, last: date, by_day: dict[date, Tally]) -> Scorecard:
    days = [DayScore(day, *_scores([by_day[day]])) for day in sorted(by_day)]
    return Scorecard(member, first, last, *_scores(list(by_day.values())), days)


def _scores(days: list[Tally]) -> tuple[Provider, Initiator, Consumer]:
    total: Counter[str] = Counter()
    money: defaultdict[str, Decimal] = defaultdict(Decimal)
    for day in days:
        total.update(day.counts)
        for currency, amount in day.improvement.items():
            money[currency] += amount
    delays_ns = [delay for day in days for delay in day.response_ns]
    quoted = len(delays_ns)
    # An account approved while a stream ran may quote in one that opened before its time.
    offered = max(total["offered"], quoted)
    provider = Provider(
        requests=offered,
        quoted=quoted,
        response_rate=_rate(quoted, offered),
        median_response_ms=round(median(delays_ns) / MS) if delays_ns else None,
        won=total["won"],
        win_rate=_rate(total["won"], quoted),
        accepted=total["accepted"],
        confirmed=total["confirmed"],
        confirmation_rate=_rate(total["confirmed"], total["accepted"]),
        offences={offence: total[offence] for offence in Penalty.OFFENCES},
        highest_points=max((day.highest_points for day in days), default=0),
    )
    initiator = Initiator(
        auctions=total["initiated"],
        lots=total["lots"],
        improved_lots=total["improved_lots"],
        improved_rate=_rate(total["improved_lots"], total["lots"]),
        improvement={currency: plain(money[currency]) for currency in sorted(money)},
    )
    consumer = Consumer(total["requested"], total["traded"], _rate(total["traded"], total["requested"]))
    return provider, initiator, consumer


def _rate(part: int, whole: int) -> Decimal | None:
    return plain((Decimal(part) / whole).quantize(RATE_PLACES)) if whole else None
