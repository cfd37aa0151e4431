"""Allocations and give-ups: their commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Record,
    Share,
    Side,
)

GiveUpOutcome = Literal["taken_up", "declined", "lapsed", "cancelled"]


class Allocate(BaseCommand, frozen=True, tag="allocate"):
    """Move what `target` has traded today for `account` to up to 100 accounts, at its average price.

    A share for another member is a give-up, and waits until that member takes it up.
    """

    target: str
    account: AccountCode
    side: Side
    to: tuple[Share, ...]

    needs_draw = True
    max_entries = 100


class TakeUp(BaseCommand, frozen=True, tag="take_up"):
    """Take a give-up into one of your accounts."""

    give_up: str
    account: AccountCode


class GiveUpDecline(BaseCommand, frozen=True, tag="give_up_decline"):
    """Refuse a give-up, which returns to the member that offered it."""

    give_up: str


class Holder(Record, frozen=True):
    member: str
    account: str
    house: bool


class MovedLeg(Record, frozen=True):
    """Lots of one outright, signed as the account that gets them holds them."""

    symbol: str
    lots: int
    price: Decimal


class Package(Record, frozen=True):
    """Part of what `itm` traded under `target`. `trades` says how many of its lots came from each trade."""

    itm: str
    target: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal
    # An outright is its own one leg.
    legs: tuple[MovedLeg, ...]
    trades: tuple[tuple[str, int], ...]


class LotsMoved(BaseEvent, frozen=True, tag="lots_moved"):
    """Positions moved, without a trade. A `reversal` takes a cancelled trade's lots back."""

    allocation: str
    kind: Literal["allocation", "give_up", "reversal"]
    source: Holder
    to: Holder
    package: Package
    # The command that did it; None for a reversal.
    itm: str | None = None
    id: str | None = None


class GiveUpOffered(BaseEvent, frozen=True, tag="give_up_offered"):
    give_up: str
    source: Holder
    to_member: str
    id: str
    package: Package


class GiveUpEnded(BaseEvent, frozen=True, tag="give_up_ended"):
    give_up: str
    source: Holder
    to_member: str
    package: Package
    outcome: GiveUpOutcome


Commands = Allocate | TakeUp | GiveUpDecline
Events = LotsMoved | GiveUpOffered | GiveUpEnded
