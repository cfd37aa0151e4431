"""The two registers that leave the venue: the clearing feed and the public tape.

Each has its own gapless numbers. They are counted from the journal, so a rebuild gives the same ones.
"""

from django.db import models

from auctions.clearing.models.base import Recorded
from participants.fields import ExactDecimalField


class ClearingItem(Recorded):
    """One change of positions, as the clearing house is sent it."""

    number = models.BigIntegerField(primary_key=True)
    body = models.TextField(help_text="A `feed_items.Item`, as JSON.")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return f"Clearing item {self.number}"


class TapeLine(Recorded):
    """A published trade, or its cancellation. `at_ns` and `day` are those of its publication."""

    number = models.BigIntegerField(primary_key=True)
    trade = models.CharField()
    symbol = models.CharField()
    isin = models.CharField("ISIN")
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    currency = models.CharField()
    facility = models.CharField()
    traded_ns = models.BigIntegerField()
    flags = models.CharField(help_text="With spaces between.")

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=[column, "number"]) for column in ("at_ns", "day", "symbol")]

    def __str__(self) -> str:
        return f"Tape line {self.number}"
