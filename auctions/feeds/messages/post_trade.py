"""The messages of allocations and give-ups."""

from decimal import Decimal
from typing import Literal

from auctions.engine.commands import Side
from auctions.engine.records.post_trade import GiveUpOutcome, MovedLeg
from auctions.feeds.messages.base import BaseMessage


class Allocation(BaseMessage, frozen=True, tag="allocation"):
    """To each account's member: lots that were traded on `side` came into the account, or went out of it.

    Each of `legs` is signed as the account's position changed. `member` is the other one in a give-up.
    """

    allocation: str
    kind: Literal["allocation", "give_up", "reversal"]
    direction: Literal["in", "out"]
    account: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal
    legs: tuple[MovedLeg, ...]
    member: str | None = None
    # Only for the account that traded: the ITM and id of the fills.
    itm: str | None = None
    target: str | None = None


class GiveUp(BaseMessage, frozen=True, tag="give_up"):
    """To both members: a give-up waits. Only the one that offers it is told its `account` and ids."""

    give_up: str
    from_member: str
    to_member: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal
    legs: tuple[MovedLeg, ...]
    account: str | None = None
    itm: str | None = None
    id: str | None = None
    target: str | None = None


class GiveUpEnded(BaseMessage, frozen=True, tag="give_up_ended"):
    """To both members. Unless it was taken up, its lots can be allocated again that day."""

    give_up: str
    symbol: str
    outcome: GiveUpOutcome


Live = GiveUp
Messages = Live | Allocation | GiveUpEnded
