"""What an explanation is made of. None of it names another member, or counts its hidden activity."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.commands import Direction, Side
from auctions.engine.events import Bbo, FacilityCode
from auctions.engine.reference import Algorithm
from auctions.feeds.messages import Fill, Levels, PublicTrade

Role = Literal["initiator", "responder", "consumer", "provider", "observer"]


class Moment(Struct, frozen=True):
    at_ms: int
    text: str
    tone: Literal["plain", "info", "ok", "warn"] = "plain"


class AllocationStep(Struct, frozen=True):
    """One step of the rules, with its arithmetic. A `side` of None is both sides, or neither."""

    name: str
    title: str
    arithmetic: str
    side: Side | None
    traded: int
    # What traded in it: lots by price.
    levels: Levels = ()


class Execution(Struct, frozen=True):
    """How one side fared. Improvements are money, and positive where the side did better."""

    side: Side
    account: str
    quantity: int
    filled: int
    average_price: Decimal | None
    improvement_on_price: Decimal | None
    improvement_on_bbo: Decimal | None
    client: bool = False


class Response(Struct, frozen=True):
    """One of the viewer's own responses to an RFC, or a book order of its that joined."""

    id: str
    account: str
    side: Side
    price: Decimal
    quantity: int
    filled: int
    reason: str


class Explanation(Struct, frozen=True, kw_only=True):
    facility: FacilityCode
    auction: int
    symbol: str
    currency: str
    multiplier: Decimal
    role: Role
    outcome: str
    started_ms: int
    ended_ms: int
    price: Decimal | None = None
    quantity: int | None = None
    direction: Direction | None = None
    algorithm: Algorithm | None = None
    pickup_percent: Decimal | None = None
    # When it began, and when it was allocated.
    bbo: Bbo | None = None
    closing_bbo: Bbo | None = None
    steps: tuple[AllocationStep, ...] = ()
    executions: tuple[Execution, ...] = ()
    responses: tuple[Response, ...] = ()
    # Everyone's responses as they were published; None if they were not.
    bids: Levels | None = None
    asks: Levels | None = None
    fills: tuple[Fill, ...] = ()
    trades: tuple[PublicTrade, ...] = ()
    cancelled_trades: tuple[str, ...] = ()
    timeline: tuple[Moment, ...] = ()
