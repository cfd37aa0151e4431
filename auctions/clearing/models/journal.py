"""The registers' position in the journal, the reference data in it, and an index of its entries."""

from django.db import models

from auctions.clearing.models.base import Recorded


class Cursor(models.Model):
    """The last journal entry that the registers hold. One row, moved in the transaction that writes them."""

    sequence = models.BigIntegerField(default=0)
    time_ns = models.BigIntegerField(default=0)
    day = models.DateField(null=True)
    # The last number given to each member in each register.
    numbers = models.JSONField(default=dict)
    # Alerts have been sent up to this entry. A rebuild leaves it, so that none is sent again.
    notified = models.BigIntegerField(default=0)

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Journal entry {self.sequence}"


class TradingDay(models.Model):
    """A day on which the venue ran, and its first journal entry."""

    day = models.DateField(primary_key=True)
    sequence = models.BigIntegerField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.day.isoformat()


class Edition(Recorded):
    """The entry at which an edition of the rules began."""

    number = models.IntegerField()
    upgrade = models.BooleanField(help_text="False for the edition that a new venue began under.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Edition {self.number}"


class Definition(Recorded):
    """Reference data as the engine was given it, so that an old day clears on the terms that it had."""

    kind = models.CharField()
    code = models.CharField()
    spec = models.TextField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["kind", "code"])]

    def __str__(self) -> str:
        return f"{self.kind} {self.code}"


class JournalIndex(Recorded):
    """One row for each party, instrument and auction that an entry touched. Empty text means none."""

    kind = models.CharField(help_text="The command's type, or else the input's.")
    reference = models.CharField(help_text="The command's id.")
    reason = models.CharField("rejection")
    door = models.CharField()
    flag = models.CharField(help_text="A mark for surveillance.")
    member = models.CharField()
    itm = models.CharField("ITM")
    symbol = models.CharField()
    auction = models.CharField()

    class Meta:
        verbose_name = "journal index row"
        indexes = [
            models.Index(fields=["sequence"]),
            models.Index(fields=["at_ns"]),
            models.Index(fields=["member"]),
            models.Index(fields=["itm"]),
            models.Index(fields=["symbol"]),
            models.Index(fields=["auction"]),
            models.Index(fields=["at_ns"], condition=models.Q(kind="restart"), name="restarts"),
        ]

    def __str__(self) -> str:
        return f"Entry {self.sequence}: {self.kind}"
