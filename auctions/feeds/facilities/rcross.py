"""Who hears what of an RFQ and a cross."""

from collections.abc import Iterator

from auctions.engine import events as e
from auctions.engine import rfqs
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Audience, Everyone, Owner
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.viewer import Viewer


def _rfq(event: e.RfqSent) -> Routed:
    at_ms = event.at_ns // MS
    routed: Routed = [(Everyone(event.symbol), m.RfqNotice(at_ms, event.symbol, event.side, event.quantity))]
    if event.window_ns:
        routed.append(
            (
                Owner(event.member, sender_accounts=event.accounts),
                cross_authorised(event.at_ns, event.symbol, event.id, *event.window_ns),
            )
        )
    return routed


def cross_authorised(at_ns: int, symbol: str, rfq: str, opens_ns: int, closes_ns: int) -> m.CrossAuthorised:
    # Rounded inwards, so that a cross sent at either figure's edge is inside the window.
    return m.CrossAuthorised(at_ns // MS, symbol, rfq, -(-opens_ns // MS), closes_ns // MS)


def _cross_opened(event: e.CrossOpened) -> Routed:
    at_ms = event.at_ns // MS
    routed: Routed = [
        (
            Everyone(event.symbol),
            m.CrossState(at_ms, event.cross, event.symbol, "pre_cross", event.ends_ns // MS),
        )
    ]
    if event.rules.rfq_required:
        routed.append(
            (
                Owner(event.buy.member, sender_accounts=event.rfq_accounts),
                m.CrossAuthorisationUsed(at_ms, event.symbol),
            )
        )
    return routed


def _cross_rested(event: e.CrossRested) -> Routed:
    state = m.CrossState(event.at_ns // MS, event.cross, event.symbol, "cross", event.ends_ns // MS)
    return [(Everyone(event.symbol), state)]


def _cross_closed(event: e.CrossClosed) -> Routed:
    return [(Everyone(event.symbol), m.CrossState(event.at_ns // MS, event.cross, event.symbol, "closed"))]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, m.Message]]:
    for symbol, window in market.windows.items():
        yield (
            Everyone(symbol),
            m.CrossState(window.since_ns // MS, window.number, symbol, window.state, window.ends_ns // MS),
        )
    for symbol, rfq in rfqs.all_sent(market, viewer.member):
        if rfq.closes_ns > now_ns:
            yield (
                Owner(viewer.member, sender_accounts=rfq.accounts),
                cross_authorised(rfq.sent_ns, symbol, rfq.id, rfq.opens_ns, rfq.closes_ns),
            )


FEED = FacilityFeed(
    routes={
        e.RfqSent: _rfq,
        e.CrossOpened: _cross_opened,
        e.CrossMatched: lambda event: [],
        e.CrossRested: _cross_rested,
        e.CrossClosed: _cross_closed,
    },
    restate=_restate,
)
