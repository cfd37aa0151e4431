"""The negotiated block: its parameters, commands and events."""

from decimal import Decimal
from typing import Literal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Bbo,
    Cause,
    EpochMs,
    LegPrice,
    Party,
    Record,
    Share,
    Side,
    Spec,
    StrategyLeg,
    TradingCommand,
)

MAX_ENTRIES = 25
BlockOutcome = Literal["traded", "rejected", "withdrawn", "lapsed", "cancelled"]


class BlockRules(Spec, frozen=True):
    tick: Decimal | None = None
    min_volume: int = 100
    report_within_ms: int = 900_000
    approve_within_ms: int = 900_000


class BlockReport(TradingCommand, frozen=True, tag="block_report"):
    """Report a block that was agreed elsewhere: one buyer or seller, against up to 25 of the other."""

    symbol: str
    price: Decimal
    buyers: tuple[Share, ...]
    sellers: tuple[Share, ...]
    agreed_at_ms: EpochMs | None = None
    legs: tuple[LegPrice, ...] = ()

    needs_draw = True


class BlockApprove(TradingCommand, frozen=True, tag="block_approve"):
    """Approve your side of a block, for one of your accounts."""

    block: str
    account: AccountCode


class BlockReject(BaseCommand, frozen=True, tag="block_reject"):
    """Reject a block that you are a party to, which ends it for everyone."""

    block: str


class BlockWithdraw(BaseCommand, frozen=True, tag="block_withdraw"):
    """Withdraw a block that you reported."""

    block: str


class Arranger(Record, frozen=True):
    """Who reported a block. `accounts` are those that its sender was confined to."""

    member: str
    itm: str
    id: str
    accounts: tuple[str, ...] | None = None


class BlockEntry(Record, frozen=True):
    """One buyer or seller. It has a `party` once it is approved."""

    member: str
    side: Side
    quantity: int
    party: Party | None = None
    legs: tuple[StrategyLeg, ...] = ()


class BlockReported(BaseEvent, frozen=True, tag="block_reported"):
    """`fair_price` is the BBO's middle or else the reference price, for surveillance."""

    block: str
    symbol: str
    price: Decimal
    quantity: int
    arranger: Arranger
    entries: tuple[BlockEntry, ...]
    agreed_at_ns: int
    ends_ns: int
    late: bool
    bbo: Bbo
    fair_price: Decimal | None
    test: bool = False


class BlockApproved(BaseEvent, frozen=True, tag="block_approved"):
    block: str
    symbol: str
    arranger: Arranger
    party: Party
    side: Side


class BlockEnded(BaseEvent, frozen=True, tag="block_ended"):
    """After its trades, if it made any."""

    block: str
    symbol: str
    arranger: Arranger
    entries: tuple[BlockEntry, ...]
    outcome: BlockOutcome
    cause: Cause
    rejected_by: str | None = None


Commands = BlockReport | BlockApprove | BlockReject | BlockWithdraw
Events = BlockReported | BlockApproved | BlockEnded
