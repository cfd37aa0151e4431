"""Deposits and withdrawals, and the registers of what the journal did to each account's collateral."""

from datetime import datetime
from typing import Self
from uuid import uuid4

from django.db import models

from auctions.clearing.models.approval import Approvable
from auctions.clearing.models.base import Owned, Recorded, moment
from participants.fields import ExactDecimalField
from participants.models import Account


def new_reference() -> str:
    """Random, because members see it and a serial number would count other members' business."""
    return uuid4().hex


class TransferQuerySet(models.QuerySet["Transfer"]):
    def waiting(self) -> Self:
        return self.filter(status=Transfer.Status.PENDING)


class Transfer(Approvable):
    """A line of the ledger of deposits and withdrawals. A mistake is put right by an opposite one."""

    class Kind(models.TextChoices):
        DEPOSIT = "deposit"
        WITHDRAWAL = "withdrawal"

    class Status(models.TextChoices):
        PENDING = "pending", "Needs approval"
        APPROVED = "approved", "Being booked"
        BOOKED = "booked"
        REJECTED = "rejected"
        REFUSED = "refused", "Not covered"

    reference = models.CharField(unique=True, default=new_reference)
    request_id = models.CharField(null=True, unique=True, help_text="The id that a program sent it under.")
    member = models.CharField()
    account = models.CharField()
    kind = models.CharField(choices=Kind)
    amount = ExactDecimalField(help_text="Above zero, in the venue's currency.")
    currency = models.CharField()
    status = models.CharField(choices=Status, default=Status.PENDING, db_index=True)

    objects = TransferQuerySet.as_manager()

    class Meta:
        verbose_name = "deposit or withdrawal"
        verbose_name_plural = "deposits and withdrawals"
        default_permissions = ("add", "change", "view")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of {self.amount:,f} {self.currency} for {self.account}"


class Booking(Recorded):
    """A reference under which the journal has booked cash."""

    reference = models.CharField(unique=True)
    kind = models.CharField()

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.reference


class CollateralMovement(Owned):
    """A change in an account's collateral. Together they add up to what it has."""

    class Kind(models.TextChoices):
        OPENING_BALANCE = "opening_balance"
        CLEARING = "clearing"
        DEPOSIT = "deposit"
        WITHDRAWAL = "withdrawal"

    kind = models.CharField(choices=Kind)
    reference = models.CharField()
    amount = ExactDecimalField()

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["member", "number"])]

    def __str__(self) -> str:
        return f"{self.account} {self.amount:+f}"


class MarginCall(Owned):
    """A time during which an account's requirement was above its collateral. The figures are at its start."""

    requirement = ExactDecimalField()
    collateral = ExactDecimalField()
    ended_ns = models.BigIntegerField(null=True)
    ended_sequence = models.BigIntegerField(null=True)

    class Meta:
        default_permissions = ("view",)
        indexes = [
            models.Index(fields=["account"]),
            models.Index(fields=["sequence"]),
            models.Index(fields=["ended_sequence"]),
        ]

    def __str__(self) -> str:
        return f"Margin call on {self.account}"

    @property
    def ended(self) -> datetime | None:
        return None if self.ended_ns is None else moment(self.ended_ns)


class AccountBalance(Account):
    """A proxy of Account, which gives balances and statements a page and a permission in the console."""

    class Meta:
        proxy = True
        verbose_name = "balance"
        default_permissions = ("view",)
