"""What members are sent about offers."""

from decimal import Decimal

from auctions.feeds.messages.base import BaseMessage


class OfferOpen(BaseMessage, frozen=True, tag="offer_open"):
    """To everyone: a block is on offer."""

    auction: int
    symbol: str
    price: Decimal
    quantity: int


class OfferGone(BaseMessage, frozen=True, tag="offer_gone"):
    """To everyone: an offer has ended."""

    auction: int
    symbol: str


Live = OfferOpen
Messages = Live | OfferGone
