"""What the whole market is told of auctions, and the news about the venue and the member."""

from auctions.feeds import messages as m
from auctions.fix.dialect import market, orders, quotes, session
from auctions.fix.protocol.dictionary import Fields, Message

_STATES = {"opened": "open", "resumed": "open", "closed": "closed", "halted": "halted"}

RfcNews = m.RfcQueued | m.RfcStarted | m.RfcTerms | m.RfcResponses | m.RfcEnded
AuctionNews = RfcNews | m.RfqNotice | m.CrossState


def levels(kind: str, side: m.Levels) -> list[Fields]:
    return [{"MDEntryType": kind, "MDEntryPx": price, "MDEntrySize": size} for price, size in side]


def auction(news: AuctionNews) -> list[Message]:
    match news:
        case m.RfqNotice():
            return [_rfq(news, news.side, news.quantity, QuoteReqID=f"RFQ-{news.at_ms}")]
        case m.CrossState():
            status = orders.CROSS_STATUS(
                Symbol=news.symbol,
                SecurityTradingStatus=news.state,
                AuctionNumber=news.cross,
                ExpireTime=news.ends_ms,
                TransactTime=news.at_ms,
            )
            if news.state != "pre_cross":
                return [status]
            name = f"CROSS-{news.cross}"
            return [
                status,
                _rfq(news, "cross", None, QuoteReqID=name, Facility="rcross", AuctionNumber=news.cross),
            ]
    status_name, details = _rfc_details(news)
    return [
        orders.RFC_NOTICE(
            AuctionNumber=news.auction,
            AuctionStatus=status_name,
            Symbol=news.symbol,
            TransactTime=news.at_ms,
            **details,
        )
    ]


def general(news: m.Message) -> Message | None:
    match news:
        case m.MarketNotice():
            return market.STATUS(
                TradingSessionID=news.code or "VENUE",
                MarketScope=news.scope,
                TradSesStatus=_STATES[news.change],
                Reason=news.change,
                Text=news.reason,
                TransactTime=news.at_ms,
            )
        case m.KillSwitchNotice():
            done = "engaged" if news.engaged else "released"
            headline, text = f"Kill switch {done}", f"For {news.scope} {news.code}, by {news.by}."
        case m.PositionClosed():
            headline = f"{news.symbol} has expired"
            text = f"The position of {news.position} on {news.account} was closed at {news.price:f}."
        case m.RulesNotice():
            headline, text = "Rules changed", ", ".join(news.products) or "Venue-wide rules."
        case m.DayNotice():
            headline, text = f"Trading day {news.day}", "Ids may be used again."
        case _:
            return None
    reason = news.__struct_config__.tag
    return session.NEWS(
        Headline=headline, Reason=reason, TransactTime=news.at_ms, NoLinesOfText=[{"Text": text}]
    )


def _rfq(news: m.RfqNotice | m.CrossState, side: str, quantity: int | None, **heading: object) -> Message:
    subject = {"Symbol": news.symbol, "Side": side, "OrderQty": quantity, "TransactTime": news.at_ms}
    return quotes.RFQ_NOTICE(**heading, NoRelatedSym=[subject])


def _rfc_details(news: RfcNews) -> tuple[str, Fields]:
    match news:
        case m.RfcQueued():
            return "queued", {"Price": news.price, "OrderQty": news.quantity}
        case m.RfcStarted():
            period = dict(zip(("ShortestPeriod", "LongestPeriod"), news.period_range_ms, strict=True))
            return "started", {"Price": news.price, "OrderQty": news.quantity, **period}
        case m.RfcTerms():
            return "terms", {"CrossID": news.id, "Algorithm": news.algorithm}
        case m.RfcResponses():
            return "responses", {"NoMDEntries": levels("bid", news.bids) + levels("offer", news.asks)}
    return news.outcome, {}
