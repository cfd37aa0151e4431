"""Request for Stream, as its consumer and providers are told of it."""

from auctions.feeds import messages as m
from auctions.fix.dialect import quotes
from auctions.fix.protocol.dictionary import Fields, Message

_SIDES = {"bid": "buy", "ask": "sell"}

StreamNews = (
    m.RfsQuoted | m.RfsQuoteRemoved | m.RfsBest | m.RfsPending | m.RfsLastLook | m.RfsNoTrade | m.RfsEnded
)


def stream_name(stream: int) -> str:
    return f"RFS-{stream}"


def report(news: m.Message) -> Message | None:
    match news:
        case m.RfsRequested():
            return quotes.REQUEST_ACK(
                QuoteReqID=news.id,
                QuoteStatus="accepted",
                Symbol=news.symbol,
                StreamID=news.stream,
                ExpireTime=news.ends_ms,
            )
        case m.RfsOpened():
            return _opened(news)
        case m.RfsQuoted():
            return quotes.QUOTE_STATUS(
                QuoteID=news.id,
                QuoteStatus="accepted",
                **_about(news),
                Account=news.account,
                Side=_SIDES[news.side],
                **{"BidPx" if news.side == "bid" else "OfferPx": news.price},
                AutoConfirm=news.firm,
                SpeedBumpEndTime=news.bump_ends_ms,
                ValidUntilTime=news.expires_ms,
            )
        case m.RfsQuoteRemoved():
            return quotes.QUOTE_STATUS(
                QuoteID=news.id,
                QuoteStatus="expired" if news.cause == "expired" else "removed",
                **_about(news),
                Account=news.account,
                Side=_SIDES[news.side],
                Reason=news.cause,
            )
        case m.RfsBest():
            return quotes.BEST_QUOTE(
                QuoteID=stream_name(news.stream),
                **_about(news),
                BidPx=news.bid,
                BidFirm=None if news.bid is None else news.bid_firm,
                OfferPx=news.ask,
                OfferFirm=None if news.ask is None else news.ask_firm,
            )
        case m.RfsPending():
            return quotes.QUOTE_STATUS(
                QuoteID=stream_name(news.stream),
                QuoteStatus="pending",
                **_about(news),
                Account=news.account,
                Side=news.side,
                Price=news.price,
                ValidUntilTime=news.ends_ms,
            )
        case m.RfsLastLook():
            return quotes.LAST_LOOK(
                QuoteRespID=stream_name(news.stream),
                QuoteRespType="hit_or_lift",
                QuoteID=news.id,
                **_about(news),
                Account=news.account,
                Side=_SIDES[news.side],
                Price=news.price,
                OrderQty=news.quantity,
                ValidUntilTime=news.ends_ms,
            )
        case m.RfsNoTrade():
            return quotes.QUOTE_STATUS(
                QuoteID=news.id,
                QuoteStatus="no_trade",
                **_about(news),
                Account=news.account,
                Reason=news.reason,
            )
        case m.RfsEnded():
            return quotes.STREAM_END(
                QuoteRespID=stream_name(news.stream), QuoteRespType="end", **_about(news), Reason=news.cause
            )
        case m.Penalty():
            return quotes.PENALTY(
                Account=news.account,
                PenaltyPoints=news.points,
                Reason=news.cause,
                NextDecayTime=news.next_decay_ms,
                TransactTime=news.at_ms,
                NoTimeOuts=[
                    {"Symbol": symbol, "ExpireTime": end} for symbol, end in news.timeouts_ms.items()
                ],
            )
    return None


def _about(news: StreamNews) -> Fields:
    return {"StreamID": news.stream, "Symbol": news.symbol, "TransactTime": news.at_ms}


def _opened(news: m.RfsOpened) -> Message:
    subject = {
        "Symbol": news.symbol,
        "Side": None if news.direction == "both" else news.direction,
        "OrderQty": news.quantity,
        "TransactTime": news.at_ms,
        "ExpireTime": news.ends_ms,
    }
    return quotes.STREAM_NOTICE(
        QuoteReqID=stream_name(news.stream),
        Facility="rfs",
        StreamID=news.stream,
        SpeedBump=news.speed_bump_ms,
        AutoConfirm=news.auto_confirm,
        LastLookPeriod=news.last_look_ms,
        NoRelatedSym=[subject],
    )
