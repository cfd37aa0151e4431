"""Who hears what of an RFC."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal

from auctions.engine import events as e
from auctions.engine import rfc
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Audience, Everyone, Owner
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.viewer import Viewer


def _rfc_queued(event: e.RfcQueued) -> Routed:
    price, quantity = (event.price, event.quantity) if event.published else (None, None)
    return [
        (Everyone(event.symbol), m.RfcQueued(event.at_ns // MS, event.auction, event.symbol, price, quantity))
    ]


def _rfc_started(event: e.RfcStarted) -> Routed:
    at_ms, rules = event.at_ns // MS, event.rules
    price, quantity = (event.price, event.quantity) if rules.publish else (None, None)
    initiator = Owner(event.buy.member, event.buy.account, event.sell.account)
    return [
        (
            Everyone(event.symbol),
            m.RfcStarted(at_ms, event.auction, event.symbol, rules.period_ms, price, quantity),
        ),
        (initiator, m.RfcTerms(at_ms, event.auction, event.symbol, event.buy.id, event.algorithm)),
    ]


def _rfc_allocated(event: e.RfcAllocated) -> Routed:
    if not event.published:
        return []
    bids, asks = (summed_responses(event, side) for side in ("buy", "sell"))
    return [
        (Everyone(event.symbol), m.RfcResponses(event.at_ns // MS, event.auction, event.symbol, bids, asks))
    ]


def summed_responses(event: e.RfcAllocated, side: str) -> m.Levels:
    levels: Counter[Decimal] = Counter()
    for entrant in event.entrants:
        if entrant.side == side and not entrant.from_book:
            levels[entrant.price] += entrant.quantity
    return tuple(sorted(levels.items(), reverse=side == "buy"))


def _rfc_ended(event: e.RfcEnded) -> Routed:
    completed = event.cause == "completed"
    ended = m.RfcEnded(
        event.at_ns // MS, event.auction, event.symbol, "completed" if completed else "cancelled"
    )
    return [(Everyone(event.symbol), ended)]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, m.Message]]:
    for running, *queued in market.rfcs.values():
        yield from _rfc_started(rfc.started_event(running, e.Bbo()))
        for auction in queued:
            yield from _rfc_queued(rfc.queued_event(auction))


FEED = FacilityFeed(
    routes={
        e.RfcQueued: _rfc_queued,
        e.RfcStarted: _rfc_started,
        e.RfcAllocated: _rfc_allocated,
        e.RfcEnded: _rfc_ended,
    },
    restate=_restate,
)
