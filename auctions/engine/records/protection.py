"""Market-maker protection: its commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import AccountCode, BaseCommand, BaseEvent, Lots, Record


class Protection(BaseCommand, frozen=True, tag="protection"):
    """Cancel the account's orders, responses and quotes in a product once too much of them fills at once.

    A null `freeze_ms` lasts until `protection_reset`. With no limit, protection is switched off.
    `delta` and `vega` limit the net of the window's fills, in lots and before the multiplier.
    """

    account: AccountCode
    product: str
    window_ms: int
    freeze_ms: int | None
    quantity: Lots | None = None
    trades: Lots | None = None
    delta: Decimal | None = None
    vega: Decimal | None = None


class ProtectionReset(BaseCommand, frozen=True, tag="protection_reset"):
    """End the freeze that follows a trip, and start the count again."""

    account: AccountCode
    product: str


class ProtectionLimits(Record, frozen=True):
    window_ms: int
    freeze_ms: int | None
    quantity: int | None
    trades: int | None
    delta: Decimal | None = None
    vega: Decimal | None = None


class ProtectionChanged(BaseEvent, frozen=True, tag="protection"):
    """`limits` is None once it is switched off. A freeze with no end lasts until a reset."""

    member: str
    account: str
    product: str
    cause: Literal["set", "tripped", "reset", "freeze_ended"]
    limits: ProtectionLimits | None
    frozen: bool = False
    frozen_until_ns: int | None = None


class ProtectionTripped(BaseEvent, frozen=True, tag="protection_tripped"):
    """`inside_speed_bump` marks a trip that took a quote which its provider could not have cancelled."""

    member: str
    account: str
    product: str
    quantity: int
    trades: int
    frozen_until_ns: int | None
    inside_speed_bump: bool = False


Commands = Protection | ProtectionReset
Events = ProtectionChanged | ProtectionTripped
