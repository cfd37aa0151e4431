"""Offers: their parameters, commands and events."""

from decimal import Decimal

from auctions.engine.records.base import BaseCommand, BaseEvent, Cause, Lots, Party, Spec


class OfferRules(Spec, frozen=True):
    min_volume: int = 10
    life_ms: int = 60_000


class OfferPost(BaseCommand, frozen=True, tag="offer_post"):
    """Offer a block to whoever takes it first."""

    symbol: str
    account: str
    price: Decimal
    quantity: Lots


class OfferTake(BaseCommand, frozen=True, tag="offer_take"):
    """Buy the whole of an offer."""

    auction: int
    account: str


class OfferPosted(BaseEvent, frozen=True, tag="offer_posted"):
    auction: int
    symbol: str
    price: Decimal
    sell: Party


class OfferEnded(BaseEvent, frozen=True, tag="offer_ended"):
    auction: int
    symbol: str
    cause: Cause


Commands = OfferPost | OfferTake
Events = OfferPosted | OfferEnded
