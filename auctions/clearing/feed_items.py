"""What the clearing feed is made of."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.events import FacilityCode, ShortCodes, TradeLeg

Kind = Literal["trade", "cancellation", "allocation", "give_up", "reversal", "expiry"]


class ClearingParty(Struct, frozen=True, gc=False, omit_defaults=True):
    member: str
    account: str
    itm: str | None = None
    id: str | None = None
    fee: Decimal | None = None
    codes: ShortCodes | None = None


class Movement(Struct, frozen=True, gc=False):
    """A change in one account's position in one outright. Negative lots are sold."""

    member: str
    account: str
    symbol: str
    lots: int
    price: Decimal


class Item(Struct, frozen=True, gc=False, omit_defaults=True):
    """One change of positions. Adding up the `movements` of all items gives the venue's positions.

    `id` is the trade's or the allocation's. A cancellation repeats its trade, with opposite movements.
    In an allocation, `buy` is the account that ends up longer. An expiry has only one of `buy` and `sell`.
    """

    number: int
    kind: Kind
    at_ms: int
    day: date
    id: str
    symbol: str
    price: Decimal
    quantity: int
    currency: str
    buy: ClearingParty | None
    sell: ClearingParty | None
    facility: FacilityCode | None = None
    # A strategy's, each with the side that `buy` takes in it.
    legs: tuple[TradeLeg, ...] = ()
    # The trades whose lots an allocation moves.
    trades: tuple[str, ...] = ()
    reason: str | None = None
    # These two are filled in when the item is read.
    movements: tuple[Movement, ...] = ()
    answer: Literal["acknowledged", "rejected"] | None = None


def movements_of(item: Item) -> tuple[Movement, ...]:
    sign = -1 if item.kind == "cancellation" else 1
    legs = item.legs or (TradeLeg(item.symbol, "buy", item.price, item.quantity),)
    return tuple(
        Movement(party.member, party.account, leg.symbol, way * _lots_bought(leg), leg.price)
        for party, way in ((item.buy, sign), (item.sell, -sign))
        for leg in legs
        if party and leg.quantity
    )


def _lots_bought(leg: TradeLeg) -> int:
    return leg.quantity if leg.side == "buy" else -leg.quantity
