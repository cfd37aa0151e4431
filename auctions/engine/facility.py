"""The description that each facility gives the engine. `facilities.py` lists them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from msgspec import Struct

from auctions.engine.answers import Ack
from auctions.engine.deadlines import Due
from auctions.engine.events import Cause, ExitDeferred, FacilityCode, OrderKind, OrderStatus, Party, Trade
from auctions.engine.market import Market
from auctions.engine.records.base import DeadlineKind, Spec
from auctions.engine.reference import Instrument, Product, Role
from auctions.engine.state import Commitment, Sender, Working

# A handler refuses by raising. It returns an answer only if that carries the number of an auction.
CommandHandler = Callable[[Market, Sender, Any], Ack | None]
DeadlineHandler = Callable[[Market, Due], None]
# These choose what to cancel: by instrument; by owner; and by symbol, owner and connection.
Covers = Callable[[Instrument], bool]
Owned = Callable[[Working | Party], bool]
Chosen = Callable[[str, Party, str | None], bool]


@dataclass(frozen=True)
class Stop:
    """A party is stopped: what it owns, why, and whether its own member did it."""

    owned: Owned
    cause: Cause
    by_member: bool = False

    def binds(self, product: Product) -> bool:
        """Whether what the party is committed to in this product must stand."""
        return self.by_member and product.controls.no_free_exit

    def report(
        self,
        market: Market,
        party: Working | Party,
        symbol: str,
        facility: FacilityCode,
        auction: int,
        commitment: Literal["auction", "quote", "last_look", "accept"],
    ) -> None:
        market.events.append(
            ExitDeferred(
                market.now_ns, party.member, party.account, symbol, facility, auction, commitment, self.cause
            )
        )


def next_public_trade_id(market: Market, auction: int | None) -> str:
    market.counters.trade += 1
    return f"T{market.counters.trade}"


def _nothing(*_: object) -> None:
    """The default of a hook that a facility does not need."""


@dataclass(frozen=True, kw_only=True)
class OrderHandling:
    """How the shared code treats one kind of `Working`."""

    label: str
    # Its owner's cancel. Raises `not_cancellable` while the order is committed.
    cancel: Callable[[Market, Working, Cause], None]
    # Why it cannot be amended; None if it can.
    not_amendable: str | None = None
    # A side of the auction itself, which is only ever cancelled with that auction.
    initiates: bool = False
    # It gets one report, when its auction ends, rather than one for each fill.
    reports_at_end: bool = False
    # Whether a fill of it now is a maker's, and counts for market-maker protection.
    passive: Callable[[Working], bool] = lambda order: False
    # Its owner has gone, but it is committed: see that it leaves nothing in the book.
    leave_nothing: Callable[[Market, Working], None] = _nothing
    # All that works under its id, newest first, with each one's status.
    restate: Callable[[Market, Working], Iterable[tuple[Working, OrderStatus]]] = lambda _, order: [
        (order, "working")
    ]


@dataclass(frozen=True, kw_only=True)
class Facility:
    """One way of trading. Shared code asks this for a property, and never tests its code."""

    code: FacilityCode
    label: str
    title: str
    # Whether everyone hears of its trades at once, and they count for the last price and settlement.
    public: bool
    # A private facility must not take public numbers, since the gaps would betray its trades.
    trade_id: Callable[[Market, int | None], str] = next_public_trade_id
    # The field of the `Ack`, and of its events, that holds an auction's number. None if it has no auctions.
    number_field: str | None = None

    # Its parameters, which a product holds in the field named by `code`. None if every product has it.
    rules: type[Spec] | None = None
    # Turns a scenario file's section, and the product's underlying, into the fields of `rules`.
    read_section: Callable[[dict[str, Any], str], dict[str, Any]] = lambda section, underlying: section
    # What it keeps between commands, in `market.states[code]`. Snapshots hold it.
    state: type[Struct] | None = None
    # What its auctions have working, for a snapshot to put back in the book and the requirement.
    working: Callable[[Market], Iterable[Working]] = lambda market: ()
    # What else of its counts as working for collateral.
    funded: Callable[[Market], Iterable[Commitment]] = lambda market: ()
    # Work out, after a snapshot is loaded, whatever else it does not store.
    restore: Callable[[Market], None] = _nothing

    commands: Mapping[type, CommandHandler]
    # The union of its own events.
    event_union: Any
    deadlines: Mapping[DeadlineKind, DeadlineHandler] = field(default_factory=dict)
    order_kinds: Mapping[OrderKind, OrderHandling] = field(default_factory=dict)

    # A halt, close, expiry, withdrawal or restart ends its auctions, unless it `survives` that cause.
    end_auctions: Callable[[Market, Covers, Cause], None]
    survives: tuple[Cause, ...] = ()
    # A kill switch, suspension or retirement. Returns True if it met a quote inside its speed bump.
    cancel_party: Callable[[Market, Stop], bool | None]
    # A mass cancel or a disconnect takes the quotes that their owner could have cancelled one by one.
    cancel_quotes: Callable[[Market, Chosen, Cause], None] = _nothing
    # After its orders and quotes have gone, a disconnect ends whatever else the connection began.
    disconnect: Callable[[Market, str], None] = _nothing
    # Protection tripped. With the flag set, quotes go inside a speed bump too; returns True if one did.
    pull_quotes: Callable[[Market, Chosen, bool], bool | None] = _nothing
    # A provider may no longer quote: it has lost its LP status, or its certification for this role.
    provider_role: Role | None = None
    withdraw_provider: Callable[[Market, Owned, Cause], None] = _nothing
    new_day: Callable[[Market], None] = _nothing
    trade_cancelled: Callable[[Market, Trade], None] = _nothing

    @property
    def events(self) -> tuple[type, ...]:
        return get_args(self.event_union) or (self.event_union,)

    def rules_of(self, product: Product) -> Any:
        """The product's parameters for this facility, or None."""
        return None if self.rules is None else getattr(product, self.code)

    def offered_by(self, product: Product) -> bool:
        return self.rules is None or self.rules_of(product) is not None
