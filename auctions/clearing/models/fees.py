"""The register of fees."""

from django.db import models

from auctions.clearing.models.base import Owned
from participants.fields import ExactDecimalField

# Whose cash flows balance the members' fees. No member has an empty code.
VENUE_MEMBER = ""
VENUE_ACCOUNT = "exchange-fees"


class FeeCharge(Owned):
    """What an account owes for a fill, or gets back when the trade is cancelled. It never changes."""

    class Kind(models.TextChoices):
        CHARGE = "charge"
        REFUND = "refund"

    kind = models.CharField(choices=Kind)
    trade = models.CharField()
    facility = models.CharField()
    product = models.CharField()
    symbol = models.CharField()
    side = models.CharField()
    quantity = models.BigIntegerField()
    currency = models.CharField()
    amount = ExactDecimalField(help_text="Negative for a rebate, and for the refund of a charge.")

    class Meta:
        verbose_name = "fee"
        default_permissions = ("view",)
        indexes = [models.Index(fields=["day", "member"])]

    def __str__(self) -> str:
        return f"{self.account} {self.amount:f} {self.currency}"
