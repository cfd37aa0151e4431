"""FIX carries an offer's fills, and nothing else of it."""

from auctions.engine.records.offer import OfferPost, OfferTake
from auctions.feeds.messages.offer import OfferGone, OfferOpen

from auctions.fix.facilities.base import FixFacility, NotSent

WHY = "Offers are made in the portal, in REST and on the socket."

FACILITY = FixFacility(
    "offer",
    "O",
    not_offered={OfferPost: WHY, OfferTake: WHY},
    outbound={OfferOpen: NotSent(WHY), OfferGone: NotSent(WHY)},
)
