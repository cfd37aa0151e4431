"""Frames that belong to the connection rather than to the market."""

from msgspec import Struct

from auctions.feeds.messages import AccountState, Depth, ItmState, Live, OrderReport, Snapshot

# Close codes. Those from 4000 are ours, and echo the HTTP status of the same meaning.
REVOKED = 4401
SILENT = 4408
TOO_SLOW = 4429


class Welcome(Struct, frozen=True, tag="welcome"):
    """The first frame. If `resumed`, the events that were missed follow; if not, a snapshot."""

    itm: str
    member: str
    read_only: bool
    feed: str
    resumed: bool
    heartbeat_ms: int
    session: str | None


class Heartbeat(Struct, frozen=True, tag="heartbeat"):
    """The connection is alive, and `last_seq` is the last event sent on it."""

    at_ms: int
    last_seq: int


class ClientHeartbeat(Struct, frozen=True, forbid_unknown_fields=True, tag="heartbeat"):
    """Asks for a heartbeat in return, and counts as a sign of life."""


class SplitSnapshot(Snapshot, frozen=True, tag="snapshot"):
    """All that holds as of event `seq`, replacing whatever the client knew. If `more`, parts follow."""

    more: bool = False


class SnapshotPart(Struct, frozen=True, tag="snapshot_part"):
    """More of a large snapshot: add each list, and each book's levels, to those before."""

    itms: tuple[ItmState, ...]
    accounts: tuple[AccountState, ...]
    books: dict[str, Depth]
    orders: tuple[OrderReport, ...]
    auctions: tuple[Live, ...]
    more: bool
