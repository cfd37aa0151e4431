"""Everyone hears of an offer, but not whose it is or how it ended."""

from auctions.engine.offer import state
from auctions.engine.records.offer import OfferEnded, OfferPosted
from auctions.feeds.messages.offer import OfferGone, OfferOpen

from auctions.engine.state import MS
from auctions.feeds.audiences import Everyone
from auctions.feeds.facility import FacilityFeed, Routed


def _posted(offer: OfferPosted) -> Routed:
    message = OfferOpen(offer.at_ns // MS, offer.auction, offer.symbol, offer.price, offer.sell.quantity)
    return [(Everyone(offer.symbol), message)]


def _ended(offer: OfferEnded) -> Routed:
    return [(Everyone(offer.symbol), OfferGone(offer.at_ns // MS, offer.auction, offer.symbol))]


FEED = FacilityFeed(
    routes={OfferPosted: _posted, OfferEnded: _ended},
    restate=lambda market, viewer, now_ns: [
        routed for offer in state(market).open.values() for routed in _posted(offer)
    ],
)
