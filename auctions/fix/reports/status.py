"""Answers to status requests."""

from collections.abc import Iterator

from auctions.engine.answers import Reject
from auctions.feeds.messages import OrderReport
from auctions.fix.protocol.checks import business_rejection
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reports.executions import Executions
from auctions.fix.reports.rejections import no_order

_UNKNOWN = Reject(None, "unknown_target", "There has been no such order today.")
_NOT_WORKING = Reject(None, "unknown_target", "Nothing like that is working.")


def find(request: Fields, executions: Executions) -> OrderReport | None:
    """The order that a status request names. Its OrderID says whose, where a session has several ITMs'."""
    owner = request.get("OrderID", "").partition(":")[0]
    for itm in (owner, request["SenderCompID"]):
        if order := executions.find(itm, request["ClOrdID"], [request["Side"]]):
            return order
    return None


def of_order(request: Fields, order: OrderReport | None, executions: Executions) -> Message:
    answering = {"OrdStatusReqID": request.get("OrdStatusReqID")}
    if order is None or order.symbol != request.get("Symbol", order.symbol):
        return no_order(request, "status", executions.exec_id(), _UNKNOWN, **answering)
    return executions.status(order, **answering)


def of_all(request: Fields, executions: Executions) -> Iterator[Message]:
    """The caller may pause between reports, so each is of the order as it is by then."""
    if request["MassStatusReqType"] not in ("symbol", "all"):
        text = "MassStatusReqType (585) must be 1 or 7."
        yield business_rejection(request, "other", text, request["MassStatusReqID"])
        return
    symbol = request.get("Symbol") if request["MassStatusReqType"] == "symbol" else None
    keys = [
        key
        for key, order in executions.working.items()
        if symbol in (None, order.symbol)
        and request.get("Account", order.account) == order.account
        and request.get("Side", order.side) == order.side
    ]
    answering = {"MassStatusReqID": request["MassStatusReqID"], "TotNumReports": len(keys)}
    finished = False
    for key in keys:
        if (order := executions.working.get(key)) is not None:
            finished = key == keys[-1]
            yield executions.status(order, **answering, LastRptRequested=finished)
    if not finished:
        # A report must have a side, even when it says that there is nothing to report.
        asked = {"Side": "buy"} | request
        yield no_order(
            asked, "status", executions.exec_id(), _NOT_WORKING, **answering, LastRptRequested=True
        )
