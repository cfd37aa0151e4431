"""What the public may see of the tape just now."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple, cast

from django.db.models import QuerySet
from msgspec import Struct

from auctions.clearing import days, follower
from auctions.clearing.models import TapeLine
from auctions.clearing.models.base import nanoseconds
from auctions.clearing.reports.sheets import timestamp
from auctions.engine.events import FacilityCode
from auctions.engine.state import MS
from auctions.rulebook.models import VenueSettings
from auctions.sequencer.stores import open_journal
from participants.errors import NotAllowed

Flag = Literal["CANC", "LRGS", "TPAC"]
FLAGS: dict[str, str] = {"CANC": "Cancellation", "LRGS": "Large in scale", "TPAC": "Strategy"}
OFF = "This venue does not publish a tape."
# A reader brings the registers up to date only while that is little work, since the market comes first.
MOST_ENTRIES_BEHIND = 100


class Line(Struct, frozen=True):
    """A published trade, or with the flag `CANC` its cancellation. `number` counts the tape's lines only.

    `LRGS` is large in scale, and `TPAC` a strategy. `venue` is a MIC, and times are in UTC.
    """

    number: int
    trade: str
    symbol: str
    isin: str | None
    price: Decimal
    quantity: int
    currency: str
    facility: FacilityCode
    traded_at: str
    published_at: str
    venue: str | None
    flags: tuple[Flag, ...]


class Tape(NamedTuple):
    """The tape at one moment. Equal ones hold the same lines, so it serves as a cache's key."""

    last: int
    last_ns: int
    mic: str
    delay_ms: int

    def rows(self) -> QuerySet[TapeLine]:
        return TapeLine.objects.filter(number__lte=self.last).order_by("number")

    def lines(self, rows: Iterable[TapeLine]) -> list[Line]:
        return [
            Line(
                row.number,
                row.trade,
                row.symbol,
                row.isin or None,
                row.price,
                row.quantity,
                row.currency,
                cast(FacilityCode, row.facility),
                timestamp(row.traded_ns, 6),
                timestamp(row.at_ns, 6),
                self.mic or None,
                cast(tuple[Flag, ...], tuple(row.flags.split())),
            )
            for row in rows
        ]


def now() -> Tape:
    """Raises `NotAllowed` if staff have switched the tape off."""
    settings = VenueSettings.current()
    if not settings.tape_public:
        raise NotAllowed("not_found", OFF)
    if 0 < open_journal().head() - follower.cursor().sequence <= MOST_ENTRIES_BEHIND:
        follower.catch_up()
    due = TapeLine.objects.order_by("-at_ns", "-number")
    if settings.tape_delay_ms:
        due = due.filter(at_ns__lte=nanoseconds(days.now()) - settings.tape_delay_ms * MS)
    last, last_ns = due.values_list("number", "at_ns").first() or (0, 0)
    return Tape(last, last_ns, settings.mic, settings.tape_delay_ms)
