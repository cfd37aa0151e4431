"""The price that stands for an earlier day, once corrections and cancelled trades are taken into account."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from auctions.clearing.models import Contract, PriceReview, Settlement
from auctions.rulebook.models import Instrument, SettlementPrice

Source, Kind = Settlement.Source, PriceReview.Kind

# Of one day's records, the one with the highest rank stands.
_MOVE, _SETTLED, _CANCELLATION, _IMPORTED, _CORRECTION = range(5)
_RANKS: dict[str, int] = {Kind.MOVE: _MOVE, Kind.CANCELLATION: _CANCELLATION, Kind.CORRECTION: _CORRECTION}


class DatedPrice(NamedTuple):
    """`price` is None if the instrument's only prices came from trades that were cancelled."""

    day: date
    price: Decimal | None
    source: str


class _Record(NamedTuple):
    rank: int
    dated: DatedPrice
    # The reference price before that day, which is left if the day's price has fallen away.
    fallback: Decimal | None = None


def imported(symbol: str, day: date) -> Decimal | None:
    prices = SettlementPrice.objects.filter(instrument__symbol=symbol, day=day)
    return prices.values_list("price", flat=True).first()


def before(symbol: str, day: date) -> DatedPrice | None:
    """The latest price of a day before `day`. One imported too late for that day's run counts."""
    found = None
    while records := list(_latest_records(symbol, day)):
        record = max(records, key=lambda each: (each.dated.day, each.rank))
        if record.dated.price is not None:
            return record.dated
        day = record.dated.day
        found = DatedPrice(day, record.fallback, Source.REFERENCE)
    return found


def final_price(symbol: str, day: date) -> Decimal | None:
    """The approved final price for an expiry on `day`, of an instrument or of options' underlying."""
    decided = (
        PriceReview.objects.approved().filter(symbol=symbol, day=day, kind__in=PriceReview.FINALS).last()
    )
    if decided:
        return decided.price
    # Release 1.0.0 closed positions without a review.
    closed = closing_contracts(symbol, day).first()
    return closed.price if closed else None


def closing_contracts(symbol: str, day: date) -> QuerySet[Contract]:
    """The contracts that closed an instrument which expired on `day`.

    There are none for a future that only gave that day's options their price, and expired later itself.
    """
    closing = Contract.objects.filter(kind=Contract.Kind.EXPIRY, symbol=symbol, day__gte=day).order_by("id")
    later = Instrument.objects.filter(symbol=symbol, expiry__gt=day).values("expiry")
    return closing.filter(~Exists(later.filter(expiry__lte=OuterRef("day"))))


def _latest_records(symbol: str, day: date) -> Iterator[_Record]:
    entered = SettlementPrice.objects.filter(instrument__symbol=symbol, day__lt=day).order_by("-day")
    if row := entered.values_list("day", "price").first():
        yield _Record(_IMPORTED, DatedPrice(*row, Source.IMPORTED))
    # A carried-over price is skipped for the one that it came from, which may have changed since.
    settled = Settlement.objects.filter(symbol=symbol, day__lt=day).exclude(source=Source.PREVIOUS)
    if used := settled.order_by("-day").values_list("day", "price", "source").first():
        yield _Record(_SETTLED, DatedPrice(*used))
    for review in (
        PriceReview.objects.approved().filter(symbol=symbol, day__lt=day, kind__in=_RANKS).reverse()
    ):
        dated = DatedPrice(review.day, review.price, review.decided_source)
        yield _Record(_RANKS[review.kind], dated, review.previous)
