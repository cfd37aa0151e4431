"""Everything that can change the engine. Each input is journalled, so a replay gives the same state."""

from datetime import date
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from auctions.engine.answers import Reject
from auctions.engine.commands import Command
from auctions.engine.events import CashKind, MarketScope, PartyScope, Trade
from auctions.engine.reference import Definition

Interface = Literal["portal", "rest", "ws", "fix", "robot", "standing", "scenario"]
Door = Interface  # The name in 1.0.0.


class BaseInput(Struct, frozen=True, gc=False, omit_defaults=True):
    pass


class Submission(BaseInput, frozen=True, tag="submission"):
    """A member's command, with what the interface that took it (`door`) knows about the sender."""

    itm: str
    command: Command
    door: Interface = "scenario"
    user: str | None = None
    # The only accounts that this sender may touch; None for all of the member's.
    accounts: tuple[str, ...] | None = None
    # Names a connection that asked for cancel-on-disconnect.
    session: str | None = None
    # The sequencer's random number, from which an RFC takes its response period.
    draw: int = 0


class Refused(BaseInput, frozen=True, tag="refused"):
    """A command that was turned away before it reached the rules, kept for the record."""

    itm: str
    reject: Reject
    door: Interface = "scenario"


class Tick(BaseInput, frozen=True, tag="tick"):
    """Time has passed: whatever is due takes effect."""

    # The venue itself was out of reach until this time, so a last look begun before it lapses for free.
    outage_ns: int = 0


class Restart(BaseInput, frozen=True, tag="restart"):
    """A sequencer took the lead, and applies this edition of the rules from here on."""

    # Release 1.0.0 named none.
    edition: int | None = None


class NewDay(BaseInput, frozen=True, tag="new_day"):
    day: date


class SessionChange(BaseInput, frozen=True, tag="session_change"):
    """A product with a calendar is open until `closes_ns`; or closed, if that is None."""

    product: str
    closes_ns: int | None


class Define(BaseInput, frozen=True, tag="define"):
    definitions: tuple[Definition, ...]


class Disconnect(BaseInput, frozen=True, tag="disconnect"):
    """A cancel-on-disconnect session has been away for longer than its grace period."""

    session: str


class ReferenceBbo(BaseInput, frozen=True, tag="reference_bbo"):
    symbol: str
    bid: Decimal | None
    ask: Decimal | None


class Halt(BaseInput, frozen=True, tag="halt"):
    """Halt trading, or resume it. `code` is empty for the whole venue; members are shown the reason."""

    scope: MarketScope
    code: str
    halted: bool
    author: str
    reason: str


class KillSwitch(BaseInput, frozen=True, tag="kill_switch"):
    """Cancel all that a party has working and block it; or release it. Members cannot release staff's."""

    scope: PartyScope
    code: str
    engaged: bool
    by: Literal["member", "staff"]
    author: str
    reason: str


class LiftPenalty(BaseInput, frozen=True, tag="lift_penalty"):
    """End an account's time-outs and lower its points to `points`."""

    account: str
    author: str
    reason: str
    points: int = 0


class CancelTrade(BaseInput, frozen=True, tag="cancel_trade"):
    """Reverse a trade. It is carried whole, because the engine keeps no history."""

    trade: Trade
    author: str
    reason: str


class ClosePositions(BaseInput, frozen=True, tag="close_positions"):
    """Close every position in an expired outright at its final price."""

    symbol: str
    price: Decimal


class Greeks(BaseInput, frozen=True, tag="greeks"):
    """Options' delta and vega for one lot, by symbol, for market-maker protection. None forgets them."""

    values: dict[str, tuple[Decimal, Decimal] | None]


class CashLine(Struct, frozen=True, gc=False, array_like=True):
    """What a clearing run paid to an account for one outright, in its product's currency."""

    account: str
    symbol: str
    amount: Decimal


class BookCash(BaseInput, frozen=True, tag="book_cash"):
    """Change accounts' collateral, and record what was `settled`. A `reference` is booked only once."""

    reference: str
    kind: CashKind
    collateral: dict[str, Decimal] = {}
    settled: tuple[CashLine, ...] = ()


Instruction = (
    Tick
    | Restart
    | NewDay
    | SessionChange
    | Define
    | Disconnect
    | ReferenceBbo
    | Halt
    | KillSwitch
    | LiftPenalty
    | CancelTrade
    | ClosePositions
    | BookCash
    | Greeks
)
Input = Submission | Refused | Instruction
