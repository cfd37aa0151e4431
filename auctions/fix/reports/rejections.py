"""The rejections that several commands share."""

from typing import TYPE_CHECKING

from auctions.engine.answers import Reject
from auctions.feeds.messages import OrderReport
from auctions.fix.dialect.fields import FIELDS
from auctions.fix.dialect.shared import CANCEL_REJECT, EXECUTION_REPORT, REQUEST_ACK
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.protocol.outbox import now_ms
from auctions.fix.reading import NO_SYMBOL
from auctions.fix.terms import is_unsupported

if TYPE_CHECKING:
    from auctions.fix.reports.executions import Executions

NO_ORDER = "NONE"

_ALWAYS_REJECTIONS = frozenset(["9", "j", "Y"])
_REJECTING = (
    ("OrdStatus", "rejected"),
    ("ExecType", "rejected"),
    ("QuoteStatus", "rejected"),
    ("MassCancelResponse", "rejected"),
    ("SecurityResponseType", "rejected"),
    ("SecurityResponseType", "no_match"),
    ("Accepted", False),
    ("AllocStatus", "rejected"),
)


def why(reject: Reject) -> Fields:
    return {"Reason": reject.reason, "Text": reject.message}


def explanation(message: Message) -> str:
    """For the message log: why this message of the dialect rejects something; empty if it does not."""
    fields = message.fields
    if message.type not in _ALWAYS_REJECTIONS and not any(fields.get(name) == no for name, no in _REJECTING):
        return ""
    reason = fields.get("Reason")
    return f"{fields.get('Text', 'Refused.')}{f' ({reason})' if reason else ''}"


def of_order(request: Message, reject: Reject, executions: "Executions", *_: object) -> list[Message]:
    return [_rejected(request.fields, reject, executions)]


def of_cross(request: Message, reject: Reject, executions: "Executions", *_: object) -> list[Message]:
    sides = request.fields["NoSides"][:2] or [{"Side": "cross"}]
    return [_rejected(request.fields | side, reject, executions) for side in sides]


def of_change(
    request: Message, reject: Reject, executions: "Executions", order: OrderReport | None
) -> list[Message]:
    """A cancel or a replace."""
    fields, code = request.fields, reason_code("CxlRejReason", reject)
    state = executions.state(order) if order else {"OrderID": NO_ORDER, "OrdStatus": "rejected"}
    named, reasons = fields["OrigClOrdID"], why(reject)
    if order and executions.find(order.itm, named) is None:
        named = state["ClOrdID"]
    if order and reject.reason == "unknown_target":
        code, reasons["Text"] = "too_late", f"Too late: the order is {state['OrdStatus']}."
    answer = CANCEL_REJECT(
        OrderID=state["OrderID"],
        ClOrdID=fields["ClOrdID"],
        OrigClOrdID=named,
        OrdStatus=state["OrdStatus"],
        CxlRejResponseTo="cancel" if request.type == "F" else "replace",
        CxlRejReason=code,
        **reasons,
    )
    return [answer]


def of_quote_request(request: Message, reject: Reject, *_: object) -> list[Message]:
    answer = REQUEST_ACK(
        QuoteReqID=request.fields["QuoteReqID"],
        QuoteStatus="rejected",
        QuoteRejectReason=reason_code("QuoteRejectReason", reject),
        Symbol=next((entry.get("Symbol") for entry in request.fields["NoRelatedSym"]), None),
        **why(reject),
    )
    return [answer]


def no_order(asked: Fields, exec_type: str, exec_id: str, reject: Reject, **answering: object) -> Message:
    """A report on an order that does not exist, which quotes the request."""
    echoed = ("ClOrdID", "CrossID", "Account", "Side", "OrderQty", "Price")
    return EXECUTION_REPORT(
        OrderID=NO_ORDER,
        ExecID=exec_id,
        ExecType=exec_type,
        OrdStatus="rejected",
        OrdRejReason="unsupported" if is_unsupported(reject) else reason_code("OrdRejReason", reject),
        Symbol=asked.get("Symbol", NO_SYMBOL),
        **{name: asked.get(name) for name in echoed},
        LeavesQty=0,
        CumQty=0,
        AvgPx=0,
        TransactTime=now_ms(),
        **why(reject),
        **answering,
    )


def _rejected(fields: Fields, reject: Reject, executions: "Executions") -> Message:
    """A used id gets the first order's state: 39=8 would tell the client that that order is dead."""
    duplicate = reject.reason == "duplicate_id" and "ClOrdID" in fields
    if duplicate and (first := executions.find(fields["SenderCompID"], fields["ClOrdID"])):
        refusal = {"ExecType": "rejected", "OrdRejReason": "duplicate_id", "ClOrdID": fields["ClOrdID"]}
        return executions.status(first, **refusal, **why(reject))
    return no_order(fields, "rejected", executions.exec_id(), reject)


def reason_code(field: str, reject: Reject) -> str:
    """The standard has codes for a few of the venue's reasons."""
    return reject.reason if reject.reason in FIELDS[field].codes else "other"
