"""Trading days: which one it is, and which part of the journal each covers."""

import time
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from auctions.clearing.models import Cursor, TradingDay
from auctions.clearing.models.base import moment, nanoseconds
from auctions.rulebook.models import VenueSettings
from auctions.sequencer import gateway

DAY = timedelta(days=1)


def zone() -> ZoneInfo:
    return ZoneInfo(VenueSettings.current().timezone)


def now() -> datetime:
    """The venue's time, in its own time zone."""
    try:
        now_ns = gateway.current().now_ns()
    except gateway.VenueDown:
        now_ns = time.time_ns()
    return moment(now_ns).astimezone(zone())


def today() -> date:
    # A change of time zone can turn the date back, but never the trading day.
    journalled = Cursor.objects.values_list("day", flat=True).first()
    return max(now().date(), journalled or date.min)


def first_day() -> date | None:
    return TradingDay.objects.order_by("day").values_list("day", flat=True).first()


def last_sequence(day: date, reached: Cursor) -> int:
    """The last entry on or before `day` that the registers held at `reached`."""
    following = TradingDay.objects.filter(day__gt=day).order_by("day").first()
    return reached.sequence if following is None else min(following.sequence - 1, reached.sequence)


def span_ns(day: date) -> tuple[int, int]:
    """The midnights at which the trading day begins and ends."""
    starts = datetime(day.year, day.month, day.day, tzinfo=zone())
    return nanoseconds(starts), nanoseconds(starts + DAY)


def between(first: date, last: date) -> list[date]:
    return [first + DAY * offset for offset in range((last - first).days + 1)]
