"""Request for Cross over FIX."""

from decimal import Decimal
from typing import TYPE_CHECKING

from auctions.engine.answers import Refusal
from auctions.engine.commands import Rfc, RfcResponse
from auctions.engine.parsing import MAX_TEXT
from auctions.feeds import messages as m
from auctions.fix.dialect import rfc
from auctions.fix.facilities.base import Data, FixFacility, Inbound, OrderKind, Outbound, to_subscribers
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import (
    auction_number,
    cross_sides,
    lots,
    malformed,
    order_terms,
    price,
    priced_legs,
    standard_facility,
)
from auctions.fix.reports import rejections
from auctions.fix.reports.books import levels
from auctions.fix.reports.standard import as_news

if TYPE_CHECKING:
    from auctions.fix.context import Context
    from auctions.fix.reports.tickets import Key, Tickets

PREFIX = "RFC-"
_NAMING_FIELDS = ("IOIID", "QuoteID")

RfcMessage = m.RfcQueued | m.RfcStarted | m.RfcTerms | m.RfcResponses | m.RfcEnded


def _legs_from_standard(fields: Fields) -> None:
    """In FIX 4.4 a cross's legs have no price or quantity, and its underlyings have both."""
    if any("LegPrice" in leg or "LegQty" in leg for leg in fields.get("NoLegs", ())):
        return
    names = {"UnderlyingSymbol": "LegSymbol", "UnderlyingPx": "LegPrice", "UnderlyingQty": "LegQty"}
    fields["NoLegs"] = [
        {ours: entry[theirs] for theirs, ours in names.items()}
        for entry in fields.get("NoUnderlyings", ())
        if entry.keys() >= names.keys()
    ]


def _rfc(fields: Fields, context: "Context") -> Data:
    buy, sell = cross_sides(fields, context)
    if max(len(buy["ClOrdID"]), len(sell["ClOrdID"])) > MAX_TEXT:
        raise malformed("ClOrdID", f"may be at most {MAX_TEXT} characters long")
    if Decimal(buy["OrderQty"]) != Decimal(sell["OrderQty"]):
        raise Refusal("bad_quantity", "The two sides of an RFC must be for the same quantity.", "quantity")
    return {
        "symbol": fields["Symbol"],
        "price": price(fields["Price"]),
        "quantity": lots(buy["OrderQty"]),
        "buy_account": buy["Account"],
        "sell_account": sell["Account"],
        "legs": priced_legs(fields),
    }


def _remember_sides(fields: Fields, command: Rfc, tickets: "Tickets") -> None:
    tickets.name_sides(command.id, {side["Side"]: side["ClOrdID"] for side in fields["NoSides"]})


def _name_side(tickets: "Tickets", key: "Key", command: object) -> None:
    tickets.open_side(key)


def _is_response(fields: Fields) -> bool:
    named = any(fields.get(name, "").startswith(PREFIX) for name in _NAMING_FIELDS)
    return named or "rfc" in (fields.get("Facility"), standard_facility(fields))


def _response_from_standard(fields: Fields) -> None:
    if fields.setdefault("Facility", "rfc") != "rfc":
        raise malformed("Facility", "must be C in a response to an RFC")
    for name in _NAMING_FIELDS:
        number = auction_number(fields, name, PREFIX)
        if number is not None and fields.setdefault("AuctionNumber", number) != number:
            raise malformed(name, "names another RFC than the rest of the message does")
    _legs_from_standard(fields)


def _response(fields: Fields, context: "Context") -> Data:
    return {**order_terms(fields), "legs": priced_legs(fields), "auction": fields.get("AuctionNumber")}


def _notice(message: RfcMessage) -> list[Message]:
    status, details = _details(message)
    about = {"AuctionNumber": message.auction, "AuctionStatus": status, "Symbol": message.symbol}
    return [rfc.RFC_NOTICE(**about, TransactTime=message.at_ms, **details)]


def _details(message: RfcMessage) -> tuple[str, Fields]:
    match message:
        case m.RfcQueued():
            return "queued", {"Price": message.price, "OrderQty": message.quantity}
        case m.RfcStarted():
            period = dict(zip(("ShortestPeriod", "LongestPeriod"), message.period_range_ms, strict=True))
            return "started", {"Price": message.price, "OrderQty": message.quantity, **period}
        case m.RfcTerms():
            return "terms", {"CrossID": message.id, "Algorithm": message.algorithm}
        case m.RfcResponses():
            return "responses", {"NoMDEntries": levels("bid", message.bids) + levels("offer", message.asks)}
    return message.outcome, {}


def _notice_to_standard(fields: Fields) -> Message:
    """Only the start of the response period asks for anything."""
    if fields["AuctionStatus"] != "started":
        return as_news(rfc.RFC_NOTICE, fields)
    del fields["AuctionStatus"]
    subject = {name: fields.pop(name, None) for name in ("Symbol", "OrderQty", "Price", "TransactTime")}
    subject |= {"Facility": "rfc", "Side": "cross"}
    name = f"{PREFIX}{fields.pop('AuctionNumber')}"
    return Message("R", {"QuoteReqID": name, "NoRelatedSym": [subject], **fields})


FACILITY = FixFacility(
    "rfc",
    "C",
    rfc.FLOW,
    since=1,
    inbound={
        Rfc: Inbound(
            layout=rfc.RFC,
            id_field="CrossID",
            claims=lambda fields: fields["CrossType"] == "rfc",
            from_standard=_legs_from_standard,
            build=_rfc,
            remember=_remember_sides,
            reject=rejections.of_cross,
        ),
        RfcResponse: Inbound(
            layout=rfc.RESPONSE,
            id_field="ClOrdID",
            claims=_is_response,
            from_standard=_response_from_standard,
            build=_response,
            reject=rejections.of_order,
        ),
    },
    outbound=dict.fromkeys(
        [m.RfcQueued, m.RfcStarted, m.RfcTerms, m.RfcResponses, m.RfcEnded], Outbound(_notice, to_subscribers)
    ),
    order_kinds={
        "rfc": OrderKind(two_sided=True, reports_unmatched=True, on_accepted=_name_side),
        "response": OrderKind(reports_unmatched=True),
    },
    auction_name=lambda number: f"{PREFIX}{number}",
    to_standard={rfc.RFC_NOTICE: _notice_to_standard},
)
