"""The order book over FIX."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from auctions.engine.answers import Reject
from auctions.engine.commands import Amend, Cancel, MassCancel, Order
from auctions.engine.records.book import MassQuote
from auctions.feeds import messages as m
from auctions.fix.dialect import book
from auctions.fix.facilities import mass_quotes
from auctions.fix.facilities.base import Data, FixFacility, Inbound, OrderKind
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reading import lots, malformed, order_terms, price, standard_facility
from auctions.fix.reports import rejections

if TYPE_CHECKING:
    from auctions.fix.context import Context


def _order(fields: Fields, context: "Context") -> Data:
    if fields.get("Facility", "book") != "book":
        raise malformed("Facility", "must be B for the book, or C for a response to an RFC")
    return {**order_terms(fields), "tif": fields.get("TimeInForce")}


def _order_from_standard(fields: Fields) -> None:
    """An order that was meant for an auction must never rest in the book instead."""
    if "QuoteID" in fields:
        raise malformed(
            "QuoteID", "must be RFC- and the number of an RFC. Accept a stream's quote with 35=AJ"
        )
    if facility := standard_facility(fields):
        fields.setdefault("Facility", facility)


def _target(fields: Fields, context: "Context") -> str:
    order = context.working(fields["OrigClOrdID"])
    if order is not None and not context.is_two_sided(order):
        held = {
            "Symbol": order.symbol,
            "Side": order.side,
            "Account": order.account,
            "TimeInForce": order.tif,
        }
        for name, value in held.items():
            if fields.get(name, value) != value:
                raise malformed(name, f"must be the order's, which is {value}")
    return context.target(fields["OrigClOrdID"])


def _cancel(fields: Fields, context: "Context") -> Data:
    return {"target": _target(fields, context)}


def _amend(fields: Fields, context: "Context") -> Data:
    quantity = lots(fields.get("OrderQty"))
    if quantity:
        # The engine's total still counts cancelled trades, which the client has been told to leave out.
        quantity += context.cancelled_lots(fields["OrigClOrdID"])
    return {"target": _target(fields, context), "price": price(fields.get("Price")), "quantity": quantity}


def _mass_cancel(fields: Fields, context: "Context") -> Data:
    if "Side" in fields:
        raise malformed("Side", "is not supported: a mass cancel takes both sides")
    if (fields["MassCancelRequestType"] == "symbol") != ("Symbol" in fields):
        raise malformed("Symbol", "must be given with MassCancelRequestType 1, and only then")
    return {"symbol": fields.get("Symbol"), "account": fields.get("Account")}


def _mass_cancelled(itm: str, command: MassCancel, caused: Sequence[m.Message]) -> Message:
    scope = "symbol" if command.symbol else "all"
    return book.MASS_CANCEL_REPORT(
        ClOrdID=command.id,
        OrderID=f"{itm}:{command.id}",
        MassCancelRequestType=scope,
        MassCancelResponse=scope,
        TotalAffectedOrders=sum(isinstance(message, m.OrderReport) for message in caused),
        Symbol=command.symbol,
    )


def _mass_cancel_rejected(request: Message, reject: Reject, *_: object) -> list[Message]:
    report = book.MASS_CANCEL_REPORT(
        ClOrdID=request.fields["ClOrdID"],
        OrderID=rejections.NO_ORDER,
        MassCancelRequestType=request.fields["MassCancelRequestType"],
        MassCancelResponse="rejected",
        **rejections.why(reject),
    )
    return [report]


def _mass_cancel_to_standard(fields: Fields) -> Message:
    if fields["MassCancelResponse"] == "rejected":
        # The stock dictionary types this field as one character, and so cannot read its own 99.
        fields["MassCancelRejectReason"] = "1" if fields["Reason"] == "unknown_symbol" else None
    return Message("r", fields)


FACILITY = FixFacility(
    "book",
    "B",
    book.FLOW,
    since=1,
    inbound={
        MassQuote: mass_quotes.INBOUND,
        Order: Inbound(
            layout=book.ORDER,
            id_field="ClOrdID",
            from_standard=_order_from_standard,
            build=_order,
            reject=rejections.of_order,
        ),
        Amend: Inbound(layout=book.REPLACE, id_field="ClOrdID", build=_amend, reject=rejections.of_change),
        Cancel: Inbound(
            layout=book.CANCEL,
            id_field="ClOrdID",
            build=_cancel,
            reject=rejections.of_change,
            sets_terms=False,
        ),
        MassCancel: Inbound(
            layout=book.MASS_CANCEL,
            id_field="ClOrdID",
            build=_mass_cancel,
            reject=_mass_cancel_rejected,
            acknowledge=_mass_cancelled,
            may_cause_nothing=True,
            sets_terms=False,
        ),
    },
    order_kinds={"order": OrderKind()},
    to_standard={book.MASS_CANCEL_REPORT: _mass_cancel_to_standard},
)
