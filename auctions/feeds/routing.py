"""Who is sent what about each event. Nothing reaches a member except through here."""

from collections.abc import Iterable

from msgspec.structs import astuple

from auctions.engine import events as e
from auctions.engine.commands import LegPrice, Side
from auctions.engine.facilities import FACILITIES, INITIATING_KINDS
from auctions.engine.market import Market
from auctions.engine.state import MS
from auctions.feeds import messages as m
from auctions.feeds import post_trade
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
        trade.buy_fee if side == "buy" else trade.sell_fee,
        *(astuple(party.codes) if party.codes else ()),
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
    """Each account that shares the points is sent them, but only the offender is sent the offence."""
    timeouts_ms, decay_ms = timeouts_in_ms(event.timeouts_ns), optional_ms(event.next_decay_ns)
    for_others = event.cause if event.cause in ("decay", "lifted") else None
    return [
        (
            Owner(event.member, account),
            m.Penalty(
                event.at_ns // MS,
                account,
                event.points,
                timeouts_ms,
                decay_ms,
                event.cause if account == event.account else for_others,
                bool(event.shared_by),
            ),
        )
        for account in event.shared_by or (event.account,)
    ]


def _cash(event: e.CashBooked) -> Routed:
    cash = m.Cash(
        event.at_ns // MS, event.account, event.kind, event.reference, event.amount, event.collateral
    )
    return [(Owner(event.member, event.account), cash)]


def _margin_call(event: e.MarginCall) -> Routed:
    call = m.MarginCall(event.at_ns // MS, event.account, event.called, event.requirement, event.collateral)
    return [(Owner(event.member, event.account), call)]


def protection_state(event: e.ProtectionChanged) -> m.ProtectionState:
    limits = event.limits
    return m.ProtectionState(
        event.at_ns // MS,
        event.account,
        event.product,
        limits.window_ms if limits else None,
        limits.freeze_ms if limits else None,
        limits.quantity if limits else None,
        limits.trades if limits else None,
        event.frozen,
        _rounded_up_ms(event.frozen_until_ns),
        limits.delta if limits else None,
        limits.vega if limits else None,
    )


def _protection_tripped(event: e.ProtectionTripped) -> Routed:
    tripped = m.ProtectionTripped(
        event.at_ns // MS,
        event.account,
        event.product,
        event.quantity,
        event.trades,
        _rounded_up_ms(event.frozen_until_ns),
    )
    return [(Owner(event.member, event.account), tripped)]


def _rounded_up_ms(time_ns: int | None) -> int | None:
    return None if time_ns is None else -(-time_ns // MS)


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
    e.CashBooked: _cash,
    e.MarginCall: _margin_call,
    e.ProtectionChanged: lambda event: [(Owner(event.member, event.account), protection_state(event))],
    e.ProtectionTripped: _protection_tripped,
    # For surveillance only.
    e.ExitDeferred: lambda event: [],
    e.MarketChanged: _market,
    e.KillSwitchUsed: _kill_switch,
    # The hub answers this one with a fresh snapshot.
    e.PermissionsChanged: lambda event: [],
    e.RulesChanged: lambda event: [(Everyone(), m.RulesNotice(event.at_ns // MS, event.products))],
    e.EditionStarted: lambda event: [(Everyone(), m.RulesNotice(event.at_ns // MS, ()))],
    e.DayStarted: lambda event: [(Everyone(), m.DayNotice(event.at_ns // MS, event.day))],
    **post_trade.FEED.routes,
    **{kind: route for feed in FEEDS.values() for kind, route in feed.routes.items()},
}

# The names in 1.0.0.
Told = Routed
summed_responses = rfc.summed_responses
cross_authorised = rcross.cross_authorised
