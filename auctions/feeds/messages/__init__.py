"""What members are sent. Times are milliseconds since the epoch, on the venue's clock."""

from auctions.feeds.messages import block, block_rfq, common, post_trade, rcross, rfc, rfs
from auctions.feeds.messages.base import BaseMessage, Levels
from auctions.feeds.messages.common import (
    AccountState,
    BookLevel,
    Cash,
    DayNotice,
    Depth,
    Fill,
    FillCancelled,
    ItmState,
    KillSwitchNotice,
    MarginCall,
    MarketNotice,
    OrderReport,
    Penalty,
    PositionClosed,
    ProtectionState,
    ProtectionTripped,
    PublicTrade,
    PublicTradeCancelled,
    RequirementLine,
    RulesNotice,
)
from auctions.feeds.messages.post_trade import Allocation, GiveUp, GiveUpEnded
from auctions.feeds.messages.rcross import (
    CrossAuthorisationUsed,
    CrossAuthorised,
    CrossState,
    RfqNotice,
)
from auctions.feeds.messages.rfc import (
    RfcEnded,
    RfcQueued,
    RfcResponses,
    RfcStarted,
    RfcTerms,
)
from auctions.feeds.messages.rfs import (
    RfsBest,
    RfsEnded,
    RfsLastLook,
    RfsNoTrade,
    RfsOpened,
    RfsPending,
    RfsQuoted,
    RfsQuoteRemoved,
    RfsRequested,
)

Live = rfc.Live | rcross.Live | rfs.Live | block.Live | block_rfq.Live | post_trade.Live


class _LaterFields(BaseMessage, frozen=True, kw_only=True):
    """Keyword-only, so that the positional fields of `Snapshot`'s subclasses stay where they were."""

    protections: tuple[ProtectionState, ...] = ()


class Snapshot(_LaterFields, frozen=True, tag="snapshot"):
    """All that holds now; it replaces what the client knew. `auctions` repeats the messages in force."""

    member: str
    itms: tuple[ItmState, ...]
    accounts: tuple[AccountState, ...]
    books: dict[str, Depth]
    orders: tuple[OrderReport, ...]
    auctions: tuple[Live, ...]
    penalties: tuple[Penalty, ...]
    markets: tuple[MarketNotice, ...]
    kill_switches: tuple[KillSwitchNotice, ...]


Message = (
    common.Messages
    | rfc.Messages
    | rcross.Messages
    | rfs.Messages
    | Snapshot
    | block.Messages
    | block_rfq.Messages
    | post_trade.Messages
)
