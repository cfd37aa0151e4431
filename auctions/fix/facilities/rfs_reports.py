"""Request for Stream's reports, to its consumer and its providers."""

from collections.abc import Callable, Sequence
from typing import Any

from auctions.engine.commands import Command
from auctions.feeds import messages as m
from auctions.fix.dialect import rfs
from auctions.fix.dialect.shared import REQUEST_ACK
from auctions.fix.facilities.base import Outbound, Recipient, Tracker, always, to_its_itm
from auctions.fix.protocol.dictionary import Fields, Layout, Message
from auctions.fix.reports.parts import strategy_legs

PREFIX = "RFS-"
LOOK_PREFIX = "LOOK-"
# QuoteQualifier (695): ready to trade.
FIRM = "R"

_SIDES = {"bid": "buy", "ask": "sell"}

StreamMessage = (
    m.RfsQuoted | m.RfsQuoteRemoved | m.RfsBest | m.RfsPending | m.RfsLastLook | m.RfsNoTrade | m.RfsEnded
)


def stream_name(stream: int) -> str:
    return f"{PREFIX}{stream}"


def acts_on(command: Command | None, stream: int | None) -> bool:
    return stream is not None and getattr(command, "stream", None) == stream


class OpenStreams(Tracker):
    """The streams that the member has been told of. A message is checked against no other."""

    def __init__(self) -> None:
        self.streams: dict[int, m.RfsOpened | m.RfsRequested] = {}

    def follow(self, messages: Sequence[m.Message]) -> Sequence[m.Message]:
        if messages and isinstance(snapshot := messages[0], m.Snapshot):
            # The member may have become a provider while streams are open.
            opened = [each for each in snapshot.auctions if isinstance(each, m.RfsOpened)]
            messages = [*messages, *(each for each in opened if each.stream not in self.streams)]
        for message in messages:
            if isinstance(message, m.RfsOpened | m.RfsRequested):
                self.streams[message.stream] = message
            elif isinstance(message, m.RfsEnded):
                self.streams.pop(message.stream, None)
        return messages


def _about(message: StreamMessage) -> Fields:
    return {"StreamID": message.stream, "Symbol": message.symbol, "TransactTime": message.at_ms}


def _requested(stream: m.RfsRequested) -> list[Message]:
    about = {"Symbol": stream.symbol, "StreamID": stream.stream, "ExpireTime": stream.ends_ms}
    return [REQUEST_ACK(QuoteReqID=stream.id, QuoteStatus="accepted", **about)]


def _opened(stream: m.RfsOpened) -> list[Message]:
    subject = {
        "Symbol": stream.symbol,
        "Side": None if stream.direction == "both" else stream.direction,
        "OrderQty": stream.quantity,
        "TransactTime": stream.at_ms,
        "ExpireTime": stream.ends_ms,
        "NoLegs": strategy_legs(stream.legs),
    }
    notice = rfs.STREAM_NOTICE(
        QuoteReqID=stream_name(stream.stream),
        Facility="rfs",
        StreamID=stream.stream,
        SpeedBump=stream.speed_bump_ms,
        AutoConfirm=stream.auto_confirm,
        LastLookPeriod=stream.last_look_ms,
        NoRelatedSym=[subject],
    )
    return [notice]


def _quoted(quote: m.RfsQuoted) -> list[Message]:
    status = rfs.QUOTE_STATUS(
        QuoteID=quote.id,
        QuoteStatus="accepted",
        **_about(quote),
        Account=quote.account,
        Side=_SIDES[quote.side],
        **{"BidPx" if quote.side == "bid" else "OfferPx": quote.price},
        AutoConfirm=quote.firm,
        SpeedBumpEndTime=quote.bump_ends_ms,
        ValidUntilTime=quote.expires_ms,
    )
    return [status]


def _quote_removed(quote: m.RfsQuoteRemoved) -> list[Message]:
    status = rfs.QUOTE_STATUS(
        QuoteID=quote.id,
        QuoteStatus="expired" if quote.cause == "expired" else "removed",
        **_about(quote),
        Account=quote.account,
        Side=_SIDES[quote.side],
        Reason=quote.cause,
    )
    return [status]


def _best(best: m.RfsBest) -> list[Message]:
    quote = rfs.BEST_QUOTE(
        QuoteID=stream_name(best.stream),
        **_about(best),
        BidPx=best.bid,
        BidFirm=None if best.bid is None else best.bid_firm,
        OfferPx=best.ask,
        OfferFirm=None if best.ask is None else best.ask_firm,
        FirmBidPx=best.firm_bid,
        FirmOfferPx=best.firm_ask,
    )
    return [quote]


def _pending(accept: m.RfsPending) -> list[Message]:
    status = rfs.QUOTE_STATUS(
        QuoteID=stream_name(accept.stream),
        QuoteStatus="pending",
        **_about(accept),
        Account=accept.account,
        Side=accept.side,
        Price=accept.price,
        ValidUntilTime=accept.ends_ms,
    )
    return [status]


def _last_look(look: m.RfsLastLook) -> list[Message]:
    response = rfs.LAST_LOOK(
        QuoteRespID=stream_name(look.stream),
        QuoteRespType="hit_or_lift",
        QuoteID=look.id,
        **_about(look),
        Account=look.account,
        Side=_SIDES[look.side],
        Price=look.price,
        OrderQty=look.quantity,
        ValidUntilTime=look.ends_ms,
    )
    return [response]


def _no_trade(outcome: m.RfsNoTrade) -> list[Message]:
    why = {"Account": outcome.account, "Reason": outcome.reason}
    return [rfs.QUOTE_STATUS(QuoteID=outcome.id, QuoteStatus="no_trade", **_about(outcome), **why)]


def _ended(end: m.RfsEnded) -> list[Message]:
    name = stream_name(end.stream)
    return [rfs.STREAM_END(QuoteRespID=name, QuoteRespType="end", **_about(end), Reason=end.cause)]


def _penalty(penalty: m.Penalty) -> list[Message]:
    notice = rfs.PENALTY(
        Account=penalty.account,
        PenaltyPoints=penalty.points,
        Reason=penalty.cause,
        NextDecayTime=penalty.next_decay_ms,
        SharedPoints=penalty.shared or None,
        TransactTime=penalty.at_ms,
        NoTimeOuts=[{"Symbol": symbol, "ExpireTime": end} for symbol, end in penalty.timeouts_ms.items()],
    )
    return [notice]


def _to_owner_or_sender(message: Any, recipient: Recipient) -> bool:
    """An ITM that acts on a colleague's stream or quote hears the outcome too."""
    return to_its_itm(message, recipient) or acts_on(recipient.command, message.stream)


def _to_its_party(outcome: m.RfsNoTrade, recipient: Recipient) -> bool:
    return not recipient.drop_copy if outcome.role == "consumer" else _to_owner_or_sender(outcome, recipient)


OUTBOUND: dict[type, Outbound] = {
    m.RfsRequested: Outbound(_requested, to_its_itm, always),
    m.RfsOpened: Outbound(_opened),
    m.RfsQuoted: Outbound(_quoted, to_its_itm, always),
    m.RfsQuoteRemoved: Outbound(_quote_removed, _to_owner_or_sender, always),
    m.RfsBest: Outbound(_best),
    m.RfsPending: Outbound(_pending),
    m.RfsLastLook: Outbound(_last_look, to_its_itm),
    m.RfsNoTrade: Outbound(_no_trade, _to_its_party, always),
    # Only the consumer is given the cause.
    m.RfsEnded: Outbound(_ended, kept=lambda end: end.cause is not None),
    m.Penalty: Outbound(_penalty, kept=always),
}


def _qualifiers(firm: bool | None) -> list[Fields] | None:
    return [{"QuoteQualifier": FIRM}] if firm else None


def _notice_to_standard(fields: Fields) -> Message:
    [subject] = fields["NoRelatedSym"]
    del fields["StreamID"]
    terms = {"Facility": fields.pop("Facility"), "NoQuoteQualifiers": _qualifiers(fields.pop("AutoConfirm"))}
    return Message("R", fields | {"NoRelatedSym": [subject | terms]})


def _status_to_standard(fields: Fields) -> Message:
    stream = fields.pop("StreamID", None)
    fields["QuoteReqID"] = None if stream is None else stream_name(stream)
    fields["NoQuoteQualifiers"] = _qualifiers(fields.pop("AutoConfirm", None))
    return Message("AI", {"Symbol": "[N/A]"} | fields)


def _best_to_standard(fields: Fields) -> Message:
    del fields["StreamID"]
    return Message("S", fields)


def _look_to_standard(fields: Fields) -> Message:
    name = f"{LOOK_PREFIX}{fields.pop('StreamID')}"
    return Message("AJ", fields | {"QuoteRespID": name})


def _end_to_standard(fields: Fields) -> Message:
    name = stream_name(fields.pop("StreamID"))
    return Message("AJ", fields | {"QuoteID": name, "QuoteRespType": "expired"})


TO_STANDARD: dict[Layout, Callable[[Fields], Message]] = {
    rfs.STREAM_NOTICE: _notice_to_standard,
    rfs.QUOTE_STATUS: _status_to_standard,
    rfs.BEST_QUOTE: _best_to_standard,
    rfs.LAST_LOOK: _look_to_standard,
    rfs.STREAM_END: _end_to_standard,
}
