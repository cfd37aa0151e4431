"""Request for Cross: its parameters, commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import (
    AccountCode,
    BaseEvent,
    Bbo,
    Cause,
    LegPrice,
    Lots,
    Party,
    Record,
    Side,
    Spec,
    Step,
    TradingCommand,
)

Algorithm = Literal["client_best_execution", "standard"]


class RfcRules(Spec, frozen=True):
    tick: Decimal | None = None
    min_volume: int = 1
    response_min_volume: int = 1
    period_ms: tuple[int, int] = (1000, 2000)
    pickup_percent: Decimal = Decimal(60)
    algorithm: Algorithm = "client_best_execution"
    publish: bool = True
    book_joins: bool = False


class Rfc(TradingCommand, frozen=True, tag="rfc"):
    """Start, or queue, a Request for Cross."""

    symbol: str
    price: Decimal
    quantity: Lots
    buy_account: AccountCode
    sell_account: AccountCode
    legs: tuple[LegPrice, ...] = ()

    needs_draw = True


class RfcResponse(TradingCommand, frozen=True, tag="rfc_response"):
    """Respond to the running RFC. Naming `auction` keeps a late response out of the next one."""

    symbol: str
    account: AccountCode
    side: Side
    price: Decimal
    quantity: Lots
    legs: tuple[LegPrice, ...] = ()
    auction: int | None = None


class Entrant(Record, frozen=True):
    """A response, or a book order that joined, as it stood when an RFC's period ended."""

    member: str
    account: str
    itm: str
    id: str
    house: bool
    side: Side
    price: Decimal
    quantity: int
    priority: int
    from_book: bool = False


class RfcQueued(BaseEvent, frozen=True, tag="rfc_queued"):
    auction: int
    symbol: str
    price: Decimal
    quantity: int
    published: bool


class RfcStarted(BaseEvent, frozen=True, tag="rfc_started"):
    auction: int
    symbol: str
    price: Decimal
    quantity: int
    buy: Party
    sell: Party
    rules: RfcRules
    period_ms: int
    algorithm: Algorithm
    client_side: Side | None
    bbo: Bbo
    legs: tuple[LegPrice, ...] = ()


class RfcAllocated(BaseEvent, frozen=True, tag="rfc_allocated"):
    """The period ended. The trades follow."""

    auction: int
    symbol: str
    published: bool
    bbo: Bbo
    entrants: tuple[Entrant, ...]
    steps: tuple[Step, ...]


class RfcEnded(BaseEvent, frozen=True, tag="rfc_ended"):
    auction: int
    symbol: str
    cause: Cause


Commands = Rfc | RfcResponse
Events = RfcQueued | RfcStarted | RfcAllocated | RfcEnded
