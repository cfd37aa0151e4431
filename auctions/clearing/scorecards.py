"""A member's results as provider, initiator and consumer. They use only what that member may know."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from statistics import median

from msgspec import Struct

from auctions.clearing.block_scores import BlockScores, block_scores
from auctions.clearing.models import Penalty
from auctions.clearing.tallies import RATE_PLACES as RATE_PLACES
from auctions.clearing.tallies import Period, Tally, rate, tallies
from auctions.engine.state import MS
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import plain

DEFAULT_DAYS = 30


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
    """`days` has only the days with something to count, and leaves out `blocks`."""

    member: str
    from_day: date
    to_day: date
    provider: Provider
    initiator: Initiator
    consumer: Consumer
    days: list[DayScore]
    blocks: BlockScores = BlockScores()


def scorecard(viewer: Viewer, first: date, last: date) -> Scorecard:
    return _cards([viewer.member], Period(first, last, viewer))[0]


def all_scorecards(members: Iterable[str], first: date, last: date) -> list[Scorecard]:
    """For staff."""
    return _cards(members, Period(first, last))


def _cards(members: Iterable[str], period: Period) -> list[Scorecard]:
    counted, blocks = tallies(period), block_scores(period)
    return [_card(member, period, counted[member], blocks.get(member, BlockScores())) for member in members]


def _card(member: str, period: Period, by_day: dict[date, Tally], blocks: BlockScores) -> Scorecard:
    days = [DayScore(day, *_scores([by_day[day]])) for day in sorted(by_day)]
    return Scorecard(member, period.first, period.last, *_scores(list(by_day.values())), days, blocks)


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
        response_rate=rate(quoted, offered),
        median_response_ms=round(median(delays_ns) / MS) if delays_ns else None,
        won=total["won"],
        win_rate=rate(total["won"], quoted),
        accepted=total["accepted"],
        confirmed=total["confirmed"],
        confirmation_rate=rate(total["confirmed"], total["accepted"]),
        offences={offence: total[offence] for offence in Penalty.OFFENCES},
        highest_points=max((day.highest_points for day in days), default=0),
    )
    initiator = Initiator(
        auctions=total["initiated"],
        lots=total["lots"],
        improved_lots=total["improved_lots"],
        improved_rate=rate(total["improved_lots"], total["lots"]),
        improvement={currency: plain(money[currency]) for currency in sorted(money)},
    )
    consumer = Consumer(total["requested"], total["traded"], rate(total["traded"], total["requested"]))
    return provider, initiator, consumer
