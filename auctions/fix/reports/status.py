"""Answers to "what is working?"."""

from collections.abc import Iterator

from auctions.engine.answers import Reject
from auctions.feeds.messages import OrderReport
from auctions.fix.protocol.dictionary import Fields, Message
from auctions.fix.reports.answers import no_order
from auctions.fix.reports.executions import Executions

_NOT_WORKING = Reject(None, "unknown_target", "Nothing like that is working.")
# A report must have a symbol and a side, even when it says that there is nothing to report.
_NOTHING = {"Symbol": "[N/A]", "Side": "buy"}


def of_order(request: Fields, order: OrderReport | None, executions: Executions) -> Message:
    if order is None or order.symbol != request["Symbol"]:
        return no_order(request, "status", executions.exec_id(), _NOT_WORKING)
    return executions.status(order)


def of_all(request: Fields, executions: Executions) -> Iterator[Message]:
    """The caller may pause between reports, so each is of the order as it is by then."""
    symbol = request.get("Symbol") if request["MassStatusReqType"] == "symbol" else None
    keys = [key for key, order in executions.working.items() if symbol in (None, order.symbol)]
    answering = {"MassStatusReqID": request["MassStatusReqID"], "TotNumReports": len(keys)}
    finished = False
    for key in keys:
        if (order := executions.working.get(key)) is not None:
            finished = key == keys[-1]
            yield executions.status(order, **answering, LastRptRequested=finished)
    if not finished:
        exec_id = executions.exec_id()
        yield no_order(
            _NOTHING | request, "status", exec_id, _NOT_WORKING, **answering, LastRptRequested=True
        )
