"""The words and base classes that every facility's records share."""

from decimal import Decimal
from typing import Annotated, ClassVar, Literal

from msgspec import Struct

FacilityCode = Literal["book", "rfc", "rcross", "rfs", "block", "block_rfq"]
DeadlineKind = Literal[
    "rfc",
    "cross",
    "stream",
    "bid",
    "ask",
    "last_look",
    "decay",
    "close",
    "publish",
    "unfreeze",
    "deferred",
    "block",
    "block_request",
    "block_grace",
    "block_ladder",
    "block_bid",
    "block_ask",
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
# Milliseconds since the epoch, which are more than any other whole number in a command may be.
EpochMs = Annotated[int, "epoch_ms"]
# A member's own code for a client, a person or an algorithm. It comes back as it was given.
ShortCode = str | int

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
    "replaced",  # by the account's next mass quote
    "rejected",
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
    # The most entries that a list may have, where that is more than a strategy's legs.
    max_entries: ClassVar[int | None] = None
    # True if it can be so large that only its digest is kept, to know it when it is sent again.
    bulky: ClassVar[bool] = False


class TradingCommand(BaseCommand, frozen=True, kw_only=True):
    """A command that can trade. Its short codes come back on its fills, and stand in the order record."""

    client_code: ShortCode | None = None
    decision_maker: ShortCode | None = None
    executor: ShortCode | None = None

    def codes(self, otherwise: "ShortCodes | None" = None) -> "ShortCodes | None":
        """Each code that it gives, and for the rest those of `otherwise`."""
        if self.client_code is None and self.decision_maker is None and self.executor is None:
            return otherwise
        earlier = otherwise or ShortCodes()
        return ShortCodes(
            earlier.client_code if self.client_code is None else self.client_code,
            earlier.decision_maker if self.decision_maker is None else self.decision_maker,
            earlier.executor if self.executor is None else self.executor,
        )


class Share(Part, frozen=True):
    """Lots for one of the sender's own accounts, or for another member. Give one or the other."""

    quantity: Lots
    account: AccountCode | None = None
    member: str | None = None


class Record(Struct, frozen=True, gc=False, omit_defaults=True):
    """An event, or a part of one."""


class ShortCodes(Record, frozen=True):
    client_code: ShortCode | None = None
    decision_maker: ShortCode | None = None
    executor: ShortCode | None = None


class StrategyLeg(Record, frozen=True):
    """A leg as a notice gives it: signed from the buyer's side, with a `price` if that is stated or fixed."""

    symbol: str
    ratio: int
    quantity: int
    price: Decimal | None = None
    delta: Decimal | None = None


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
    kind: OrderKind | Literal["request", "quote", "block"]
    quantity: int
    filled: int = 0
    codes: ShortCodes | None = None


class Step(Record, frozen=True):
    """The arithmetic of one allocation step. Where `cap` is a percentage, `basis` is what it was taken of."""

    name: str
    side: Side | None
    cap: int | None
    traded: int
    basis: int | None = None


class BaseEvent(Record, frozen=True):
    at_ns: int
