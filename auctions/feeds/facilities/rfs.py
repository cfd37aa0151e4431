"""Who hears what of a stream."""

from collections.abc import Iterator
from typing import Any

from auctions.engine import events as e
from auctions.engine import quotes, streams
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Audience, Owner, Providers
from auctions.feeds.facility import FacilityFeed, Routed
from auctions.feeds.messages.base import optional_ms
from auctions.feeds.viewer import Viewer


def _stream_opened(event: e.StreamOpened) -> Routed:
    consumer, where = event.consumer, (event.at_ns // MS, event.stream, event.symbol)
    terms: dict[str, Any] = {
        "quantity": event.quantity,
        "direction": event.direction,
        "ends_ms": optional_ms(event.ends_ns),
        "speed_bump_ms": event.speed_bump_ms,
        "auto_confirm": event.auto_confirm,
    }
    return [
        (
            Owner.as_consumer(consumer),
            m.RfsRequested(*where, consumer.account, consumer.itm, consumer.id, **terms),
        ),
        (
            Providers(event.symbol, event.test),
            m.RfsOpened(*where, **terms, last_look_ms=event.last_look_ms, legs=event.legs),
        ),
    ]


def _quote_placed(event: e.QuotePlaced) -> Routed:
    provider = event.provider
    quoted = m.RfsQuoted(
        event.at_ns // MS,
        event.stream,
        event.symbol,
        provider.account,
        provider.itm,
        provider.id,
        event.side,
        event.price,
        event.firm,
        -(-event.bump_ends_ns // MS),
        optional_ms(event.expires_ns),
    )
    return [(Owner.of(provider), quoted)]


def _quote_removed(event: e.QuoteRemoved) -> Routed:
    provider = event.provider
    who = (provider.account, provider.itm, provider.id)
    removed = m.RfsQuoteRemoved(event.at_ns // MS, event.stream, event.symbol, *who, event.side, event.cause)
    return [(Owner.of(provider), removed)]


def _best(event: e.BestChanged) -> Routed:
    best = event.best
    shown = m.RfsBest(
        event.at_ns // MS,
        event.stream,
        event.symbol,
        best.bid,
        best.ask,
        best.bid_firm,
        best.ask_firm,
        best.firm_bid,
        best.firm_ask,
    )
    return [(Owner.as_consumer(event.consumer), shown)]


def _quote_accepted(event: e.QuoteAccepted) -> Routed:
    if event.ends_ns is None:
        return []
    consumer, provider, ends_ms = event.consumer, event.provider, event.ends_ns // MS
    where = (event.at_ns // MS, event.stream, event.symbol)
    look = m.RfsLastLook(
        *where,
        provider.account,
        provider.itm,
        provider.id,
        "ask" if event.side == "buy" else "bid",
        event.price,
        consumer.quantity,
        ends_ms,
    )
    pending = m.RfsPending(*where, consumer.account, event.side, event.price, ends_ms)
    return [(Owner.of(provider), look), (Owner.as_consumer(consumer), pending)]


def _accept_resolved(event: e.AcceptResolved) -> Routed:
    if event.outcome == "traded":
        return []
    routed: Routed = []
    for party in (event.consumer, event.provider):
        provides = party is event.provider
        no_trade = m.RfsNoTrade(
            event.at_ns // MS,
            event.stream,
            event.symbol,
            party.account,
            party.itm,
            party.id,
            "provider" if provides else "consumer",
            "insufficient_collateral"
            if party.account in event.short
            else (event.outcome if provides and event.outcome in ("declined", "lapsed") else None),
        )
        routed.append((Owner.of(party) if provides else Owner.as_consumer(party), no_trade))
    return routed


def _stream_ended(event: e.StreamEnded) -> Routed:
    at_ms, consumer = event.at_ns // MS, Owner.as_consumer(event.consumer)
    return [
        (consumer, m.RfsEnded(at_ms, event.stream, event.symbol, event.cause)),
        (
            Providers(event.symbol, event.test, besides=consumer),
            m.RfsEnded(at_ms, event.stream, event.symbol),
        ),
    ]


def _restate(market: Market, viewer: Viewer, now_ns: int) -> Iterator[tuple[Audience, m.Message]]:
    for stream in market.streams.values():
        yield from _stream_opened(streams.opened_event(stream, e.Bbo(), market))
        for quote in stream.all_quotes():
            if quote.provider.member == viewer.member:
                yield from _quote_placed(quotes.placed_event(stream, quote))
        if stream.best != e.Best():
            yield from _best(
                e.BestChanged(now_ns, stream.number, stream.symbol, stream.consumer, stream.best)
            )
        if (look := stream.last_look) and (pending := stream.under_last_look()):
            yield from _quote_accepted(streams.accepted_event(look.since_ns, stream, pending, look.ends_ns))


FEED = FacilityFeed(
    routes={
        e.StreamOpened: _stream_opened,
        e.QuotePlaced: _quote_placed,
        e.QuoteRemoved: _quote_removed,
        e.BestChanged: _best,
        e.QuoteAccepted: _quote_accepted,
        e.AcceptResolved: _accept_resolved,
        e.StreamEnded: _stream_ended,
    },
    restate=_restate,
)
