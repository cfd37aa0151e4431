"""Who is sent what about each event. Nothing reaches a member except through here."""

from collections.abc import Iterable

from auctions.engine import events as e
from auctions.engine.commands import LegPrice, Side
from auctions.engine.facilities import FACILITIES, INITIATING_KINDS
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds.audiences import Everyone, Owner
from auctions.feeds.facilities import FEEDS, rcross, rfc
from auctions.feeds.facility import Route, Routed
from auctions.feeds.messages.base import optional_ms
from auctions.feeds.viewer import Viewer


def route(event: e.Event) -> Routed:
    return ROUTES[type(event)](event)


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
        trade.step if party.kind in INITIATING_KINDS else None,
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


def _order(event: e.OrderChanged) -> Routed:
    return [(Owner(event.member, event.account), order_report(event))]


def _trade(trade: e.Trade) -> Routed:
    routed: Routed = [
        (Owner.of(trade.buy), fill_of(trade, "buy")),
        (Owner.of(trade.sell), fill_of(trade, "sell")),
    ]
    if FACILITIES[trade.facility].public:
        routed.append((Everyone(trade.symbol), public_trade(trade)))
    return routed


def _trade_published(event: e.TradePublished) -> Routed:
    return [(Everyone(event.trade.symbol), public_trade(event.trade))]


def _trade_cancelled(event: e.TradeCancelled) -> Routed:
    trade, at_ms = event.trade, event.at_ns // MS
    routed: Routed = [
        (Owner.of(trade.buy), m.FillCancelled(at_ms, fill_of(trade, "buy"), event.reason)),
        (Owner.of(trade.sell), m.FillCancelled(at_ms, fill_of(trade, "sell"), event.reason)),
    ]
    if event.published:
        routed.append((Everyone(trade.symbol), m.PublicTradeCancelled(at_ms, trade.trade, trade.symbol)))
    return routed


def _position_closed(event: e.PositionClosed) -> Routed:
    closed = m.PositionClosed(event.at_ns // MS, event.account, event.symbol, event.position, event.price)
    return [(Owner(event.member, event.account), closed)]


def _penalty(event: e.PenaltyChanged) -> Routed:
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


def _market(event: e.MarketChanged) -> Routed:
    notice = m.MarketNotice(event.at_ns // MS, event.scope, event.code, event.change, event.reason)
    return [(Everyone(event.code if event.scope == "instrument" else None), notice)]


def _kill_switch(event: e.KillSwitchUsed) -> Routed:
    notice = m.KillSwitchNotice(event.at_ns // MS, event.scope, event.code, event.engaged, event.by)
    return [(Owner(event.member, event.code if event.scope == "account" else None), notice)]


ROUTES: dict[type, Route] = {
    e.OrderChanged: _order,
    e.Trade: _trade,
    e.TradePublished: _trade_published,
    e.TradeCancelled: _trade_cancelled,
    e.PositionClosed: _position_closed,
    e.PenaltyChanged: _penalty,
    e.MarketChanged: _market,
    e.KillSwitchUsed: _kill_switch,
    # The hub answers this one with a fresh snapshot.
    e.PermissionsChanged: lambda event: [],
    e.RulesChanged: lambda event: [(Everyone(), m.RulesNotice(event.at_ns // MS, event.products))],
    e.EditionStarted: lambda event: [(Everyone(), m.RulesNotice(event.at_ns // MS, ()))],
    e.DayStarted: lambda event: [(Everyone(), m.DayNotice(event.at_ns // MS, event.day))],
    **{kind: route for feed in FEEDS.values() for kind, route in feed.routes.items()},
}

# The names in 1.0.0.
Told = Routed
summed_responses = rfc.summed_responses
cross_authorised = rcross.cross_authorised
