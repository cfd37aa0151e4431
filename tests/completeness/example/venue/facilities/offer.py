"""Offers, for staff."""

from collections.abc import Iterator

from auctions.engine.offer import state
from auctions.engine.records.offer import OfferEnded, OfferPosted

from auctions.engine.market import Market
from venue.facilities.base import LiveAuction, StaffFacility, Wording, words


def _posted(wording: Wording, offer: OfferPosted) -> Iterator[str]:
    yield f"{wording.party(offer.sell)} offers {offer.sell.quantity} {offer.symbol} at {offer.price:f}"


def _running(market: Market) -> Iterator[LiveAuction]:
    for number, offer in state(market).open.items():
        seller = offer.sell
        yield LiveAuction(
            number, offer.symbol, seller.member, seller.quantity, offer.price, "Open", offer.at_ns
        )


STAFF = StaffFacility(
    narration={
        OfferPosted: _posted,
        OfferEnded: lambda wording, offer: [f"Offer {offer.auction} ends: {words(offer.cause)}"],
    },
    steps={"taken": "the offer is taken"},
    linked=frozenset({OfferPosted, OfferEnded}),
    running=_running,
    count=lambda market: len(state(market).open),
)
