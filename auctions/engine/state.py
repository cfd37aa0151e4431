"""The things that live in the market between commands."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.commands import Direction, LegPrice, QuoteSide, Side, TimeInForce
from auctions.engine.events import Best, Cause, OrderKind, Party, ProtectionLimits, ShortCodes
from auctions.engine.reference import Algorithm, CrossRules, PenaltyTable, Product, RfcRules, RfsRules

MS = 1_000_000


class Sender(Struct, frozen=True, gc=False):
    """Who sent the command in hand; see `inputs.Submission`."""

    member: str
    itm: str
    accounts: tuple[str, ...] | None
    session: str | None
    draw: int

    def may_use(self, account: str) -> bool:
        return self.accounts is None or account in self.accounts

    def reaches(self, accounts: tuple[str, ...] | None) -> bool:
        """Whether it may use all of these. None stands for all of the member's."""
        return self.accounts is None or (accounts is not None and set(accounts) <= set(self.accounts))


class Working(Struct, eq=False, gc=False):
    """A book order, an RFC response, or one side of an RFC or a cross."""

    member: str
    itm: str
    id: str
    account: str
    symbol: str
    kind: OrderKind
    side: Side
    price: Decimal
    quantity: int
    leaves: int
    tif: TimeInForce = "day"
    session: str | None = None
    priority: int = 0
    resting: bool = False
    auction: int | None = None
    legs: tuple[LegPrice, ...] = ()
    codes: ShortCodes | None = None

    @property
    def filled(self) -> int:
        return self.quantity - self.leaves

    def party(self) -> Party:
        return Party(
            self.member, self.account, self.itm, self.id, self.kind, self.quantity, self.filled, self.codes
        )


class Commitment(Struct, frozen=True, gc=False):
    """Something that counts as working for collateral without being an order, such as a firm quote."""

    account: str
    symbol: str
    side: Side
    price: Decimal
    lots: int


class RfcAuction(Struct, eq=False):
    """A queued RFC takes the rules again when its turn comes, and keeps those to its end."""

    number: int
    buy: Working
    sell: Working
    draw: int
    product: Product
    rules: RfcRules
    announced_ns: int
    running: bool = False
    client_side: Side | None = None
    responses: dict[int, Working] = {}

    @property
    def algorithm(self) -> Algorithm:
        return "standard" if self.client_side is None else "client_best_execution"

    @property
    def period_ms(self) -> int:
        shortest, longest = self.rules.period_ms
        return shortest + self.draw % (longest - shortest + 1)


class Authorisation(Struct, frozen=True, gc=False):
    """What an RFQ with side `cross` leaves behind."""

    id: str
    sent_ns: int
    opens_ns: int
    closes_ns: int
    # The accounts that its sender was confined to.
    accounts: tuple[str, ...] | None = None


class CrossRecords(Struct):
    """What RFQs and crosses leave behind. Each is by member, then symbol."""

    confined_rfqs: dict[str, dict[str, list[Authorisation]]] = {}
    # When `cross_cooldown_ms` and `rfq_cross_ban_ms` run out.
    cooldowns_ns: dict[str, dict[str, int]] = {}
    bans_ns: dict[str, dict[str, int]] = {}


class CrossWindow(Struct, eq=False):
    number: int
    buy: Working
    sell: Working
    rules: CrossRules
    eligible: int
    state: Literal["pre_cross", "cross"]
    since_ns: int
    ends_ns: int
    # Percentages round down to a multiple of this.
    round_lot: int = 1

    @property
    def matchable(self) -> int:
        return min(self.buy.leaves, self.sell.leaves)


class Quote(Struct, eq=False, gc=False):
    provider: Party
    side: QuoteSide
    price: Decimal
    firm: bool
    priority: int
    placed_ns: int
    bump_ends_ns: int
    expires_ns: int | None
    session: str | None
    # Set when something has taken the quote that must wait for its speed bump, or for its last look.
    doomed_by: Cause | None = None
    legs: tuple[LegPrice, ...] = ()


class LastLook(Struct, frozen=True, gc=False):
    account: str
    side: QuoteSide
    since_ns: int
    ends_ns: int


class Stream(Struct, eq=False):
    number: int
    symbol: str
    consumer: Party
    direction: Direction
    opened_ns: int
    duration_ms: int | None
    ends_ns: int | None
    speed_bump_ms: int
    auto_confirm: bool
    product: Product
    rules: RfsRules
    penalty_table: PenaltyTable
    session: str | None
    bids: dict[str, Quote] = {}
    asks: dict[str, Quote] = {}
    best: Best = Best()
    last_look: LastLook | None = None
    # Its time ran out during a last look, so it ends with the outcome.
    overdue: bool = False
    overdue_cause: Cause = "expired"
    # The consumer as it made the latest accept, which may be from another of the member's ITMs.
    accepted_by: Party | None = None
    # Under `one_point_per_burst`, whose points have risen since the latest accept.
    excused: tuple[str, ...] = ()

    @property
    def quantity(self) -> int:
        return self.consumer.quantity

    @property
    def dealer(self) -> Party:
        """The consumer's side of the accept in hand."""
        return self.accepted_by or self.consumer

    def quotes(self, side: QuoteSide) -> dict[str, Quote]:
        return self.bids if side == "bid" else self.asks

    def quotes_of(self, account: str) -> list[Quote]:
        return [quotes[account] for quotes in (self.bids, self.asks) if account in quotes]

    def all_quotes(self) -> list[Quote]:
        return [*self.bids.values(), *self.asks.values()]

    def under_last_look(self) -> Quote | None:
        look = self.last_look
        return None if look is None else self.quotes(look.side)[look.account]


class PenaltyRecord(Struct):
    points: int = 0
    timeouts_ns: dict[str, int] = {}
    next_decay_ns: int | None = None
    # In a record that a member's accounts share, the latest to offend.
    offender: str | None = None

    def running_timeouts(self, now_ns: int) -> dict[str, int]:
        return {symbol: end_ns for symbol, end_ns in self.timeouts_ns.items() if end_ns > now_ns}


class ProtectionRecord(Struct):
    """One account's market-maker protection in one product, and the fills of its window."""

    limits: ProtectionLimits
    window_ends_ns: int = 0
    quantity: int = 0
    trades: int = 0
    frozen: bool = False
    frozen_until_ns: int | None = None
    delta: Decimal = Decimal(0)
    vega: Decimal = Decimal(0)

    def start_count(self, window_ends_ns: int = 0) -> None:
        self.window_ends_ns, self.quantity, self.trades = window_ends_ns, 0, 0
        self.delta = self.vega = Decimal(0)


class MassQuotes(Struct):
    """An account's mass quotes: the ITM and id of each side, by symbol; and how many sides it has placed."""

    sides: dict[str, list[tuple[str, str]]] = {}
    count: int = 0


class Counters(Struct, gc=False):
    """Only `priority` counts hidden activity, and it never leaves the engine's own events."""

    priority: int = 0
    rfc: int = 0
    cross: int = 0
    stream: int = 0
    trade: int = 0
    test_trade: int = 0
    # Auctions in an instrument that only some members see, numbered far above the public ones.
    private_auction: int = 1_000_000_000
