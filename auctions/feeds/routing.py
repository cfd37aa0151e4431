"""Who is told what about each event. Nothing reaches a member except through here."""

from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from auctions.engine import events as e
from auctions.engine.commands import LegPrice, Side
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Audience, Everyone, Owner, Providers
from auctions.feeds.viewer import Viewer

Told = list[tuple[Audience, m.Message]]


def route(event: e.Event) -> Told:
    return _ROUTES[type(event)](event)


def messages_for(viewer: Viewer, market: Market, events: Iterable[e.Event]) -> list[m.Message]:
    return [
        message for event in events for audience, message in route(event) if audience.includes(viewer, market)
    ]


def fill_of(trade: e.Trade, side: Side) -> m.Fill:
    party = trade.buy if side == "buy" else trade.sell
    return m.Fill(
        trade.at_ns // MS,
        trade.trade,
        trade.symbol,
        party.account,
        side,
        trade.price,
        trade.quantity,
        trade.facility,
        party.itm,
        party.id,
        party.filled,
        party.quantity - party.filled,
        trade.auction,
        trade.step if party.kind in ("rfc", "cross") else None,
        tuple(LegPrice(leg.symbol, leg.price, leg.quantity) for leg in trade.legs),
        trade.large_in_scale,
        trade.test,
    )


def public_trade(trade: e.Trade) -> m.PublicTrade:
    return m.PublicTrade(
        trade.at_ns // MS,
        trade.trade,
        trade.symbol,
        trade.price,
        trade.quantity,
        trade.facility,
        trade.large_in_scale,
    )


def order_report(event: e.OrderChanged) -> m.OrderReport:
    return m.OrderReport(
        event.at_ns // MS,
        event.itm,
        event.id,
        event.account,
        event.symbol,
        event.kind,
        event.side,
        event.price,
        event.quantity,
        event.filled,
        event.quantity - event.filled,
        event.tif,
        event.status,
        event.cause,
        event.auction,
    )


def optional_ms(time_ns: int | None) -> int | None:
    return None if time_ns is None else time_ns // MS


def _owner(party: e.Party) -> Owner:
    return Owner(party.member, party.account)


def _order(event: e.OrderChanged) -> Told:
    return [(Owner(event.member, event.account), order_report(event))]


def _level(event: e.LevelChanged) -> Told:
    level = m.BookLevel(event.at_ns // MS, event.symbol, event.side, event.price, event.quantity)
    return [(Everyone(event.symbol), level)]


def _trade(trade: e.Trade) -> Told:
    told: Told = [(_owner(trade.buy), fill_of(trade, "buy")), (_owner(trade.sell), fill_of(trade, "sell"))]
    if trade.facility != "rfs":
        told.append((Everyone(trade.symbol), public_trade(trade)))
    return told


def _trade_published(event: e.TradePublished) -> Told:
    return [(Everyone(event.trade.symbol), public_trade(event.trade))]


def _trade_cancelled(event: e.TradeCancelled) -> Told:
    trade, at_ms = event.trade, event.at_ns // MS
    told: Told = [
        (_owner(trade.buy), m.FillCancelled(at_ms, fill_of(trade, "buy"), event.reason)),
        (_owner(trade.sell), m.FillCancelled(at_ms, fill_of(trade, "sell"), event.reason)),
    ]
    if event.published:
        told.append((Everyone(trade.symbol), m.PublicTradeCancelled(at_ms, trade.trade, trade.symbol)))
    return told


def _position_closed(event: e.PositionClosed) -> Told:
    closed = m.PositionClosed(event.at_ns // MS, event.account, event.symbol, event.position, event.price)
    return [(Owner(event.member, event.account), closed)]


def _rfc_queued(event: e.RfcQueued) -> Told:
    price, quantity = (event.price, event.quantity) if event.published else (None, None)
    return [
        (Everyone(event.symbol), m.RfcQueued(event.at_ns // MS, event.auction, event.symbol, price, quantity))
    ]


def _rfc_started(event: e.RfcStarted) -> Told:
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


def _rfc_allocated(event: e.RfcAllocated) -> Told:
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


def _rfc_ended(event: e.RfcEnded) -> Told:
    completed = event.cause == "completed"
    ended = m.RfcEnded(
        event.at_ns // MS, event.auction, event.symbol, "completed" if completed else "cancelled"
    )
    return [(Everyone(event.symbol), ended)]


def _rfq(event: e.RfqSent) -> Told:
    at_ms = event.at_ns // MS
    told: Told = [(Everyone(event.symbol), m.RfqNotice(at_ms, event.symbol, event.side, event.quantity))]
    if event.window_ns:
        told.append(
            (Owner(event.member), cross_authorised(event.at_ns, event.symbol, event.id, *event.window_ns))
        )
    return told


def cross_authorised(at_ns: int, symbol: str, rfq: str, opens_ns: int, closes_ns: int) -> m.CrossAuthorised:
    # Rounded inwards, so that a cross sent at either figure's edge is inside the window.
    return m.CrossAuthorised(at_ns // MS, symbol, rfq, -(-opens_ns // MS), closes_ns // MS)


def _cross_opened(event: e.CrossOpened) -> Told:
    at_ms = event.at_ns // MS
    told: Told = [
        (
            Everyone(event.symbol),
            m.CrossState(at_ms, event.cross, event.symbol, "pre_cross", event.ends_ns // MS),
        )
    ]
    if event.rules.rfq_required:
        told.append((Owner(event.buy.member), m.CrossAuthorisationUsed(at_ms, event.symbol)))
    return told


def _cross_rested(event: e.CrossRested) -> Told:
    state = m.CrossState(event.at_ns // MS, event.cross, event.symbol, "cross", event.ends_ns // MS)
    return [(Everyone(event.symbol), state)]


def _cross_closed(event: e.CrossClosed) -> Told:
    return [(Everyone(event.symbol), m.CrossState(event.at_ns // MS, event.cross, event.symbol, "closed"))]


def _stream_opened(event: e.StreamOpened) -> Told:
    consumer, where = event.consumer, (event.at_ns // MS, event.stream, event.symbol)
    terms: dict[str, Any] = {
        "quantity": event.quantity,
        "direction": event.direction,
        "ends_ms": optional_ms(event.ends_ns),
        "speed_bump_ms": event.speed_bump_ms,
        "auto_confirm": event.auto_confirm,
    }
    return [
        (_owner(consumer), m.RfsRequested(*where, consumer.account, consumer.itm, consumer.id, **terms)),
        (Providers(event.symbol, event.test), m.RfsOpened(*where, **terms, last_look_ms=event.last_look_ms)),
    ]


def _quote_placed(event: e.QuotePlaced) -> Told:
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
    return [(_owner(provider), quoted)]


def _quote_removed(event: e.QuoteRemoved) -> Told:
    provider = event.provider
    who = (provider.account, provider.itm, provider.id)
    removed = m.RfsQuoteRemoved(event.at_ns // MS, event.stream, event.symbol, *who, event.side, event.cause)
    return [(_owner(provider), removed)]


def _best(event: e.BestChanged) -> Told:
    best = event.best
    shown = m.RfsBest(
        event.at_ns // MS, event.stream, event.symbol, best.bid, best.ask, best.bid_firm, best.ask_firm
    )
    return [(_owner(event.consumer), shown)]


def _quote_accepted(event: e.QuoteAccepted) -> Told:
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
    return [(_owner(provider), look), (_owner(consumer), pending)]


def _accept_resolved(event: e.AcceptResolved) -> Told:
    if event.outcome == "traded":
        return []
    told: Told = []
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
        told.append((_owner(party), no_trade))
    return told


def _stream_ended(event: e.StreamEnded) -> Told:
    at_ms, consumer = event.at_ns // MS, _owner(event.consumer)
    return [
        (consumer, m.RfsEnded(at_ms, event.stream, event.symbol, event.cause)),
        (
            Providers(event.symbol, event.test, besides=consumer),
            m.RfsEnded(at_ms, event.stream, event.symbol),
        ),
    ]


def _penalty(event: e.PenaltyChanged) -> Told:
    timeouts_ms = timeouts_in_ms(event.timeouts_ns)
    penalty = m.Penalty(
        event.at_ns // MS,
        event.account,
        event.points,
        timeouts_ms,
        optional_ms(event.next_decay_ns),
        event.cause,
    )
    return [(Owner(event.member, event.account), penalty)]


def timeouts_in_ms(timeouts_ns: dict[str, int]) -> dict[str, int]:
    return {symbol: -(-end_ns // MS) for symbol, end_ns in timeouts_ns.items()}


def _market(event: e.MarketChanged) -> Told:
    notice = m.MarketNotice(event.at_ns // MS, event.scope, event.code, event.change, event.reason)
    return [(Everyone(event.code if event.scope == "instrument" else None), notice)]


def _kill_switch(event: e.KillSwitchUsed) -> Told:
    notice = m.KillSwitchNotice(event.at_ns // MS, event.scope, event.code, event.engaged, event.by)
    return [(Owner(event.member, event.code if event.scope == "account" else None), notice)]


_ROUTES: dict[type, Callable[[Any], Told]] = {
    e.OrderChanged: _order,
    e.LevelChanged: _level,
    e.Trade: _trade,
    e.TradePublished: _trade_published,
    e.TradeCancelled: _trade_cancelled,
    e.PositionClosed: _position_closed,
    e.RfcQueued: _rfc_queued,
    e.RfcStarted: _rfc_started,
    e.RfcAllocated: _rfc_allocated,
    e.RfcEnded: _rfc_ended,
    e.RfqSent: _rfq,
    e.CrossOpened: _cross_opened,
    e.CrossMatched: lambda event: [],
    e.CrossRested: _cross_rested,
    e.CrossClosed: _cross_closed,
    e.StreamOpened: _stream_opened,
    e.QuotePlaced: _quote_placed,
    e.QuoteRemoved: _quote_removed,
    e.BestChanged: _best,
    e.QuoteAccepted: _quote_accepted,
    e.AcceptResolved: _accept_resolved,
    e.StreamEnded: _stream_ended,
    e.PenaltyChanged: _penalty,
    e.MarketChanged: _market,
    e.KillSwitchUsed: _kill_switch,
    # The hub answers this one with a fresh snapshot.
    e.StandingChanged: lambda event: [],
    e.RulesChanged: lambda event: [(Everyone(), m.RulesNotice(event.at_ns // MS, event.products))],
    e.DayStarted: lambda event: [(Everyone(), m.DayNotice(event.at_ns // MS, event.day))],
}
