"""The registers of orders, trades and contracts, and the positions that they add up to."""

from typing import cast

import msgspec
from django.db import models

from auctions.clearing.models.base import Owned, Recorded
from auctions.engine.commands import LegPrice, Side
from auctions.engine.events import Facility, TradeLeg
from auctions.engine.records.base import ShortCodes
from auctions.feeds import messages
from participants.fields import ExactDecimalField

# Stands before and after each symbol in `Fill.leg_symbols`. No symbol can contain it.
LEG_SEPARATOR = "\n"


class Order(Owned):
    """A book order, a response, or one side of an RFC or cross, in its latest state."""

    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The sender's own id.")
    symbol = models.CharField()
    kind = models.CharField()
    side = models.CharField()
    tif = models.CharField("time in force")
    auction = models.BigIntegerField(null=True)
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    filled = models.BigIntegerField()
    status = models.CharField()
    cause = models.CharField()
    changed_ns = models.BigIntegerField()
    amended_ns = models.BigIntegerField(null=True)
    user = models.CharField(default="", help_text="Who sent it; empty if a program did.")

    class Meta:
        indexes = [
            models.Index(fields=["member", "number"]),
            models.Index(fields=["member", "day"]),
            models.Index(fields=["itm", "reference"]),
        ]

    def __str__(self) -> str:
        return f"{self.itm} {self.reference}"

    @property
    def leaves(self) -> int:
        return self.quantity - self.filled


class Trade(Recorded):
    """A trade with both its parties. For staff only."""

    trade = models.CharField(unique=True)
    symbol = models.CharField()
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    facility = models.CharField()
    step = models.CharField()
    auction = models.BigIntegerField(null=True)
    buy_member = models.CharField()
    buy_account = models.CharField()
    buy_itm = models.CharField("buy ITM")
    sell_member = models.CharField()
    sell_account = models.CharField()
    sell_itm = models.CharField("sell ITM")
    large_in_scale = models.BooleanField()
    test = models.BooleanField()
    cancelled = models.BooleanField()
    cancelled_sequence = models.BigIntegerField(null=True)
    cancel_reason = models.CharField()

    class Meta:
        indexes = [
            models.Index(fields=["day", "symbol"]),
            models.Index(fields=["auction"]),
            models.Index(
                fields=["cancelled_sequence"], condition=models.Q(cancelled=True), name="cancelled_trades"
            ),
        ]

    def __str__(self) -> str:
        return self.trade


class Fill(Owned):
    """One side of a trade. It holds only what that side's member may know."""

    trade = models.CharField()
    symbol = models.CharField()
    side = models.CharField()
    price = ExactDecimalField()
    quantity = models.BigIntegerField()
    facility = models.CharField()
    itm = models.CharField("ITM")
    reference = models.CharField(help_text="The id of the order, response, request or quote.")
    filled = models.BigIntegerField()
    leaves = models.BigIntegerField()
    auction = models.BigIntegerField(null=True)
    step = models.CharField(null=True)
    legs_json = models.TextField("legs")
    large_in_scale = models.BooleanField()
    test = models.BooleanField()
    cancelled = models.BooleanField()
    leg_symbols = models.TextField(default="")
    leg_sides = models.TextField(default="", help_text="This account's side in each leg.")
    dealt_itm = models.CharField(
        "dealt by ITM", default="", help_text="For a consumer, the one that accepted."
    )
    user = models.CharField(default="", help_text="Who dealt; empty if a program did.")
    fee = ExactDecimalField(null=True)
    codes_json = models.TextField("short codes", default="")

    class Meta:
        indexes = [
            models.Index(fields=["member", "number"]),
            models.Index(fields=["member", "day"]),
            models.Index(fields=["trade"]),
        ]

    def __str__(self) -> str:
        return f"{self.trade} {self.side}"

    @property
    def legs(self) -> tuple[LegPrice, ...]:
        return msgspec.json.decode(self.legs_json, type=tuple[LegPrice, ...]) if self.legs_json else ()

    @property
    def codes(self) -> ShortCodes:
        return msgspec.json.decode(self.codes_json, type=ShortCodes) if self.codes_json else ShortCodes()

    @property
    def sided_legs(self) -> tuple[TradeLeg, ...]:
        """The legs, each with the side that this account took in it."""
        return tuple(
            TradeLeg(leg.symbol, cast(Side, side), leg.price, leg.quantity)
            for leg, side in zip(self.legs, self.leg_sides.split(), strict=True)
        )

    @property
    def legs_text(self) -> str:
        return "; ".join(
            f"{leg.side} {leg.quantity} {leg.symbol} at {leg.price:f}" for leg in self.sided_legs
        )

    def message(self) -> messages.Fill:
        """The message that the member's feed carried."""
        return messages.Fill(
            at_ms=self.at_ms,
            trade=self.trade,
            symbol=self.symbol,
            account=self.account,
            side=cast(Side, self.side),
            price=self.price,
            quantity=self.quantity,
            facility=cast(Facility, self.facility),
            itm=self.itm,
            id=self.reference,
            filled=self.filled,
            leaves=self.leaves,
            auction=self.auction,
            step=self.step,
            legs=self.legs,
            large_in_scale=self.large_in_scale,
            test=self.test,
            fee=self.fee,
            **msgspec.structs.asdict(self.codes),
        )


class Contract(Owned):
    """What one account bought from, or sold to, the venue, in an outright. Never changed once booked."""

    class Kind(models.TextChoices):
        TRADE = "trade"
        REVERSAL = "reversal", "Reversal of a cancelled trade"
        EXPIRY = "expiry", "Closed at expiry"
        ALLOCATION = "allocation"
        GIVE_UP = "give_up", "Give-up"
        ALLOCATION_REVERSAL = "allocation_reversal", "Reversal of an allocation"

    kind = models.CharField(choices=Kind)
    trade = models.CharField(help_text="The id of the trade, or of the allocation.")
    facility = models.CharField()
    strategy = models.CharField(help_text="The strategy of which this is a leg.")
    symbol = models.CharField()
    side = models.CharField()
    price = ExactDecimalField()
    quantity = models.BigIntegerField()

    class Meta:
        indexes = [
            models.Index(fields=["member", "number"]),
            models.Index(fields=["day", "member"]),
            models.Index(fields=["symbol"], condition=models.Q(kind="expiry"), name="closed_at_expiry"),
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.side} {self.quantity} {self.symbol}"


class Position(models.Model):
    """An account's net lots in an outright, over all facilities. Negative is short."""

    member = models.CharField()
    account = models.CharField()
    symbol = models.CharField()
    quantity = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["member", "account", "symbol"], name="one_position")]

    def __str__(self) -> str:
        return f"{self.account} {self.quantity:+} {self.symbol}"


class Turnover(models.Model):
    """Lots bought and sold on one day. Summing them gives the position at the end of any day."""

    member = models.CharField()
    account = models.CharField()
    symbol = models.CharField()
    day = models.DateField()
    bought = models.BigIntegerField()
    sold = models.BigIntegerField()

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(fields=["member", "account", "symbol", "day"], name="one_turnover")
        ]

    def __str__(self) -> str:
        return f"{self.account} {self.symbol} {self.day}"
