"""Abstract models that the registers share, and conversions of the journal's time."""

from datetime import UTC, datetime, timedelta

from django.db import models

from auctions.engine.state import MS

ROWS_AT_A_TIME = 2000
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def moment(time_ns: int) -> datetime:
    return EPOCH + timedelta(microseconds=time_ns // 1000)


def nanoseconds(when: datetime) -> int:
    return (when - EPOCH) // timedelta(microseconds=1) * 1000


class Recorded(models.Model):
    """A row made by one journal entry.

    `id` and `sequence` count everyone's activity, hidden or not, so neither is ever shown to a member.
    """

    sequence = models.BigIntegerField()
    at_ns = models.BigIntegerField()
    day = models.DateField("trading day")

    class Meta:
        abstract = True

    @property
    def at(self) -> datetime:
        return moment(self.at_ns)

    @property
    def at_ms(self) -> int:
        return self.at_ns // MS


class Owned(Recorded):
    """A row that belongs to one account. `number` counts that member's rows alone, and is safe to show."""

    member = models.CharField()
    number = models.BigIntegerField()
    account = models.CharField()

    class Meta:
        abstract = True
