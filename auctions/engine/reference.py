"""Reference data: what is traded, by whom, and on which parameters. Defaults are the published ones."""

from datetime import date
from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import Spec
from auctions.engine.records.block import BlockRules
from auctions.engine.records.block_rfq import BlockRfqRules
from auctions.engine.records.rcross import CrossRules
from auctions.engine.records.rfc import Algorithm, RfcRules
from auctions.engine.records.rfs import (
    RFS_DEFAULT_MIN_VOLUME,
    RFS_MIN_VOLUMES,
    RfsRules,
)

InstrumentKind = Literal["future", "call", "put", "strategy"]
AccountType = Literal["client", "house"]
Role = Literal[
    "rfc_initiator", "rfc_responder", "rcross", "rfs_consumer", "rfs_provider", "block_rfq_provider"
]
# The shape of a free-form strategy, which trades only in the private facilities.
CUSTOM = "custom"
ROLES: tuple[Role, ...] = (
    "rfc_initiator",
    "rfc_responder",
    "rcross",
    "rfs_consumer",
    "rfs_provider",
    "block_rfq_provider",
)


class Controls(Spec, frozen=True):
    """The fair-market controls. Each is off at its default."""

    collar_percent: Decimal | None = None
    # The collar is never narrower than this, or a cheap option could not move a tick.
    collar_min_ticks: int = 10
    max_quantity: int | None = None
    max_value: Decimal | None = None
    uncross_within_bbo: bool = False
    protect_book: bool = False
    initiator_last: bool = False
    queue_limit: int | None = None
    member_queue_limit: int | None = None
    self_match_prevention: bool = False
    firm_means_firm: bool = False
    leg_collar: bool = False
    static_collar_percent: Decimal | None = None
    trade_within_bbo: bool = False
    whole_hedges: bool = False
    losses_count: bool = False
    no_free_exit: bool = False
    firm_means_funded: bool = False
    consumer_first: bool = False
    one_point_per_burst: bool = False
    stream_limit: int | None = None
    cross_cooldown_ms: int | None = None
    rfq_cross_ban_ms: int | None = None


class TickBand(Spec, frozen=True):
    """The book's price step for prices of `from_price` and above, ignoring sign."""

    from_price: Decimal
    tick: Decimal


class Session(Spec, frozen=True):
    """Local opening hours on a weekday (Monday is 0). One that closes before it opens runs past midnight."""

    weekday: int
    opens_minute: int
    closes_minute: int


class Calendar(Spec, frozen=True):
    timezone: str
    sessions: tuple[Session, ...]
    holidays: tuple[date, ...] = ()


class Fee(Spec, frozen=True):
    """An amount for each lot; a negative one is a rebate. `cap` limits either, for one side of one trade."""

    taker: Decimal = Decimal(0)
    maker: Decimal = Decimal(0)
    cap: Decimal | None = None


class Deferral(Spec, frozen=True):
    """How long a private trade of this size waits to be published. None is until the trading day ends."""

    min_quantity: int
    delay_ms: int | None


class Product(Spec, frozen=True, tag="product"):
    code: str
    underlying: str
    tick: Decimal
    tick_bands: tuple[TickBand, ...] = ()
    allow_negative: bool = False
    multiplier: Decimal = Decimal(1)
    currency: str = "EUR"
    large_in_scale: int | None = None
    rfc: RfcRules | None = None
    rcross: CrossRules | None = None
    rfs: RfsRules | None = None
    controls: Controls = Controls()
    # None: always open.
    calendar: Calendar | None = None
    # Set when the book lives elsewhere and RFCs are checked against a fed BBO.
    reference_bbo_max_age_ms: int | None = None
    test: bool = False
    block: BlockRules | None = None
    block_rfq: BlockRfqRules | None = None
    # By facility code.
    fees: dict[str, Fee] = {}
    deferrals: tuple[Deferral, ...] = ()


class Leg(Spec, frozen=True):
    """A leg as the buyer sees it. A volatility trade's underlying has a `delta` (0 to 1) and a `price`."""

    symbol: str
    ratio: int
    delta: Decimal | None = None
    price: Decimal | None = None

    def lots(self, quantity: int) -> int:
        lots = abs(self.ratio) * quantity
        return lots if self.delta is None else int(lots * self.delta)


class Instrument(Spec, frozen=True, tag="instrument"):
    symbol: str
    product: str
    kind: InstrumentKind
    expiry: date | None = None
    strike: Decimal | None = None
    initial_margin: Decimal = Decimal(0)
    reference_price: Decimal | None = None
    shape: str | None = None
    legs: tuple[Leg, ...] = ()
    # If not empty, only these members see or trade it: a certification run's own instrument.
    members: tuple[str, ...] = ()
    underlying_symbol: str | None = None
    isin: str | None = None

    def visible_to(self, member: str) -> bool:
        return not self.members or member in self.members


class Member(Spec, frozen=True, tag="member"):
    code: str
    suspended: bool = False
    # Its client accounts' streams are kept from its house users and keys; see `walls`.
    walled: bool = False
    # The members whose block reports it takes; None for all.
    arrangers: tuple[str, ...] | None = None
    fee_discount_percent: Decimal = Decimal(0)


class Itm(Spec, frozen=True, tag="itm"):
    code: str
    member: str
    # Each role that it has passed, with when that runs out (epoch milliseconds, or None for never).
    certified: dict[Role, int | None] = {}
    throttle_per_second: int | None = None
    suspended: bool = False


class Account(Spec, frozen=True, tag="account"):
    code: str
    member: str
    kind: AccountType
    # The opening figure. Deposits, withdrawals and clearing runs are booked on top of it.
    collateral: Decimal = Decimal(0)
    lp: bool = False
    suspended: bool = False


class PenaltyLevel(Spec, frozen=True):
    cancel_quotes: bool = False
    timeout_ms: int = 0


class PenaltyTable(Spec, frozen=True, tag="penalties"):
    decay_ms: int = 60_000
    levels: tuple[PenaltyLevel, ...] = (
        PenaltyLevel(),
        PenaltyLevel(),
        PenaltyLevel(True),
        PenaltyLevel(True, 10_000),
        PenaltyLevel(True, 30 * 60_000),
        *(PenaltyLevel(True, 600 * 60_000),) * 5,
    )
    scope: Literal["account", "member"] = "account"


class Policy(Spec, frozen=True, tag="policy"):
    """What holds for the whole venue. The trading day is the date in `timezone`."""

    certification_required: tuple[Role, ...] = ("rfs_consumer", "rfs_provider")
    timezone: str = "UTC"
    cash_moves_collateral: bool = False
    currency: str = "EUR"
    # What one unit of each other currency is worth in the venue's. One that is missing counts as 1.
    rates: dict[str, Decimal] = {}


class Withdrawal(Spec, frozen=True, tag="withdrawal"):
    """A record that was retired or deleted."""

    kind: Literal["product", "instrument", "member", "itm", "account"]
    code: str
    by_member: bool = False


Definition = Product | Instrument | Member | Itm | Account | PenaltyTable | Policy | Withdrawal
