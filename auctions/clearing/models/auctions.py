"""The registers of auctions, quotes and penalties."""

from datetime import datetime
from decimal import Decimal

from django.db import models

from auctions.clearing.models.base import Owned, Recorded, moment
from auctions.engine.facilities import FACILITIES
from participants.fields import ExactDecimalField

FACILITY_NAMES: dict[str, str] = {code: facility.label for code, facility in FACILITIES.items()}


def auction_key(facility: str, number: int) -> str:
    return f"{facility}-{number}"


class Auction(Recorded):
    """An RFC, cross, stream, block or Block RFQ, with its initiator and hidden terms: for staff only."""

    key = models.CharField(primary_key=True)
    facility = models.CharField()
    number = models.BigIntegerField()
    symbol = models.CharField()
    member = models.CharField()
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The initiator's own id.")
    price = ExactDecimalField(null=True)
    quantity = models.BigIntegerField()
    published = models.BooleanField(help_text="The market was told the price and size.")
    algorithm = models.CharField()
    client_side = models.CharField()
    direction = models.CharField()
    duration_ms = models.BigIntegerField(null=True)
    speed_bump_ms = models.BigIntegerField(null=True)
    auto_confirm = models.BooleanField()
    test = models.BooleanField()
    status = models.CharField(help_text="Queued, running or ended.")
    started_ns = models.BigIntegerField(null=True)
    ended_ns = models.BigIntegerField(null=True)
    last_sequence = models.BigIntegerField(null=True)
    cause = models.CharField(help_text="Why it ended.")
    traded = models.BigIntegerField(help_text="Lots, without those of cancelled trades.")
    cancelled = models.BigIntegerField(default=0, help_text="Lots of its trades that staff cancelled.")
    asked = models.TextField(default="", help_text="The members asked in a Block RFQ, with spaces between.")
    disclosed = models.BooleanField(default=False, help_text="Those asked were told the consumer's code.")
    cover = models.CharField(default="", help_text="The best provider that a Block RFQ's trade left out.")

    class Meta:
        indexes = [models.Index(fields=["day"]), models.Index(fields=["facility", "number"])]

    def __str__(self) -> str:
        return f"{FACILITY_NAMES[self.facility]} {self.number}"

    @property
    def all_cancelled(self) -> bool:
        return bool(self.cancelled) and not self.traded

    @property
    def started(self) -> datetime | None:
        return None if self.started_ns is None else moment(self.started_ns)

    @property
    def ended(self) -> datetime | None:
        return None if self.ended_ns is None else moment(self.ended_ns)


class Participation(Owned):
    """One account's part in an auction. Its fields and properties are safe to show; `record` is not.

    `account` is empty for a block's arranger, and for a party that never approved.
    """

    class Role(models.TextChoices):
        INITIATOR = "initiator"
        RESPONDER = "responder"
        BOOK = "book", "Book order"
        CONSUMER = "consumer"
        PROVIDER = "provider"
        ARRANGER = "arranger"
        PARTY = "party", "Party to a block"

    record = models.ForeignKey(Auction, models.DO_NOTHING, db_constraint=False, db_index=False)
    facility = models.CharField()
    auction = models.BigIntegerField()
    symbol = models.CharField()
    role = models.CharField(choices=Role)
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The id of the account's first command in the auction.")
    bought = models.BigIntegerField()
    sold = models.BigIntegerField()
    cancelled = models.BigIntegerField(default=0, help_text="Lots of its trades that staff cancelled.")
    size = models.BigIntegerField(default=0, help_text="The quantity of the account's own command.")
    dealt_itm = models.CharField(
        "dealt by ITM", default="", help_text="In a stream, it may differ from `itm`."
    )
    user = models.CharField(default="", help_text="Who dealt; empty if a program did.")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["record", "member", "account", "role"], name="one_part")
        ]
        indexes = [models.Index(fields=["member", "number"]), models.Index(fields=["member", "day"])]

    def __str__(self) -> str:
        return f"{self.account} in {self.record_id}"

    @property
    def began_it(self) -> bool:
        return self.role in (self.Role.INITIATOR, self.Role.CONSUMER, self.Role.ARRANGER)

    @property
    def price(self) -> Decimal | None:
        """A request has a price once it trades. A provider knows it only if it took the whole."""
        dealt = self.bought + self.sold + self.cancelled
        took_all = self.role == self.Role.PROVIDER and dealt == self.record.quantity
        known = self.began_it or self.record.published or took_all or self.role == self.Role.PARTY
        return self.record.price if known else None

    @property
    def quantity(self) -> int | None:
        if self.began_it or self.role == self.Role.PARTY:
            return self.size
        return self.record.quantity if self.record.published or self.role == self.Role.PROVIDER else None

    @property
    def all_cancelled(self) -> bool:
        return bool(self.cancelled) and not (self.bought or self.sold)

    @property
    def direction(self) -> str | None:
        return self.record.direction or None

    @property
    def status(self) -> str:
        return self.record.status

    @property
    def ended(self) -> datetime | None:
        return self.record.ended

    @property
    def cause(self) -> str | None:
        """Only whoever began an auction is told why it ended. Every party is told a block's outcome."""
        return self.record.cause or None if self.began_it or self.role == self.Role.PARTY else None

    @property
    def providers(self) -> tuple[str, ...]:
        """Whom a Block RFQ's consumer asked."""
        return tuple(self.record.asked.split()) if self.began_it else ()

    @property
    def consumer(self) -> str | None:
        return self.record.member if self.record.disclosed else None

    @property
    def arranger(self) -> str | None:
        return self.record.member if self.role in (self.Role.ARRANGER, self.Role.PARTY) else None

    @property
    def result(self) -> str | None:
        """How a Block RFQ ended for a provider that quoted."""
        if not self.record.asked or self.began_it or self.status != "ended":
            return None
        if self.bought or self.sold or self.cancelled:
            return "won"
        if self.record.cause != "traded":
            return "no_trade"
        return "cover" if self.record.cover == self.member else "lost"

    def get_result_display(self) -> str:
        return (self.result or "").replace("_", " ").capitalize()


class Quote(Owned):
    """One side of a provider's quote, from when it was placed until it was moved, removed or traded."""

    stream = models.BigIntegerField()
    symbol = models.CharField()
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The sender's own id.")
    side = models.CharField()
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    firm = models.BooleanField()
    test = models.BooleanField()
    status = models.CharField(help_text="Working, moved, traded or removed.")
    cause = models.CharField(help_text="Why it was removed.")
    ended_ns = models.BigIntegerField(null=True)
    user = models.CharField(default="", help_text="Who sent it; empty if a program did.")

    class Meta:
        indexes = [models.Index(fields=["member", "number"]), models.Index(fields=["stream", "account"])]

    def __str__(self) -> str:
        return f"{self.account} {self.side} in stream {self.stream}"


class BlockQuote(Owned):
    """A provider's bid or ask in a Block RFQ, from its placing until it was moved, removed or traded."""

    request = models.BigIntegerField()
    symbol = models.CharField()
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The sender's own id.")
    side = models.CharField()
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    all_or_none = models.BooleanField()
    filled = models.BigIntegerField()
    test = models.BooleanField()
    status = models.CharField(help_text="Working, moved, traded or removed.")
    cause = models.CharField(help_text="Why it was removed.")
    ended_ns = models.BigIntegerField(null=True)
    user = models.CharField(help_text="Who sent it; empty if a program did.")

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["member", "number"]), models.Index(fields=["request", "account"])]

    def __str__(self) -> str:
        return f"{self.account} {self.side} in request {self.request}"


class Accept(Owned):
    """A consumer took this provider's quote. It names both, so it is for staff only.

    The quote was confirmed if the outcome is `traded` or `collateral`.
    """

    CONFIRMED = ("traded", "collateral")

    stream = models.BigIntegerField()
    symbol = models.CharField()
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The quote's id.")
    side = models.CharField(help_text="The provider's side.")
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    firm = models.BooleanField()
    consumer_member = models.CharField()
    consumer_account = models.CharField()
    consumer_itm = models.CharField("accepting ITM", default="")
    consumer_user = models.CharField("accepting user", default="")
    test = models.BooleanField()
    outcome = models.CharField(help_text="Empty during the last look.")
    resolved_ns = models.BigIntegerField(null=True)
    resolved_day = models.DateField(null=True)

    class Meta:
        verbose_name = "accepted quote"
        indexes = [models.Index(fields=["stream"]), models.Index(fields=["resolved_day"])]

    def __str__(self) -> str:
        return f"{self.account} in stream {self.stream}"


class Penalty(Owned):
    """A change in an account's penalty points: an offence, a point's decay, or staff lifting them."""

    OFFENCES = ("declined", "lapsed", "collateral")
    CAUSES = {
        "declined": "Declined a last look",
        "lapsed": "Let a last look lapse",
        "collateral": "Collateral not met",
        "decay": "A point ran out",
        "lifted": "Lifted by staff",
    }

    points = models.IntegerField(help_text="The points held afterwards.")
    cause = models.CharField(choices=CAUSES)
    symbol = models.CharField()
    stream = models.BigIntegerField(null=True)
    timeout_ends_ns = models.BigIntegerField(null=True)

    class Meta:
        verbose_name_plural = "penalties"
        indexes = [models.Index(fields=["member", "number"]), models.Index(fields=["sequence"])]

    def __str__(self) -> str:
        return f"{self.account}: {self.cause}"

    @property
    def timeout_ends(self) -> datetime | None:
        return None if self.timeout_ends_ns is None else moment(self.timeout_ends_ns)
