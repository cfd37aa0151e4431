"""Offers in the registers."""

from auctions.engine.records.offer import OfferEnded, OfferPosted

from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part


def posted(batch: Batch, offer: OfferPosted) -> None:
    terms = {"price": f"{offer.price:f}", "published": True, "started_ns": offer.at_ns}
    open_auction(batch, offer, "offer", offer.auction, offer.sell, **terms)
    take_part(batch, offer, "offer", offer.auction, offer.sell, "consumer")


def ended(batch: Batch, offer: OfferEnded) -> None:
    end_auction(batch, offer, "offer", offer.auction, offer.cause)


REGISTER = FacilityRegister(
    handlers={OfferPosted: posted, OfferEnded: ended}, roles={"request": "consumer", "quote": "provider"}
)
