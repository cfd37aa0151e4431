"""The messages of Request for Cross."""

from decimal import Decimal
from typing import Literal

from auctions.engine.reference import Algorithm
from auctions.feeds.messages.base import BaseMessage, Levels


class RfcQueued(BaseMessage, frozen=True, tag="rfc_queued"):
    """To everyone: an RFC waits its turn."""

    auction: int
    symbol: str
    price: Decimal | None = None
    quantity: int | None = None


class RfcStarted(BaseMessage, frozen=True, tag="rfc_started"):
    """To everyone: responses are open, for an undisclosed time within `period_range_ms`."""

    auction: int
    symbol: str
    period_range_ms: tuple[int, int]
    price: Decimal | None = None
    quantity: int | None = None


class RfcTerms(BaseMessage, frozen=True, tag="rfc_terms"):
    """To the initiating member: the allocation that its RFC runs under."""

    auction: int
    symbol: str
    id: str
    algorithm: Algorithm


class RfcResponses(BaseMessage, frozen=True, tag="rfc_responses"):
    """To everyone, at the end of a published RFC: the responses, summed by price, best first."""

    auction: int
    symbol: str
    bids: Levels
    asks: Levels


class RfcEnded(BaseMessage, frozen=True, tag="rfc_ended"):
    """To everyone: an RFC ran its course, or was cancelled."""

    auction: int
    symbol: str
    outcome: Literal["completed", "cancelled"]


# Those that a snapshot repeats while they are in force.
Live = RfcQueued | RfcStarted | RfcTerms
Messages = Live | RfcResponses | RfcEnded
