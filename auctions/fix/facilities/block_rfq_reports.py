"""Block RFQ's reports, to its consumer and its providers."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from hashlib import sha256
from typing import Any

from auctions.engine.records.block_rfq import BlockRfqQuoteCancel, LadderQuote
from auctions.feeds.messages import Message as FeedMessage
from auctions.feeds.messages import Snapshot
from auctions.feeds.messages import block_rfq as m
from auctions.fix import parties
from auctions.fix.dialect import block_rfq
from auctions.fix.dialect.block_rfq import ALL_OR_NONE, PREFIX, SESSION
from auctions.fix.facilities.base import Outbound, Recipient, Tracker, always, to_its_itm
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reports.parts import strategy_legs

_SIDES = {"bid": "buy", "ask": "sell"}
_FIELD_PREFIXES = {"bid": "Bid", "ask": "Offer"}

# Each QuoteID, by the quote and its place among any that are just like it.
Ladder = dict[tuple[LadderQuote, int], str]


def request_name(handle: int | str) -> str:
    return f"{PREFIX}{handle}"


class LadderChange(m.BlockRfqQuotes, frozen=True, kw_only=True, tag=False):
    """FIX sends a consumer each quote as it comes and goes, where the feed repeats them all."""

    added: Ladder
    removed: Ladder


def _ladder(shown: m.BlockRfqQuotes, before: Ladder) -> Ladder:
    """A QuoteID is made of what the consumer is shown, so it is the same on every connection."""
    ladder, seen = {}, Counter[LadderQuote]()
    for quote in shown.quotes:
        seen[quote] += 1
        key = (quote, seen[quote])
        ladder[key] = before.get(key) or (
            f"{request_name(shown.request)}-{sha256(repr(key).encode()).hexdigest()[:12]}"
        )
    return ladder


class OpenRequests(Tracker):
    """The requests that the member has been told of, and the quotes that this connection has been sent."""

    def __init__(self) -> None:
        self.requests: dict[str, m.BlockRfqOpened | m.BlockRfqRequested] = {}
        self._ladders: dict[str, Ladder] = {}

    def follow(self, messages: Sequence[FeedMessage]) -> Sequence[FeedMessage]:
        if messages and isinstance(snapshot := messages[0], Snapshot):
            # The member may have become a provider again while a request that it was asked for is open.
            opened = [each for each in snapshot.auctions if isinstance(each, m.BlockRfqOpened)]
            messages = [*messages, *(each for each in opened if each.request not in self.requests)]
        return [self._follow(message) for message in messages]

    def _follow(self, message: FeedMessage) -> FeedMessage:
        if isinstance(message, m.BlockRfqOpened | m.BlockRfqRequested):
            self.requests[message.request] = message
            # A Logon restates the request, and then all its quotes are new.
            self._ladders.pop(message.request, None)
        elif isinstance(message, m.BlockRfqEnded):
            self.requests.pop(message.request, None)
            self._ladders.pop(message.request, None)
        elif isinstance(message, m.BlockRfqQuotes):
            old = self._ladders.get(message.request, {})
            new = self._ladders[message.request] = _ladder(message, old)
            return LadderChange(
                message.at_ms,
                message.request,
                message.symbol,
                message.quotes,
                added={key: name for key, name in new.items() if key not in old},
                removed={key: name for key, name in old.items() if key not in new},
            )
        return message


def _about(message: Any) -> Fields:
    return {
        "QuoteReqID": request_name(message.request),
        "Symbol": message.symbol,
        "TransactTime": message.at_ms,
    }


def _terms(side: str, price: Decimal, quantity: int, all_or_none: bool) -> Fields:
    name = _FIELD_PREFIXES[side]
    qualifiers = [{"QuoteQualifier": ALL_OR_NONE}] if all_or_none else None
    return {f"{name}Px": price, f"{name}Size": quantity, "NoQuoteQualifiers": qualifiers}


def _requested(request: m.BlockRfqRequested) -> list[Message]:
    status = block_rfq.STATUS(
        QuoteID=request_name(request.request),
        QuoteStatus="accepted",
        **_about(request),
        Account=request.account,
        Side=None if request.direction == "both" else request.direction,
        OrderQty=request.quantity,
        ValidUntilTime=request.ends_ms,
        GraceEndTime=request.grace_ends_ms,
        NoPartyIDs=[parties.party(code, parties.LIQUIDITY_PROVIDER) for code in request.providers],
    )
    return [status]


def _opened(request: m.BlockRfqOpened) -> list[Message]:
    subject = {
        "Symbol": request.symbol,
        "Side": None if request.direction == "both" else request.direction,
        "OrderQty": request.quantity,
        "TransactTime": request.at_ms,
        "ExpireTime": request.ends_ms,
        "NoLegs": strategy_legs(request.legs),
        "TradingSessionSubID": SESSION,
        "NoPartyIDs": request.consumer and [parties.party(request.consumer, parties.ORIGINATING_FIRM)],
    }
    notice = block_rfq.NOTICE(
        QuoteReqID=request_name(request.request),
        GraceEndTime=request.grace_ends_ms,
        MinQuoteSize=request.min_quote,
        TradeRatio=request.trade_ratio,
        NoRelatedSym=[subject],
    )
    return [notice]


def _own_quote(quote: m.BlockRfqQuoted | m.BlockRfqQuoteRemoved, **status: object) -> list[Message]:
    whose = {"QuoteID": quote.id, "Account": quote.account, "Side": _SIDES[quote.side]}
    return [block_rfq.STATUS(**whose, **_about(quote), **status)]


def _quoted(quote: m.BlockRfqQuoted) -> list[Message]:
    terms = _terms(quote.side, quote.price, quote.quantity, quote.all_or_none)
    return _own_quote(quote, QuoteStatus="accepted", **terms, ValidUntilTime=quote.expires_ms)


def _quote_removed(quote: m.BlockRfqQuoteRemoved) -> list[Message]:
    return _own_quote(
        quote, QuoteStatus="expired" if quote.cause == "expired" else "removed", Reason=quote.cause
    )


def _shown_quote(name: str, quote: LadderQuote, about: Fields) -> Message:
    leg_price = f"Leg{_FIELD_PREFIXES[quote.side]}Px"
    legs = [{"LegSymbol": leg.symbol, "LegQty": leg.quantity, leg_price: leg.price} for leg in quote.legs]
    return block_rfq.SHOWN_QUOTE(
        QuoteID=name,
        QuoteType="tradeable",
        **about,
        **_terms(quote.side, quote.price, quote.quantity, quote.all_or_none),
        NoPartyIDs=quote.provider and [parties.party(quote.provider, parties.LIQUIDITY_PROVIDER)],
        NoLegs=legs or None,
    )


def _ladder_changed(change: LadderChange) -> list[Message]:
    about = _about(change)
    gone = [
        block_rfq.STATUS(QuoteID=name, QuoteStatus="removed", **about, Side=_SIDES[quote.side])
        for (quote, _), name in change.removed.items()
    ]
    return [*gone, *(_shown_quote(name, quote, about) for (quote, _), name in change.added.items())]


def _waiting(accept: m.BlockRfqWaiting) -> list[Message]:
    name, terms = request_name(accept.request), {"Side": accept.side, "Price": accept.price}
    return [block_rfq.STATUS(QuoteID=name, QuoteStatus="pending", **_about(accept), **terms)]


def _ended(end: m.BlockRfqEnded) -> list[Message]:
    response = block_rfq.END(
        QuoteRespID=request_name(end.request),
        QuoteRespType="cover" if end.cover else "expired",
        QuoteID=request_name(end.request),
        Symbol=end.symbol,
        TransactTime=end.at_ms,
        Traded=end.traded,
        Reason=end.cause,
    )
    return [response]


def _unless_answered(quote: m.BlockRfqQuoted, recipient: Recipient) -> bool:
    return recipient.command is None and to_its_itm(quote, recipient)


def _to_owner_or_canceller(quote: m.BlockRfqQuoteRemoved, recipient: Recipient) -> bool:
    return to_its_itm(quote, recipient) or isinstance(recipient.command, BlockRfqQuoteCancel)


OUTBOUND: dict[type, Outbound] = {
    m.BlockRfqRequested: Outbound(_requested),
    m.BlockRfqOpened: Outbound(_opened),
    m.BlockRfqQuoted: Outbound(_quoted, _unless_answered, always),
    m.BlockRfqQuoteRemoved: Outbound(_quote_removed, _to_owner_or_canceller, always),
    # `OpenRequests` turns each into the change that it makes.
    m.BlockRfqQuotes: Outbound(None),
    LadderChange: Outbound(_ladder_changed),
    m.BlockRfqWaiting: Outbound(_waiting),
    # The consumer, and those who quoted, are told whether it traded.
    m.BlockRfqEnded: Outbound(_ended, kept=lambda end: end.traded is not None),
}
