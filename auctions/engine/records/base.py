"""The words and base classes that every facility's records share."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from msgspec import Struct

FacilityCode = Literal["book", "rfc", "rcross", "rfs"]
DeadlineKind = Literal[
    "rfc", "cross", "stream", "bid", "ask", "last_look", "decay", "close", "publish", "unfreeze"
]
OrderKind = Literal["order", "response", "rfc", "cross"]
OrderStatus = Literal["queued", "working", "filled", "cancelled"]
Side = Literal["buy", "sell"]
QuoteSide = Literal["bid", "ask"]
Direction = Literal["buy", "sell", "both"]
TimeInForce = Literal["day", "fak"]
# A number of lots in a command. One that is not whole is a `bad_quantity`, rather than `malformed`.
Lots = Annotated[int, "lots"]
# One of the sender's own accounts.
AccountCode = Annotated[str, "account"]

OPPOSITE: dict[Side, Side] = {"buy": "sell", "sell": "buy"}

Cause = Literal[
    "new",
    "amended",
    "traded",
    "started",  # a queued RFC's turn came
    "released",  # a day side outlived its Cross Window and is now an ordinary order
    "completed",  # an auction ran its course
    "unmatched",  # left over at the end of an RFC
    "requested",
    "mass_cancel",
    "disconnect",
    "fak",
    "self_match",
    "outside_bbo",
    "auction_cancelled",
    "expired",
    "declined",
    "lapsed",
    "collateral",
    "penalty",
    "stream_ended",
    "lp_withdrawn",
    "halt",
    "close",
    "suspended",
    "kill_switch",
    "withdrawn",
    "restart",
    "retired",  # by its own member, where `withdrawn` is by the exchange
    "not_certified",
    "protection",
]


class Spec(Struct, frozen=True, gc=False):
    """Defaults are written to the journal too, so that changing one never changes a replay."""


class Part(Struct, frozen=True, gc=False, omit_defaults=True, forbid_unknown_fields=True):
    """A command, or a part of one."""


class LegPrice(Part, frozen=True):
    symbol: str
    price: Decimal
    quantity: Lots


class BaseCommand(Part, frozen=True):
    id: str

    # Optional fields of which one must be given, and how to say so.
    needs_one_of: ClassVar[tuple[tuple[str, ...], str] | None] = None
    # Fields that hold a part with an `id` of its own.
    parts_with_ids: ClassVar[tuple[str, ...]] = ()
    # True if the sequencer must journal a random number with it.
    needs_draw: ClassVar[bool] = False


class Record(Struct, frozen=True, gc=False, omit_defaults=True):
    """An event, or a part of one."""


class Bbo(Record, frozen=True):
    bid: Decimal | None = None
    ask: Decimal | None = None

    def contains(self, price: Decimal) -> bool:
        return (self.bid is None or price >= self.bid) and (self.ask is None or price <= self.ask)


class Party(Record, frozen=True):
    """One side of a trade or an accept: who, under which `id`, and how much of `quantity` has now filled."""

    member: str
    account: str
    itm: str
    id: str
    kind: OrderKind | Literal["request", "quote"]
    quantity: int
    filled: int = 0


class Step(Record, frozen=True):
    """The arithmetic of one allocation step. Where `cap` is a percentage, `basis` is what it was taken of."""

    name: str
    side: Side | None
    cap: int | None
    traded: int
    basis: int | None = None


class BaseEvent(Record, frozen=True):
    at_ns: int
