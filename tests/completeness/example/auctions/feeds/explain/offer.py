"""A finished offer, for its two parties only."""

from auctions.engine.records.offer import OfferEnded, OfferPosted

from auctions.engine.state import MS
from auctions.feeds.explain.records import Explanation
from auctions.feeds.explain.witness import Witness
from auctions.feeds.explain.wording import CAUSES
from auctions.feeds.messages import Fill


def explain(witness: Witness, ended: OfferEnded) -> Explanation | None:
    offer = witness.events(OfferPosted)[0]
    if not witness.owns(offer.sell) and not witness.messages(Fill):
        return None
    return witness.explanation(
        facility="offer",
        auction=offer.auction,
        symbol=offer.symbol,
        role="consumer" if witness.owns(offer.sell) else "provider",
        outcome=CAUSES[ended.cause],
        started_ms=offer.at_ns // MS,
        ended_ms=ended.at_ns // MS,
        price=offer.price,
        quantity=offer.sell.quantity,
    )


EXPLAINER = (OfferEnded, explain)
