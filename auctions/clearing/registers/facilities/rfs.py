"""Streams in the registers, with their quotes, accepts and penalties."""

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part
from auctions.clearing.registers.tables import OWNED, Insert, Update, assign, latest
from auctions.engine import events
from auctions.engine.commands import OPPOSITE

QUOTED = f"{OWNED} stream symbol itm reference side price quantity firm test"
QUOTES = Insert(models.Quote, f"{QUOTED} status cause user")
QUOTE_END = Update(
    models.Quote, assign("status cause ended_ns"), f"{latest('stream account side')} AND status = 'working'"
)
ACCEPTS = Insert(
    models.Accept, f"{QUOTED} consumer_member consumer_account consumer_itm consumer_user outcome"
)
ACCEPT_RESOLVE = Update(models.Accept, assign("outcome resolved_ns resolved_day"), latest("stream account"))
PENALTIES = Insert(models.Penalty, f"{OWNED} points cause symbol stream timeout_ends_ns")
STREAM_PRICE = Update(models.Auction, assign("price"), "key = %s")

# Who dealt, as ITM and user. A stream trades once, so its last accept and last quote are those of the trade.
_ACCEPTER = f"""
    SELECT consumer_itm, consumer_user FROM {models.Accept._meta.db_table}
    WHERE stream = %s AND consumer_account = %s ORDER BY id DESC LIMIT 1
"""
_QUOTER = f"""
    SELECT itm, "user" FROM {models.Quote._meta.db_table}
    WHERE stream = %s AND account = %s AND itm = %s AND reference = %s ORDER BY id DESC LIMIT 1
"""


def _dealer_updates(dealer: str) -> tuple[Update, Update]:
    assignment = f'(dealt_itm, "user") = ({dealer})'
    return (
        Update(models.Fill, assignment, "trade = %s AND account = %s"),
        Update(models.Participation, assignment, "record_id = %s AND account = %s"),
    )


_DEALER_UPDATES = {"request": _dealer_updates(_ACCEPTER), "quote": _dealer_updates(_QUOTER)}


def stream_opened(batch: Batch, stream: events.StreamOpened) -> None:
    terms = {
        name: getattr(stream, name) for name in ("direction", "duration_ms", "speed_bump_ms", "auto_confirm")
    }
    open_auction(batch, stream, "rfs", stream.stream, stream.consumer, None, started_ns=stream.at_ns, **terms)
    take_part(batch, stream, "rfs", stream.stream, stream.consumer, "consumer")


def stream_ended(batch: Batch, stream: events.StreamEnded) -> None:
    end_auction(batch, stream, "rfs", stream.stream, stream.cause)


def quote_placed(batch: Batch, quote: events.QuotePlaced) -> None:
    _end_quote(batch, quote, "moved")
    _record_quote(
        batch, QUOTES, quote, quote.side, quote.firm, "working", "", batch.user_of(quote.provider.itm)
    )
    take_part(batch, quote, "rfs", quote.stream, quote.provider, "provider")


def quote_removed(batch: Batch, quote: events.QuoteRemoved) -> None:
    if quote.cause == "traded":
        _end_quote(batch, quote, "traded")
    else:
        _end_quote(batch, quote, "removed", quote.cause)


def quote_accepted(batch: Batch, accept: events.QuoteAccepted) -> None:
    consumer, firm = accept.consumer, accept.ends_ns is None
    # From the command: under edition 1 the event names the ITM that opened the stream.
    itm = batch.submission.itm if batch.submission else consumer.itm
    accepter = (consumer.member, consumer.account, itm, batch.user_of(itm))
    _record_quote(batch, ACCEPTS, accept, OPPOSITE[accept.side], firm, *accepter, "")


def accept_resolved(batch: Batch, accept: events.AcceptResolved) -> None:
    which = (accept.stream, accept.provider.account, batch.last_number(ACCEPTS, accept.provider.member))
    batch.update(ACCEPT_RESOLVE, accept.outcome, accept.at_ns, batch.day, *which)


def traded(batch: Batch, trade: events.Trade) -> None:
    """Record a stream's price, and who dealt on each side."""
    if trade.facility != "rfs" or trade.auction is None:
        return
    key = auction_key("rfs", trade.auction)
    batch.update(STREAM_PRICE, f"{trade.price:f}", key)
    for party in (trade.buy, trade.sell):
        dealer = (trade.auction, party.account, *((party.itm, party.id) if party.kind == "quote" else ()))
        fill, participation = _DEALER_UPDATES[party.kind]
        batch.update(fill, *dealer, trade.trade, party.account)
        batch.update(participation, *dealer, key, party.account)


def penalty_changed(batch: Batch, penalty: events.PenaltyChanged) -> None:
    symbol = penalty.symbol or ""
    measures = (penalty.points, penalty.cause, symbol, penalty.stream, penalty.timeouts_ns.get(symbol))
    batch.record_for(PENALTIES, penalty.at_ns, penalty.member, penalty.account, *measures)


def _record_quote(
    batch: Batch,
    table: Insert,
    event: events.QuotePlaced | events.QuoteAccepted,
    side: str,
    firm: bool,
    *more: object,
) -> None:
    provider, test = event.provider, batch.terms.product_of(event.symbol).test
    named = (event.stream, event.symbol, provider.itm, provider.id)
    terms = (side, f"{event.price:f}", provider.quantity, firm, test)
    batch.record_for(table, event.at_ns, provider.member, provider.account, *named, *terms, *more)


def _end_quote(
    batch: Batch, quote: events.QuotePlaced | events.QuoteRemoved, status: str, cause: str = ""
) -> None:
    provider = quote.provider
    which = (quote.stream, provider.account, quote.side, batch.last_number(QUOTES, provider.member))
    batch.update(QUOTE_END, status, cause, quote.at_ns, *which)


REGISTER = FacilityRegister(
    handlers={
        events.StreamOpened: stream_opened,
        events.QuotePlaced: quote_placed,
        events.QuoteRemoved: quote_removed,
        events.BestChanged: None,
        events.QuoteAccepted: quote_accepted,
        events.AcceptResolved: accept_resolved,
        events.Trade: traded,
        events.StreamEnded: stream_ended,
        events.PenaltyChanged: penalty_changed,
    },
    roles={"request": "consumer", "quote": "provider"},
)
