"""The counts behind a scorecard, by member and day. Test products count for nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import TypeVar

import msgspec
from django.db.models import Count, F, Max, Min, Model, OuterRef, QuerySet, Subquery, Sum

from auctions.clearing import follower, queries
from auctions.clearing.models import Accept, Auction, Definition, Fill, Participation, Penalty
from auctions.clearing.money import exactly
from auctions.clearing.terms import Terms, kind_of
from auctions.engine.facilities import AUCTIONS
from auctions.engine.reference import Account, Instrument
from auctions.feeds.viewer import Viewer
from auctions.rulebook.units import plain

M = TypeVar("M", bound=Model)
Role = Participation.Role
RATE_PLACES = Decimal("0.0001")


@dataclass
class Tally:
    counts: Counter[str] = field(default_factory=Counter)
    response_ns: list[int] = field(default_factory=list)
    improvement: defaultdict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))
    highest_points: int = 0


Tallies = defaultdict[str, defaultdict[date, Tally]]


@dataclass(frozen=True)
class Period:
    """Without a viewer, it covers every member."""

    first: date
    last: date
    viewer: Viewer | None = None

    def owned(self, model: type[M]) -> QuerySet[M]:
        return queries.owned(model, self.viewer) if self.viewer else model._default_manager.all()

    def rows(self, model: type[M]) -> QuerySet[M]:
        return self.owned(model).filter(day__range=(self.first, self.last))

    def parts(self, role: str, facility: str | None = None) -> QuerySet[Participation]:
        """An auction counts on the day that it began."""
        began = {"record__day__range": (self.first, self.last), "record__test": False}
        parts = self.owned(Participation).filter(role=role, day__gte=self.first, **began)
        return parts.filter(facility=facility) if facility else parts


def rate(part: int, whole: int) -> Decimal | None:
    return plain((Decimal(part) / whole).quantize(RATE_PLACES)) if whole else None


def tallies(period: Period) -> Tallies:
    found: Tallies = defaultdict(lambda: defaultdict(Tally))
    terms = Terms(follower.cursor().sequence)
    terms.prefetch(Auction.objects.filter(day__range=(period.first, period.last)).values("symbol"))
    _count_offers(period, terms, found)
    _count_quotes(period, found)
    _count_penalties(period, found)
    _count_crosses(period, terms, found)
    for member, day, lots in period.parts(Role.CONSUMER, "rfs").values_list(
        "member", "day", F("bought") + F("sold")
    ):
        found[member][day].counts.update(requested=1, traded=int(lots > 0))
    return found


def _count_offers(period: Period, terms: Terms, found: Tallies) -> None:
    """Count the requests that each member could have quoted, having an LP account other than the consumer."""
    versions = Definition.objects.filter(kind=kind_of(Account)).order_by("-id")
    changes = list(versions.values_list("sequence", "spec"))
    providers: dict[str, set[str]] = {}
    requests = Period(period.first, period.last).parts(Role.CONSUMER, "rfs").order_by("id")
    for sequence, day, symbol, consumer in requests.values_list("sequence", "day", "symbol", "account"):
        while changes and changes[-1][0] < sequence:
            account = msgspec.json.decode(changes.pop()[1], type=Account)
            if account.lp and (period.viewer is None or period.viewer.owns(account.member, account.code)):
                providers.setdefault(account.member, set()).add(account.code)
            else:
                providers.get(account.member, set()).discard(account.code)
        for member, accounts in providers.items():
            if accounts - {consumer} and terms.get(Instrument, symbol).visible_to(member):
                found[member][day].counts["offered"] += 1


def _count_quotes(period: Period, found: Tallies) -> None:
    streams = period.parts(Role.PROVIDER, "rfs").values_list("member", "record__day", "auction")
    quoted = streams.annotate(delay=Min(F("at_ns") - F("record__at_ns")), lots=Sum(F("bought") + F("sold")))
    for member, day, _, delay_ns, lots in quoted:
        found[member][day].response_ns.append(delay_ns)
        found[member][day].counts["won"] += lots > 0

    # A last look that a halt or a restart cut short is no fault of the provider's.
    answered = period.rows(Accept).filter(test=False).exclude(outcome__in=("", "cancelled"))
    for member, day, outcome, count in answered.values_list("member", "day", "outcome").annotate(Count("id")):
        found[member][day].counts.update(accepted=count, confirmed=count * (outcome in Accept.CONFIRMED))


def _count_penalties(period: Period, found: Tallies) -> None:
    offences = period.rows(Penalty).filter(cause__in=Penalty.OFFENCES).values_list("member", "day", "cause")
    for member, day, cause, count, points in offences.annotate(Count("id"), Max("points")):
        tally = found[member][day]
        tally.counts[cause] += count
        tally.highest_points = max(tally.highest_points, points)


def _count_crosses(period: Period, terms: Terms, found: Tallies) -> None:
    begun = period.parts(Role.INITIATOR).values_list("member", "record__day")
    for member, day, count in begun.annotate(Count("record", distinct=True)):
        found[member][day].counts["initiated"] = count

    # Only an initiator's fills carry a step.
    fills = period.rows(Fill).filter(step__isnull=False, test=False, cancelled=False, facility__in=AUCTIONS)
    cross = Auction.objects.filter(facility=OuterRef("facility"), number=OuterRef("auction"))
    columns = ("member", "day", "symbol", "side", "price", "quantity", Subquery(cross.values("price")))
    with exactly():
        for member, day, symbol, side, price, lots, cross_price in fills.values_list(*columns).iterator():
            product, tally = terms.product_of(symbol), found[member][day]
            gain = cross_price - price if side == "buy" else price - cross_price
            tally.counts.update(lots=lots, improved_lots=lots * (gain > 0))
            tally.improvement[product.currency] += gain * lots * product.multiplier
