"""The feed messages that belong to no one facility: executions, market data, halts and announcements."""

from auctions.feeds import messages as m
from auctions.fix.dialect import market, session
from auctions.fix.facilities import FACILITIES
from auctions.fix.facilities.base import (
    NotSent,
    Outbound,
    Recipient,
    always,
    to_all_sessions,
    to_its_itm_and_drop_copy,
)
from auctions.fix.protocol.dictionary import Message

_STATES = {"opened": "open", "resumed": "open", "closed": "closed", "halted": "halted"}


def _fill_to(fill: m.Fill, recipient: Recipient) -> bool:
    if to_its_itm_and_drop_copy(fill, recipient):
        return True
    return recipient.command is not None and FACILITIES[fill.facility].settles(recipient.command, fill)


def _market_status(notice: m.MarketNotice) -> list[Message]:
    status = market.STATUS(
        TradingSessionID=notice.code or "VENUE",
        MarketScope=notice.scope,
        TradSesStatus=_STATES[notice.change],
        Reason=notice.change,
        Text=notice.reason,
        TransactTime=notice.at_ms,
    )
    return [status]


def _news(about: m.Message, headline: str, text: str) -> list[Message]:
    reason, lines = about.__struct_config__.tag, [{"Text": text}]
    return [session.NEWS(Headline=headline, Reason=reason, TransactTime=about.at_ms, NoLinesOfText=lines)]


def _kill_switch(notice: m.KillSwitchNotice) -> list[Message]:
    headline = f"Kill switch {'engaged' if notice.engaged else 'released'}"
    return _news(notice, headline, f"For {notice.scope} {notice.code}, by {notice.by}.")


def _position_closed(closed: m.PositionClosed) -> list[Message]:
    text = f"The position of {closed.position} on {closed.account} was closed at {closed.price:f}."
    return _news(closed, f"{closed.symbol} has expired", text)


def _rules_changed(notice: m.RulesNotice) -> list[Message]:
    return _news(notice, "Rules changed", ", ".join(notice.products) or "Venue-wide rules.")


def _day_began(notice: m.DayNotice) -> list[Message]:
    return _news(notice, f"Trading day {notice.day}", "Ids may be used again.")


# `Books` sends these to those who have subscribed.
_MARKET_DATA = Outbound(None, lambda message, recipient: False)

OUTBOUND: dict[type, Outbound | NotSent] = {
    m.OrderReport: Outbound(None, to_its_itm_and_drop_copy, always),
    m.Fill: Outbound(None, _fill_to, always),
    m.FillCancelled: Outbound(
        None, lambda cancelled, to: to_its_itm_and_drop_copy(cancelled.fill, to), always
    ),
    m.BookLevel: _MARKET_DATA,
    m.PublicTrade: _MARKET_DATA,
    m.PublicTradeCancelled: _MARKET_DATA,
    m.MarketNotice: Outbound(_market_status, to_all_sessions),
    m.KillSwitchNotice: Outbound(_kill_switch, kept=always),
    m.PositionClosed: Outbound(_position_closed, kept=always),
    m.RulesNotice: Outbound(_rules_changed),
    m.DayNotice: Outbound(_day_began),
    m.Snapshot: NotSent("A session is sent what is in force when it logs on, and each change after that."),
}
