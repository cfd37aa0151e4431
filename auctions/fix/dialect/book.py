"""The order book's messages."""

from auctions.fix.dialect.common import (
    COMMAND_ID,
    LIMIT,
    ORDER_TERMS,
    REFUSAL,
    SENT_AT,
    SYMBOL,
    UNUSED,
    VENUE,
    YOU,
    Flow,
)
from auctions.fix.dialect.shared import CANCEL_REJECT, EXECUTION_REPORT
from auctions.fix.protocol.dictionary import Layout, may, need

_MUST_AGREE = "If given, it must be the order's."
_TARGET = (
    need("ClOrdID", COMMAND_ID),
    need("OrigClOrdID", "The order's latest ClOrdID, or its first."),
    may("OrderID", UNUSED),
    may("Symbol", _MUST_AGREE),
    may("Side", _MUST_AGREE),
    may("Account", _MUST_AGREE),
    SENT_AT,
)

ORDER = Layout(
    "D", "NewOrderSingle", *ORDER_TERMS, may("TimeInForce", "Day unless given."), may("Facility", "Always B.")
)
CANCEL = Layout(
    "F",
    "OrderCancelRequest",
    *_TARGET,
    may("OrderQty", UNUSED),
    about="Cancels an order, a response, or both sides of a cross in its Cross state.",
)
REPLACE = Layout(
    "G",
    "OrderCancelReplaceRequest",
    *_TARGET,
    may(
        "OrderQty",
        "The new total, which must be above CumQty. In a strict session, one that is not ends the order as "
        "filled.",
    ),
    may("Price"),
    LIMIT,
    may("TimeInForce", _MUST_AGREE),
    may("HandlInst", UNUSED),
    about="Give a price, a quantity or both. A new price or a larger quantity loses time priority.",
)
MASS_CANCEL = Layout(
    "q",
    "OrderMassCancelRequest",
    need("ClOrdID", COMMAND_ID),
    need("MassCancelRequestType"),
    may("Symbol", "With type 1, and only then."),
    may("Account", "Only what is on this account."),
    SENT_AT,
    about="Cancels the ITM's orders, responses and quotes. A quote goes when its speed bump has run out.",
)
STATUS_REQUEST = Layout(
    "H",
    "OrderStatusRequest",
    need("ClOrdID", "The order's latest ClOrdID, or its first."),
    SYMBOL,
    need("Side"),
    may("OrderID", "On a drop copy, it finds the order of another of the member's ITMs."),
    may("OrdStatusReqID", "The answer repeats it."),
    about="Answered with 150=I for any order of the trading day, in any state; with 39=8 and 103=5 if there "
    "is none.",
)
MASS_STATUS_REQUEST = Layout(
    "AF",
    "OrderMassStatusRequest",
    need("MassStatusReqID"),
    need("MassStatusReqType"),
    may("Symbol", "With type 1."),
    may("Account", "Only what is on this account."),
    may("Side", "Only what is on this side."),
    about="One report with 150=I for each thing working. If there is none, a single report has 911=0.",
)
MASS_CANCEL_REPORT = Layout(
    "r",
    "OrderMassCancelReport",
    need("ClOrdID"),
    need("OrderID", "The ITM and ClOrdID."),
    need("MassCancelRequestType"),
    need("MassCancelResponse"),
    may("TotalAffectedOrders", "Orders, responses and cross sides. A report on each follows."),
    may("Symbol"),
    *REFUSAL,
)

FLOW = Flow(
    "book",
    "Order book",
    "Limit orders: enter, replace, cancel, and ask what is working.",
    (
        (YOU, "35=D", "A limit order."),
        (VENUE, "35=8 150=0", "It is accepted and durable; or 150=8, it is rejected."),
        (VENUE, "35=8 150=F", "Each fill."),
        (YOU, "35=G or F", "Replace or cancel it."),
        (VENUE, "35=8 150=5 or 4", "Done; or 35=9, it could not be."),
    ),
    (
        "When the venue cancels an order, Reason (20004) says why: fak, close, mass_cancel, disconnect, "
        "kill_switch and so on. Nobody is ever told who was on the other side of a trade.",
        "The venue answers each request at once and in order, so there is no Pending Cancel or Pending "
        "Replace. An id that is used twice is rejected with 103=6, in a report that gives the first order's "
        "state.",
    ),
    (
        ORDER,
        REPLACE,
        CANCEL,
        MASS_CANCEL,
        STATUS_REQUEST,
        MASS_STATUS_REQUEST,
    ),
    (EXECUTION_REPORT, CANCEL_REJECT, MASS_CANCEL_REPORT),
    examples=(
        "35=D|11=o1|1=M100001|55=C160|54=1|38=10|40=2|44=0.95|59=0",
        "35=G|11=o2|41=o1|38=20|44=0.96",
        "35=F|11=o3|41=o2",
    ),
)
