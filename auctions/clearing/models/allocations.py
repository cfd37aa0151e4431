"""The registers of allocations and give-ups, and the schemes that members save for them."""

from typing import Any, cast

import msgspec
from django.db import models

from auctions.clearing.models.base import Owned, Recorded
from auctions.engine.records.post_trade import MovedLeg
from auctions.feeds.messages import post_trade as messages
from participants.fields import ExactDecimalField
from participants.models import Member


class AllocationKind(models.TextChoices):
    ALLOCATION = "allocation"
    GIVE_UP = "give_up", "Give-up"
    REVERSAL = "reversal"


class Direction(models.TextChoices):
    IN = "in"
    OUT = "out"


class PackageColumns(models.Model):
    """Lots of what `itm` traded under `target`. Those two are empty where the row's owner may not know."""

    itm = models.CharField("ITM")
    target = models.CharField(help_text="The id that the fills carry.")
    symbol = models.CharField()
    side = models.CharField()
    quantity = models.BigIntegerField()
    price = ExactDecimalField()
    legs_json = models.TextField("legs")

    class Meta:
        abstract = True

    @property
    def legs(self) -> tuple[MovedLeg, ...]:
        return msgspec.json.decode(self.legs_json, type=tuple[MovedLeg, ...])


class Allocation(Recorded, PackageColumns):
    """Lots that moved between two accounts, with both. For staff only.

    A reversal has the id of what it reverses. Legs are signed as the receiving account gets them.
    """

    allocation = models.CharField(db_index=True)
    kind = models.CharField(choices=AllocationKind)
    from_member = models.CharField()
    from_account = models.CharField()
    from_house = models.BooleanField()
    to_member = models.CharField()
    to_account = models.CharField()
    to_house = models.BooleanField()
    trades_json = models.TextField("trades")

    class Meta:
        default_permissions = ("view",)
        indexes = [models.Index(fields=["day"])]

    def __str__(self) -> str:
        return self.allocation

    @property
    def trades(self) -> tuple[tuple[str, int], ...]:
        """Each trade's id, and the lots that came from it."""
        return msgspec.json.decode(self.trades_json, type=tuple[tuple[str, int], ...])


class AllocationLine(Owned, PackageColumns):
    """One account's side of an allocation. It holds only what that account's member was sent."""

    allocation = models.CharField(db_index=True)
    kind = models.CharField(choices=AllocationKind)
    direction = models.CharField(choices=Direction)
    other_member = models.CharField(help_text="The other member in a give-up.")

    class Meta:
        default_permissions = ()
        indexes = [models.Index(fields=["member", "number"]), models.Index(fields=["member", "day"])]

    def __str__(self) -> str:
        return f"{self.allocation} {self.direction}"

    @property
    def first_direction(self) -> str:
        """The way that the allocation went, which its reversal does not."""
        return "in" if (self.direction == "in") != (self.kind == "reversal") else "out"

    def message(self) -> messages.Allocation:
        """The message that the member's feed carried."""
        return messages.Allocation(
            at_ms=self.at_ms,
            allocation=self.allocation,
            kind=cast(Any, self.kind),
            direction=cast(Any, self.direction),
            account=self.account,
            symbol=self.symbol,
            side=cast(Any, self.side),
            quantity=self.quantity,
            price=self.price,
            legs=self.legs,
            member=self.other_member or None,
            itm=self.itm or None,
            target=self.target or None,
        )


class GiveUp(Owned, PackageColumns):
    """One member's side of a give-up. The side that is offered it has no account, so no confined viewer."""

    class Status(models.TextChoices):
        WAITING = "waiting"
        TAKEN_UP = "taken_up", "Taken up"
        DECLINED = "declined"
        LAPSED = "lapsed"
        CANCELLED = "cancelled"

    give_up = models.CharField(db_index=True)
    direction = models.CharField(choices=Direction)
    other_member = models.CharField()
    status = models.CharField(choices=Status)
    ended_sequence = models.BigIntegerField(null=True, db_index=True)

    class Meta:
        default_permissions = ()
        indexes = [
            models.Index(fields=["member", "number"]),
            models.Index(fields=["member", "day"]),
            models.Index(fields=["sequence"]),
        ]

    def __str__(self) -> str:
        return f"Give-up {self.give_up}"


class AllocationScheme(models.Model):
    """A saved way to split a fill. It is not a register, so a rebuild keeps it."""

    member = models.ForeignKey(Member, models.CASCADE, related_name="+")
    name = models.CharField(max_length=60)
    # Pairs of an account or member code, and lots or a percentage as they were typed.
    shares = models.JSONField()
    # Those that it names, and the one that it was saved from. A user must be able to see them all.
    accounts = models.JSONField()

    class Meta:
        default_permissions = ()
        ordering = ("name", "pk")

    def __str__(self) -> str:
        return self.name
