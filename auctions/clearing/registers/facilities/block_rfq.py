"""Block RFQs in the registers, with their quotes."""

from decimal import Decimal
from fractions import Fraction

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part
from auctions.clearing.registers.tables import OWNED, Insert, Update, assign
from auctions.clearing.registers.trading import sides
from auctions.engine.events import Party, Trade
from auctions.engine.records import block_rfq as events
from auctions.rulebook.units import plain

AVERAGE_PLACES = 7

QUOTES = Insert(
    models.BlockQuote,
    f"{OWNED} request symbol itm reference side price quantity all_or_none filled test status cause user",
)
# One statement ends a quote or all of a request's, since only the changes of one `Update` keep their order.
QUOTE_END = Update(
    models.BlockQuote,
    assign("status cause filled ended_ns"),
    "request = %s AND status = 'working' AND (%s OR account = %s AND side = %s AND number <= %s)",
)
RESULT = Update(models.Auction, assign("price cover"), "key = %s")
ACCEPTER = Update(
    models.Participation,
    'dealt_itm = %s, "user" = COALESCE(%s, "user")',
    "record_id = %s AND role = 'consumer'",
)
CONSUMER_USER = Update(
    models.Fill,
    f""""user" = (
        SELECT "user" FROM {models.Participation._meta.db_table} WHERE record_id = %s AND role = 'consumer'
    )""",
    "trade = %s AND side = %s",
)
PROVIDER_USER = Update(
    models.Fill,
    f""""user" = (
        SELECT "user" FROM {models.BlockQuote._meta.db_table}
        WHERE request = %s AND account = %s AND side = %s ORDER BY id DESC LIMIT 1
    )""",
    "trade = %s AND side = %s",
)


def opened(batch: Batch, request: events.BlockRequestOpened) -> None:
    number, consumer = int(request.request), request.consumer
    terms = {
        "direction": request.direction,
        "asked": " ".join(request.providers),
        "disclosed": request.disclosed,
    }
    open_auction(batch, request, "block_rfq", number, consumer, None, started_ns=request.at_ns, **terms)
    take_part(batch, request, "block_rfq", number, consumer, "consumer")


def quote_placed(batch: Batch, quote: events.BlockQuotePlaced) -> None:
    number, provider = int(quote.request), quote.provider
    _end_quote(batch, quote.at_ns, number, provider, quote.side, "moved")
    named = (number, quote.symbol, provider.itm, provider.id)
    terms = (quote.side, f"{quote.price:f}", provider.quantity, quote.all_or_none)
    state = (0, batch.terms.product_of(quote.symbol).test, "working", "", batch.user_of(provider.itm))
    batch.record_for(QUOTES, quote.at_ns, provider.member, provider.account, *named, *terms, *state)
    take_part(batch, quote, "block_rfq", number, provider, "provider")


def quote_removed(batch: Batch, quote: events.BlockQuoteRemoved) -> None:
    _end_quote(batch, quote.at_ns, int(quote.request), quote.provider, quote.side, "removed", quote.cause)


def accept_waiting(batch: Batch, accept: events.BlockAcceptWaiting) -> None:
    itm = accept.consumer.itm
    batch.update(ACCEPTER, itm, batch.user_of(itm), auction_key("block_rfq", int(accept.request)))


def traded(batch: Batch, trade: Trade) -> None:
    """Record how much of the quote was taken, and who dealt on each side."""
    if trade.facility != "block_rfq" or trade.auction is None:
        return
    key = auction_key("block_rfq", trade.auction)
    for side, party in sides(trade):
        if party.kind == "quote":
            quoted = "bid" if side == "buy" else "ask"
            _end_quote(batch, trade.at_ns, trade.auction, party, quoted, "traded", filled=trade.quantity)
            batch.update(PROVIDER_USER, trade.auction, party.account, quoted, trade.trade, side)
        else:
            sent = batch.submission
            accepts_now = sent is not None and isinstance(sent.command, events.BlockRfqAccept)
            batch.update(ACCEPTER, party.itm, batch.user_of(party.itm) if accepts_now else None, key)
            batch.update(CONSUMER_USER, key, trade.trade, side)


def ended(batch: Batch, end: events.BlockRequestEnded) -> None:
    number = int(end.request)
    batch.update(QUOTE_END, "removed", "request_ended", 0, end.at_ns, number, True, "", "", 0)
    trades = [each for each in batch.events if isinstance(each, Trade) and each.auction == number]
    if trades:
        batch.update(RESULT, f"{_average(trades):f}", end.cover or "", auction_key("block_rfq", number))
    end_auction(batch, end, "block_rfq", number, end.cause)


def _average(trades: list[Trade]) -> Decimal:
    if len({trade.price for trade in trades}) == 1:
        return trades[0].price
    value = sum(Fraction(trade.price) * trade.quantity for trade in trades)
    scaled = round(Fraction(value * 10**AVERAGE_PLACES, sum(trade.quantity for trade in trades)))
    return plain(Decimal(scaled).scaleb(-AVERAGE_PLACES))


def _end_quote(
    batch: Batch,
    at_ns: int,
    request: int,
    provider: Party,
    side: str,
    status: str,
    cause: str = "",
    filled: int = 0,
) -> None:
    which = (provider.account, side, batch.last_number(QUOTES, provider.member))
    batch.update(QUOTE_END, status, cause, filled, at_ns, request, False, *which)


REGISTER = FacilityRegister(
    handlers={
        events.BlockRequestOpened: opened,
        events.BlockQuotePlaced: quote_placed,
        events.BlockQuoteRemoved: quote_removed,
        events.BlockQuotesShown: None,
        events.BlockAcceptWaiting: accept_waiting,
        Trade: traded,
        events.BlockRequestEnded: ended,
    },
    roles={"request": "consumer", "quote": "provider"},
)
