"""When the venue's time zone may change.

The trading day is the date in that zone, and it never goes back. A new zone therefore waits until it shows
the same date as the old one: otherwise the change itself would end the day, or start one early.
"""

from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from auctions.rulebook.models import Change, VenueSettings

DAY = timedelta(days=1)


def earliest_start(change: Change, moment: datetime) -> datetime:
    """`moment`, or the first one after it at which the change leaves the trading day as it is."""
    if change.model != "venuesettings" or "timezone" not in change.values:
        return moment
    old, new = ZoneInfo(VenueSettings.current().timezone), ZoneInfo(change.values["timezone"])
    moments = [moment, *sorted(_next_midnight(moment, zone) for zone in (old, new))]
    agreeing = [each for each in moments if each.astimezone(old).date() == each.astimezone(new).date()]
    # Zones a day or more apart never agree. The day then ends as usual, and the next is the new zone's.
    return agreeing[0] if agreeing else _next_midnight(moment, old)


def _next_midnight(moment: datetime, zone: ZoneInfo) -> datetime:
    return datetime.combine(moment.astimezone(zone).date() + DAY, time(), zone).astimezone(UTC)
