"""RFCs, crosses and streams; who took part in them; and quotes and penalties."""

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import OWNED, RECORDED, Insert, Update, assign, latest
from auctions.clearing.registers.trading import sides
from auctions.engine import events
from auctions.engine.commands import OPPOSITE
from auctions.engine.events import OrderChanged, Party

# An auction's row starts with these, and is filled in as the auction goes on.
BLANK: dict[str, object] = {
    "price": None,
    "direction": "",
    "duration_ms": None,
    "speed_bump_ms": None,
    "auto_confirm": False,
    "status": "running",
    "started_ns": None,
    "published": False,
    "algorithm": "",
    "client_side": "",
    "cause": "",
    "traded": 0,
}
AUCTIONS = Insert(
    models.Auction,
    f"{RECORDED} key facility number symbol member itm reference quantity test {' '.join(BLANK)}",
)
RFC_QUEUE = Update(models.Auction, assign("published"), "key = %s")
RFC_START = Update(
    models.Auction,
    f"{assign('started_ns published algorithm client_side')}, "
    "status = CASE status WHEN 'queued' THEN 'running' ELSE status END",
    "key = %s",
)
AUCTION_END = Update(models.Auction, assign("status ended_ns last_sequence cause"), "key = %s")
AUCTION_TRADE = Update(models.Auction, "traded = traded + %s", "key = %s")
PARTS = Insert(
    models.Participation,
    f"{OWNED} record_id facility auction symbol role itm reference bought sold",
    "(record_id, account, role) "
    "DO UPDATE SET bought = held.bought + excluded.bought, sold = held.sold + excluded.sold",
)
QUOTED = f"{OWNED} stream symbol itm reference side price quantity firm test"
QUOTES = Insert(models.Quote, f"{QUOTED} status cause")
QUOTE_END = Update(
    models.Quote, assign("status cause ended_ns"), f"{latest('stream account side')} AND status = 'working'"
)
ACCEPTS = Insert(models.Accept, f"{QUOTED} consumer_member consumer_account outcome")
ACCEPT_RESOLVE = Update(models.Accept, assign("outcome resolved_ns resolved_day"), latest("stream account"))
PENALTIES = Insert(models.Penalty, f"{OWNED} points cause symbol stream timeout_ends_ns")

ROLES = {
    "rfc": "initiator",
    "cross": "initiator",
    "response": "responder",
    "order": "book",
    "request": "consumer",
    "quote": "provider",
}


def order_changed(batch: Batch, order: OrderChanged) -> None:
    if order.cause != "new" or order.auction is None or order.kind not in ("rfc", "response"):
        return
    if order.kind == "rfc" and order.side == "buy":
        _open(batch, order, "rfc", order.auction, order, price=f"{order.price:f}", status="queued")
    _take_part(batch, order, "rfc", order.auction, order)


def rfc_queued(batch: Batch, rfc: events.RfcQueued) -> None:
    batch.update(RFC_QUEUE, rfc.published, auction_key("rfc", rfc.auction))


def rfc_started(batch: Batch, rfc: events.RfcStarted) -> None:
    key = auction_key("rfc", rfc.auction)
    batch.update(RFC_START, rfc.at_ns, rfc.rules.publish, rfc.algorithm, rfc.client_side or "", key)


def rfc_ended(batch: Batch, rfc: events.RfcEnded) -> None:
    _end(batch, rfc, "rfc", rfc.auction)


def cross_opened(batch: Batch, cross: events.CrossOpened) -> None:
    larger = max(cross.buy, cross.sell, key=lambda party: party.quantity)
    terms = {"price": f"{cross.price:f}", "started_ns": cross.at_ns}
    _open(batch, cross, "rcross", cross.cross, larger, cross.id, **terms)
    for party in (cross.buy, cross.sell):
        _take_part(batch, cross, "rcross", cross.cross, party)


def cross_closed(batch: Batch, cross: events.CrossClosed) -> None:
    _end(batch, cross, "rcross", cross.cross)


def stream_opened(batch: Batch, stream: events.StreamOpened) -> None:
    terms = {
        name: getattr(stream, name) for name in ("direction", "duration_ms", "speed_bump_ms", "auto_confirm")
    }
    _open(batch, stream, "rfs", stream.stream, stream.consumer, None, started_ns=stream.at_ns, **terms)
    _take_part(batch, stream, "rfs", stream.stream, stream.consumer)


def stream_ended(batch: Batch, stream: events.StreamEnded) -> None:
    _end(batch, stream, "rfs", stream.stream)


def quote_placed(batch: Batch, quote: events.QuotePlaced) -> None:
    _end_quote(batch, quote, "moved")
    _record_quote(batch, QUOTES, quote, quote.side, quote.firm, "working", "")
    _take_part(batch, quote, "rfs", quote.stream, quote.provider)


def quote_removed(batch: Batch, quote: events.QuoteRemoved) -> None:
    if quote.cause == "traded":
        _end_quote(batch, quote, "traded")
    else:
        _end_quote(batch, quote, "removed", quote.cause)


def quote_accepted(batch: Batch, accept: events.QuoteAccepted) -> None:
    consumer, firm = accept.consumer, accept.ends_ns is None
    _record_quote(batch, ACCEPTS, accept, OPPOSITE[accept.side], firm, consumer.member, consumer.account, "")


def accept_resolved(batch: Batch, accept: events.AcceptResolved) -> None:
    which = (accept.stream, accept.provider.account, batch.last_number(ACCEPTS, accept.provider.member))
    batch.update(ACCEPT_RESOLVE, accept.outcome, accept.at_ns, batch.day, *which)


def traded(batch: Batch, trade: events.Trade) -> None:
    if trade.auction is None or trade.facility == "book":
        return
    batch.update(AUCTION_TRADE, trade.quantity, auction_key(trade.facility, trade.auction))
    for side, party in sides(trade):
        lots = (trade.quantity, 0) if side == "buy" else (0, trade.quantity)
        _take_part(batch, trade, trade.facility, trade.auction, party, lots)


def penalty_changed(batch: Batch, penalty: events.PenaltyChanged) -> None:
    symbol = penalty.symbol or ""
    measures = (penalty.points, penalty.cause, symbol, penalty.stream, penalty.timeouts_ns.get(symbol))
    batch.record_for(PENALTIES, penalty.at_ns, penalty.member, penalty.account, *measures)


def _open(
    batch: Batch,
    event: OrderChanged | events.CrossOpened | events.StreamOpened,
    facility: str,
    number: int,
    party: Party | OrderChanged,
    reference: str | None = None,
    **terms: object,
) -> None:
    who = (party.member, party.itm, reference or party.id)
    test = batch.terms.product_of(event.symbol).test
    named = (auction_key(facility, number), facility, number, event.symbol)
    batch.record(AUCTIONS, event.at_ns, *named, *who, party.quantity, test, *(BLANK | terms).values())


def _take_part(
    batch: Batch,
    event: OrderChanged | events.CrossOpened | events.StreamOpened | events.QuotePlaced | events.Trade,
    facility: str,
    number: int,
    party: Party | OrderChanged,
    lots: tuple[int, int] = (0, 0),
) -> None:
    named = (auction_key(facility, number), facility, number, event.symbol)
    part = (ROLES[party.kind], party.itm, party.id)
    batch.record_for(PARTS, event.at_ns, party.member, party.account, *named, *part, *lots)


def _end(
    batch: Batch, event: events.RfcEnded | events.CrossClosed | events.StreamEnded, facility: str, number: int
) -> None:
    batch.update(
        AUCTION_END, "ended", event.at_ns, batch.sequence, event.cause, auction_key(facility, number)
    )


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
