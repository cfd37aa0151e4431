"""R-Cross and C-Cross: their parameters, commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Bbo,
    Cause,
    Lots,
    Part,
    Party,
    Spec,
    Step,
    TimeInForce,
    TradingCommand,
)


class CrossRules(Spec, frozen=True):
    tick: Decimal | None = None
    min_volume: int = 1
    rfq_required: bool = True
    rfq_window_ms: tuple[int, int] = (5000, 30000)
    pre_cross_ms: int = 0
    cross_ms: int = 0
    bmg_percent: Decimal = Decimal(100)
    bpvm_percent: Decimal = Decimal(0)


class CrossSide(Part, frozen=True):
    id: str
    account: AccountCode
    quantity: Lots
    tif: TimeInForce = "day"


class Rfq(BaseCommand, frozen=True, tag="rfq"):
    """Ask the market for prices. Side `cross` authorises one R-Cross."""

    symbol: str
    side: Literal["buy", "sell", "cross"]
    quantity: Lots | None = None


class RCross(TradingCommand, frozen=True, tag="rcross"):
    """Submit an R-Cross or C-Cross."""

    symbol: str
    price: Decimal
    buy: CrossSide
    sell: CrossSide

    parts_with_ids = ("buy", "sell")


class RfqSent(BaseEvent, frozen=True, tag="rfq"):
    """`window_ns` is when the cross that it authorises may be sent."""

    symbol: str
    member: str
    itm: str
    id: str
    side: Literal["buy", "sell", "cross"]
    quantity: int | None = None
    window_ns: tuple[int, int] | None = None
    # The accounts that its sender is confined to.
    accounts: tuple[str, ...] | None = None


class CrossOpened(BaseEvent, frozen=True, tag="cross_opened"):
    """Pre-Cross began."""

    cross: int
    symbol: str
    id: str
    price: Decimal
    buy: Party
    sell: Party
    rules: CrossRules
    eligible: int
    bbo: Bbo
    ends_ns: int
    # The accounts that the sender of its RFQ was confined to.
    rfq_accounts: tuple[str, ...] | None = None


class CrossMatched(BaseEvent, frozen=True, tag="cross_matched"):
    """Pre-Cross ended against `bbo`, with the trades just before this."""

    cross: int
    symbol: str
    bbo: Bbo
    steps: tuple[Step, ...]


class CrossRested(BaseEvent, frozen=True, tag="cross_rested"):
    """The Cross state began."""

    cross: int
    symbol: str
    ends_ns: int


class CrossClosed(BaseEvent, frozen=True, tag="cross_closed"):
    cross: int
    symbol: str
    cause: Cause


Commands = Rfq | RCross
Events = RfqSent | CrossOpened | CrossMatched | CrossRested | CrossClosed
