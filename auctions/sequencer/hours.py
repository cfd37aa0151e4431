"""Turns calendars and time zones, which the engine knows nothing of, into inputs."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from auctions.engine.core import Engine
from auctions.engine.inputs import NewDay, SessionChange
from auctions.engine.reference import Calendar, Definition, Policy, Product

SECOND_NS = 1_000_000_000
DAY_MINUTES = 24 * 60


def changes(engine: Engine, now_ns: int) -> tuple[list[NewDay | SessionChange], int]:
    """What brings the market into line with the clock, and when to ask again."""
    market = engine.market
    zone = ZoneInfo(market.policy.timezone)
    today = _local_date(now_ns, zone)
    due: list[NewDay | SessionChange] = []
    # A change of time zone may turn the date back; ids that were freed for a new day stay free.
    if market.day is None or today > market.day:
        due.append(NewDay(today))
    review_ns = _instant(today, DAY_MINUTES, zone)
    for code, product in market.products.items():
        if product.calendar is not None:
            closes_ns, changes_ns = session_at(product.calendar, now_ns)
            review_ns = min(review_ns, changes_ns)
            if closes_ns != market.closes_ns.get(code):
                due.append(SessionChange(code, closes_ns))
    return due, review_ns


def check_zones(definitions: Iterable[Definition]) -> None:
    """Raise on a time zone that does not exist, before it is journalled and stops every later review."""
    for definition in definitions:
        if isinstance(definition, Policy):
            ZoneInfo(definition.timezone)
        elif isinstance(definition, Product) and definition.calendar is not None:
            ZoneInfo(definition.calendar.timezone)


def session_at(calendar: Calendar, now_ns: int) -> tuple[int | None, int]:
    """The end of the session that is open (None if closed), and the next moment when that may change."""
    zone = ZoneInfo(calendar.timezone)
    today = _local_date(now_ns, zone)
    closes_ns = None
    changes_ns = _instant(today, DAY_MINUTES, zone)
    for starts_ns, ends_ns in _sessions(calendar, zone, (today - timedelta(days=1), today)):
        if starts_ns > now_ns:
            changes_ns = min(changes_ns, starts_ns)
        elif now_ns < ends_ns:
            closes_ns = max(closes_ns or 0, ends_ns)
            changes_ns = min(changes_ns, ends_ns)
    return closes_ns, changes_ns


def _sessions(calendar: Calendar, zone: ZoneInfo, days: tuple[date, ...]) -> Iterator[tuple[int, int]]:
    """A session belongs to the day on which it opens, so a holiday does not cut short the night before."""
    for day in days:
        for session in calendar.sessions:
            if session.weekday == day.weekday() and day not in calendar.holidays:
                overnight = session.closes_minute <= session.opens_minute
                closes_minute = session.closes_minute + (DAY_MINUTES if overnight else 0)
                yield _instant(day, session.opens_minute, zone), _instant(day, closes_minute, zone)


def _local_date(now_ns: int, zone: ZoneInfo) -> date:
    return datetime.fromtimestamp(now_ns // SECOND_NS, zone).date()


def _instant(day: date, minute: int, zone: ZoneInfo) -> int:
    """Wall-clock arithmetic: 09:00 is 09:00 on both sides of a change to or from summer time."""
    return int((datetime.combine(day, time(), zone) + timedelta(minutes=minute)).timestamp()) * SECOND_NS
