"""The whole days that an iCalendar file's events cover."""

import re
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import islice
from typing import Any

from dateutil.rrule import rrulestr
from django.utils.timezone import localdate
from icalendar import Calendar

from auctions.rulebook import units
from auctions.rulebook.imports.base import quoted, refusal

HEADER = ("day", "name")
YEARS_AHEAD = 10
MOST_DAYS = 10_000
DAY = timedelta(days=1)


def is_one(text: str) -> bool:
    return text.lstrip()[:15].upper() == "BEGIN:VCALENDAR"


def days(text: str) -> tuple[list[tuple[date, str]], list[str]]:
    """Each day with its event's name, and notes on what was passed over."""
    text = "\n".join(line.rstrip() for line in re.split("\r\n?|\n", text))
    try:
        events = [
            event for calendar in Calendar.from_ical(text, multiple=True) for event in calendar.walk("VEVENT")
        ]
        if not text.rstrip().upper().endswith("END:VCALENDAR"):
            raise ValueError("It has been cut off.")
        kept = [event for event in events if str(event.get("STATUS", "")).upper() != "CANCELLED"]
        found = list(islice((row for event in kept for row in _rows(event, events)), MOST_DAYS + 1))
        partial = [quoted(event.get("SUMMARY", "")) for event in kept if not _whole_days(event)]
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError) as error:
        raise refusal("This iCalendar file is damaged, or has been cut off. Download it again.") from error
    if not events:
        raise refusal("This iCalendar file has no events.")
    if len(found) > MOST_DAYS:
        raise refusal(f"The events cover more than the limit of {MOST_DAYS:,} days.")
    notes = [f"Passed over, as they do not last whole days: {units.some(partial)}."] if partial else []
    if any("RRULE" in event for event in kept):
        notes.append(f"Events that repeat are taken to the end of {localdate().year + YEARS_AHEAD}.")
    return found, notes


def _whole_days(event: Any) -> int:
    """How many it lasts. 0 for an event within a day, such as an early close."""
    start, end = event.start, event.end
    if not isinstance(start, datetime):
        return max((end - start).days, 1)
    # Some programs end a whole day at 23:59.
    length = end.replace(tzinfo=None) - start.replace(tzinfo=None) + timedelta(minutes=1)
    return length.days if start.time() == time() else 0


def _rows(event: Any, events: list[Any]) -> Iterator[tuple[date, str]]:
    length, name = _whole_days(event), " ".join(str(event.get("SUMMARY", "")).split())
    for first in sorted(_starts(event, events)) if length else ():
        yield from ((first + DAY * offset, name) for offset in range(length))


def _starts(event: Any, events: list[Any]) -> set[date]:
    first = _day(event.start)
    starts = {first, *(_day(start) for start, _ in event.rdates)}
    last = datetime.combine(date(localdate().year + YEARS_AHEAD, 12, 31), time())
    for rule in event.rrules:
        if (
            rule["FREQ"][0] not in ("YEARLY", "MONTHLY", "WEEKLY", "DAILY")
            or rule.get("INTERVAL", [1])[0] < 1
        ):
            raise ValueError("Whole days cannot repeat so often.")
        until = min(last, datetime.combine(_day(rule.pop("UNTIL", [last])[0]), time()))
        count = min(rule.pop("COUNT", [MOST_DAYS])[0], MOST_DAYS)
        moments: Any = rrulestr(rule.to_ical().decode(), dtstart=datetime.combine(first, time()))
        starts.update(moment.date() for moment in islice(moments.replace(until=until), count))
    if event.rrules:
        # An event with a RECURRENCE-ID moves or cancels one of the repeats.
        others = [
            other for other in events if "RECURRENCE-ID" in other and other.get("UID") == event.get("UID")
        ]
        starts -= {_day(other["RECURRENCE-ID"].dt) for other in others}
    return starts - {_day(moment) for moment in event.exdates}


def _day(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment
