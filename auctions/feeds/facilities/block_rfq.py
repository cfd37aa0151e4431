"""Who hears what of a Block RFQ. A provider learns nothing of who else was asked, or what they quoted."""

from collections.abc import Iterator

from auctions.engine import block_requests
from auctions.engine.market import Market
from auctions.engine.records import block_rfq as e
from auctions.engine.state import MS
from auctions.feeds.audiences import Audience, Owner, Providers
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.messages import Message
from auctions.feeds.messages import block_rfq as m
from auctions.feeds.messages.base import optional_ms
from auctions.feeds.viewer import Viewer


def _opened(event: e.BlockRequestOpened) -> Routed:
    consumer, where = event.consumer, (event.at_ns // MS, event.request, event.symbol)
    terms, times = (event.quantity, event.direction), (-(-event.grace_ends_ns // MS), event.ends_ns // MS)
    own = m.BlockRfqRequested(
        *where, consumer.account, consumer.itm, consumer.id, *terms, event.providers, event.disclosed, *times
    )
    name = consumer.member if event.disclosed else None
    notice = m.BlockRfqOpened(*where, *terms, event.min_quote, *times, event.trade_ratio, name, event.legs)
    return [
        (Owner.as_consumer(consumer), own),
        (Providers(event.symbol, event.test, among=frozenset(event.providers)), notice),
    ]


def _quote_placed(event: e.BlockQuotePlaced) -> Routed:
    provider = event.provider
    who = (event.at_ns // MS, event.request, event.symbol, provider.account, provider.itm, provider.id)
    terms = (event.side, event.price, provider.quantity, event.all_or_none, optional_ms(event.expires_ns))
    return [(Owner.of(provider), m.BlockRfqQuoted(*who, *terms))]


def _quote_removed(event: e.BlockQuoteRemoved) -> Routed:
    provider = event.provider
    who = (event.at_ns // MS, event.request, event.symbol, provider.account, provider.itm, provider.id)
    return [(Owner.of(provider), m.BlockRfqQuoteRemoved(*who, event.side, event.cause))]


def _shown(event: e.BlockQuotesShown) -> Routed:
    return [
        (
            Owner.as_consumer(event.consumer),
            m.BlockRfqQuotes(event.at_ns // MS, event.request, event.symbol, event.quotes),
        )
    ]


def _waiting(event: e.BlockAcceptWaiting) -> Routed:
    waiting = m.BlockRfqWaiting(event.at_ns // MS, event.request, event.symbol, event.side, event.price)
    return [(Owner.as_consumer(event.consumer), waiting)]


def _ended(event: e.BlockRequestEnded) -> Routed:
    where, traded = (event.at_ns // MS, event.request, event.symbol), event.cause == "traded"
    cover = frozenset([event.cover] if event.cover else [])
    groups = (
        (frozenset(event.providers).difference(event.quoted), m.BlockRfqEnded(*where)),
        (frozenset(event.quoted) - cover, m.BlockRfqEnded(*where, traded=traded)),
        (cover, m.BlockRfqEnded(*where, traded=traded, cover=True)),
    )
    return [
        (Owner.as_consumer(event.consumer), m.BlockRfqEnded(*where, event.cause, traded)),
        *(
            (Providers(event.symbol, event.test, among=members), ended)
            for members, ended in groups
            if members
        ),
    ]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, Message]]:
    for request in block_requests.state(market).open.values():
        yield from _opened(request.opened)
        for quote in request.all_quotes():
            if quote.provider.member == viewer.member:
                yield from _quote_placed(block_requests.placed_event(request, quote))
        if request.shown:
            yield from _shown(request.shown)
        if request.waiting:
            yield from _waiting(request.waiting)


FEED = FacilityFeed(
    routes={
        e.BlockRequestOpened: _opened,
        e.BlockQuotePlaced: _quote_placed,
        e.BlockQuoteRemoved: _quote_removed,
        e.BlockQuotesShown: _shown,
        e.BlockAcceptWaiting: _waiting,
        e.BlockRequestEnded: _ended,
    },
    restate=_restate,
)
