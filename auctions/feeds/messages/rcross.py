"""The messages of R-Cross and C-Cross."""

from typing import Literal

from auctions.feeds.messages.base import BaseMessage


class RfqNotice(BaseMessage, frozen=True, tag="rfq"):
    """To everyone: someone asked for prices."""

    symbol: str
    side: Literal["buy", "sell", "cross"]
    quantity: int | None = None


class CrossAuthorised(BaseMessage, frozen=True, tag="cross_authorised"):
    """To the member that sent the RFQ: it may send one cross from `opens_ms` until `closes_ms`."""

    symbol: str
    id: str
    opens_ms: int
    closes_ms: int


class CrossAuthorisationUsed(BaseMessage, frozen=True, tag="cross_authorisation_used"):
    """To the member that sent the RFQ: its cross was accepted, and another needs a new RFQ."""

    symbol: str


class CrossState(BaseMessage, frozen=True, tag="cross_state"):
    """To everyone: the state of an instrument's Cross Window."""

    cross: int
    symbol: str
    state: Literal["pre_cross", "cross", "closed"]
    ends_ms: int | None = None


# Those that a snapshot repeats while they are in force.
Live = CrossAuthorised | CrossState
Messages = Live | RfqNotice | CrossAuthorisationUsed
