"""Block RFQ over FIX. Its reports are in `block_rfq_reports.py`."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from auctions.engine.answers import Ack, Reject
from auctions.engine.records import block_rfq as c
from auctions.fix import parties
from auctions.fix.dialect import block_rfq
from auctions.fix.dialect.block_rfq import ALL_OR_NONE, PREFIX
from auctions.fix.facilities import block_rfq_reports
from auctions.fix.facilities.base import Data, FixFacility, Inbound
from auctions.fix.facilities.block_rfq_reports import OpenRequests, request_name
from auctions.fix.protocol.dictionary import Fields, Layout, Message
from auctions.fix.reading import (
    NO_SYMBOL,
    check_agrees,
    lots,
    malformed,
    price,
    quote_legs,
    read_hit_price,
    read_time,
    standard_facility,
    subject_of,
)
from auctions.fix.reports import rejections

if TYPE_CHECKING:
    from auctions.fix.context import Context

_QUOTE_SIDES = {"buy": "bid", "sell": "ask"}
# Either, or a request that was meant for a few would go to all.
_PROVIDER_ROLES = (parties.LIQUIDITY_PROVIDER, parties.CONTRA_FIRM)
_ENDINGS = ("expired", "done_away", "decline", "end")
# R is "ready to trade", as every quote here is.
_QUALIFIERS = frozenset([ALL_OR_NONE, "R"])


def _is_request(fields: Fields) -> bool:
    return "block_rfq" in (fields.get("Facility"), *map(standard_facility, fields["NoRelatedSym"]))


def _open(fields: Fields, context: "Context") -> Data:
    subject = subject_of(fields)
    if fields.get("Facility", "block_rfq") != "block_rfq" or standard_facility(subject) not in (
        None,
        "block_rfq",
    ):
        raise malformed("Facility", "contradicts TradingSessionSubID (625)")
    return {
        "symbol": subject["Symbol"],
        "account": subject["Account"],
        "quantity": lots(subject["OrderQty"]),
        "direction": subject.get("Side", "both"),
        "providers": parties.named(subject, _PROVIDER_ROLES) or None,
        "disclosed": not fields.get("PreTradeAnonymity"),
    }


def _name(fields: Fields) -> str:
    return str(fields.get("QuoteID" if "QuoteRespType" in fields else "QuoteReqID", ""))


def _names_a_request(fields: Fields) -> bool:
    """A client of 1.0.0 names a stream in StreamID, and may have anything in the other fields."""
    return "StreamID" not in fields and _name(fields).startswith(PREFIX)


def _handle(fields: Fields, context: "Context", *, whole: bool = False) -> str:
    handle = _name(fields).removeprefix(PREFIX).partition("-")[0]
    if request := context.tracker(OpenRequests).requests.get(handle):
        held = {"Symbol": request.symbol} | ({"OrderQty": request.quantity} if whole else {})
        check_agrees(fields, held, "request")
    return handle


def _quote(fields: Fields, context: "Context") -> Data:
    if ("BidPx" in fields) == ("OfferPx" in fields):
        raise malformed(
            "BidPx", "or OfferPx (133) is required, and not both: send each side in its own Quote"
        )
    side, name = ("bid", "Bid") if "BidPx" in fields else ("ask", "Offer")
    qualifiers = {entry["QuoteQualifier"] for entry in fields.get("NoQuoteQualifiers", ())}
    if qualifiers - _QUALIFIERS:
        raise malformed("QuoteQualifier", f"is not supported, but for {ALL_OR_NONE} (all or none) and R")
    if fields.get("QuoteType", "tradeable") != "tradeable":
        raise malformed("QuoteType", "is not supported, but for 1: every quote is firm")
    if ALL_OR_NONE not in qualifiers and Decimal(fields.get(f"Min{name}Size", 0)) > 1:
        raise malformed(f"Min{name}Size", f"is not supported. QuoteQualifier {ALL_OR_NONE} is all or none")
    return {
        "request": _handle(fields, context),
        "account": fields["Account"],
        "side": side,
        "price": price(fields[f"{name}Px"]),
        "quantity": lots(fields.get(f"{name}Size", fields.get("OrderQty"))),
        "all_or_none": ALL_OR_NONE in qualifiers,
        "lifetime_ms": fields.get("QuoteLifetime"),
        "legs": quote_legs(fields),
    }


def _cancel_quote(fields: Fields, context: "Context") -> Data:
    side = fields.get("Side")
    about = {"request": _handle(fields, context), "account": fields["Account"]}
    return about | {"side": side and _QUOTE_SIDES.get(side, side)}


def _accept(fields: Fields, context: "Context") -> Data:
    if fields["QuoteRespType"] not in ("hit_or_lift", "counter"):
        raise malformed("QuoteRespType", "is not supported, but for 1, 2, 3, 5, 6 and 7")
    return {
        "request": _handle(fields, context, whole=True),
        "price": price(fields["Price"]),
        "side": fields.get("Side"),
        "wait": fields["QuoteRespType"] == "counter",
    }


def _close(fields: Fields, context: "Context") -> Data:
    """An order system that passes on one quote must not end the whole request."""
    handle = _handle(fields, context)
    if fields["QuoteID"] != request_name(handle):
        raise malformed(
            "QuoteID", f"must be {request_name(handle)} to end the request. A quote needs no answer"
        )
    return {"request": handle}


def _opened(command: c.BlockRfqOpen, ack: Ack) -> Message:
    name = request_name(ack.request or "")
    return block_rfq.REQUEST_ANSWER(QuoteReqID=command.id, QuoteID=name, QuoteStatus="accepted")


def _accepted(command: Any, ack: Ack) -> Message:
    name, responds = request_name(command.request), isinstance(command, c.BlockRfqAccept | c.BlockRfqClose)
    return block_rfq.ANSWER(
        QuoteID=name if responds else command.id,
        QuoteReqID=name,
        QuoteRespID=command.id if responds else None,
        QuoteStatus="cancelled" if isinstance(command, c.BlockRfqQuoteCancel) else "accepted",
        Symbol=NO_SYMBOL,
    )


def _rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    fields = request.fields
    echoed = {name: fields.get(name) for name in ("QuoteID", "QuoteReqID", "QuoteRespID")}
    symbol = fields.get("Symbol", NO_SYMBOL)
    return [block_rfq.ANSWER(**echoed, QuoteStatus="rejected", Symbol=symbol, **rejections.why(reject))]


def _in_a_request(
    layout: Layout, build: Callable[[Fields, "Context"], Data], ends: bool = False, **more: Any
) -> Inbound:
    return Inbound(
        layout=layout,
        id_field=layout.slots[0].name,
        claims=lambda fields: _names_a_request(fields) and (fields.get("QuoteRespType") in _ENDINGS) == ends,
        claims_by_name=True,
        build=build,
        answer=_accepted,
        reject=_rejected,
        **more,
    )


FACILITY = FixFacility(
    "block_rfq",
    "Q",
    block_rfq.FLOW,
    inbound={
        c.BlockRfqOpen: Inbound(
            layout=block_rfq.REQUEST,
            id_field="QuoteReqID",
            claims=_is_request,
            # Or a request that names two facilities could go to every provider as a stream.
            claims_by_name=True,
            build=_open,
            answer=_opened,
            reject=rejections.of_quote_request,
        ),
        c.BlockRfqQuote: _in_a_request(
            block_rfq.QUOTE,
            _quote,
            from_standard=lambda fields: read_time(fields, "ValidUntilTime", fields, "QuoteLifetime"),
        ),
        c.BlockRfqQuoteCancel: _in_a_request(block_rfq.QUOTE_CANCEL, _cancel_quote, sets_terms=False),
        c.BlockRfqAccept: _in_a_request(block_rfq.ACCEPT, _accept, from_standard=read_hit_price),
        c.BlockRfqClose: _in_a_request(block_rfq.CLOSE, _close, ends=True, sets_terms=False),
    },
    outbound=block_rfq_reports.OUTBOUND,
    tracker=OpenRequests,
    number_field="SecondaryOrderID",
    auction_name=request_name,
    settles=lambda command, fill: (
        isinstance(command, c.BlockRfqAccept) and command.request == str(fill.auction)
    ),
    # In Dialect 1 its messages are News.
    walled_types=frozenset(["R", "S", "Z", "b", "AG", "AI", "AJ", "B"]),
)
