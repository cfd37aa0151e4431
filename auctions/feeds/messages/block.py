"""The messages of a negotiated block."""

from decimal import Decimal

from msgspec import Struct

from auctions.engine.commands import Side
from auctions.engine.records.base import StrategyLeg
from auctions.engine.records.block import BlockOutcome
from auctions.feeds.messages.base import BaseMessage


class ReportedEntry(Struct, frozen=True, gc=False, omit_defaults=True):
    """A buyer or seller as the arranger reported it. Only the arranger's own have an `account`."""

    member: str
    side: Side
    quantity: int
    account: str | None = None


class BlockReported(BaseMessage, frozen=True, tag="block_reported"):
    """To the arranger: its block waits, until `ends_ms`, for each entry that has no `account`."""

    block: str
    symbol: str
    itm: str
    id: str
    price: Decimal
    quantity: int
    entries: tuple[ReportedEntry, ...]
    agreed_at_ms: int
    ends_ms: int
    late: bool


class BlockAlleged(BaseMessage, frozen=True, tag="block_alleged"):
    """To each other member in a block: its own side, to approve or reject before `ends_ms`."""

    block: str
    symbol: str
    arranger: str
    side: Side
    price: Decimal
    quantity: int
    agreed_at_ms: int
    ends_ms: int
    late: bool
    legs: tuple[StrategyLeg, ...] = ()


class BlockApproved(BaseMessage, frozen=True, tag="block_approved"):
    """To the arranger: `member` approved. To that member: the same, with its account, ITM and id."""

    block: str
    symbol: str
    member: str
    account: str | None = None
    itm: str | None = None
    id: str | None = None


class BlockEnded(BaseMessage, frozen=True, tag="block_ended"):
    """To the arranger and every party. Only the arranger is told who it was `rejected_by`."""

    block: str
    symbol: str
    outcome: BlockOutcome
    rejected_by: str | None = None


Live = BlockReported | BlockAlleged | BlockApproved
Messages = Live | BlockEnded
