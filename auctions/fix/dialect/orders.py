"""Orders, crosses and their reports."""

from auctions.fix.dialect.common import HAPPENED_AT, LEG, LEVEL, PARTIES, REFUSAL, SENT_AT, UNUSED
from auctions.fix.protocol.dictionary import Layout, may, need

_ID = "Your id for this command: up to 64 characters, unique for the ITM and trading day."
_MUST_AGREE = "If given, it must be the order's."
_LIMIT = may("OrdType")
_ORDER = (
    need("ClOrdID", _ID),
    need("Account"),
    need("Symbol"),
    need("Side", "Only 1 or 2."),
    need("OrderQty", "Whole lots."),
    need("Price"),
    _LIMIT,
    may("HandlInst", UNUSED),
    SENT_AT,
    PARTIES,
)
_TARGET = (
    need("ClOrdID", _ID),
    need("OrigClOrdID", "The order's latest ClOrdID, or its first."),
    may("OrderID", UNUSED),
    may("Symbol", _MUST_AGREE),
    may("Side", _MUST_AGREE),
    may("Account", _MUST_AGREE),
    SENT_AT,
)
_SIDE = (
    need("Side", "One side buys and the other sells."),
    need("ClOrdID", "The side's own id, which its reports carry."),
    need("Account"),
    may("AccountType", "If given, it must be the account's."),
    need("OrderQty"),
)
_CROSS = (need("CrossID", _ID), may("CrossPrioritization"), need("Symbol"), need("Price"), _LIMIT, SENT_AT)

ORDER = Layout(
    "D", "NewOrderSingle", *_ORDER, may("TimeInForce", "Day unless given."), may("Facility", "Always B.")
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
    may("OrderQty", "The new total, which must be above CumQty."),
    may("Price"),
    _LIMIT,
    may("TimeInForce", _MUST_AGREE),
    may("HandlInst", UNUSED),
    about="Give a price, a quantity or both. A new price or a larger quantity loses time priority.",
)
MASS_CANCEL = Layout(
    "q",
    "OrderMassCancelRequest",
    need("ClOrdID", _ID),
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
    need("Symbol"),
    need("Side"),
    may("OrderID", UNUSED),
    about="Answered with 150=I; with 39=8 and 103=5 if it is not working.",
)
MASS_STATUS_REQUEST = Layout(
    "AF",
    "OrderMassStatusRequest",
    need("MassStatusReqID"),
    need("MassStatusReqType"),
    may("Symbol", "With type 1."),
    about="One report with 150=I for each thing working. If there is none, a single report has 911=0.",
)
RFC = Layout(
    "s",
    "NewOrderCross",
    need("CrossType", "Always 2."),
    *_CROSS,
    need("NoSides", "Always 2, of the same quantity.", *_SIDE, PARTIES),
    may("NoLegs", "On a strategy, every leg.", *LEG),
    title="Request for Cross",
)
RESPONSE = Layout(
    "D",
    "NewOrderSingle",
    need("Facility", "Always C."),
    may("AuctionNumber", "The RFC that it answers. This keeps a late response out of the next one."),
    *_ORDER,
    may("NoLegs", "0, or every leg.", *LEG),
    title="Response",
    about="It may be cancelled (35=F) but not replaced.",
)
RCROSS = Layout(
    "s",
    "NewOrderCross",
    need("CrossType", "Always 3."),
    *_CROSS,
    need("NoSides", "Always 2.", *_SIDE, may("SideTimeInForce", "Day unless given."), PARTIES),
    title="R-Cross or C-Cross",
    about="CrossID and the two ClOrdIDs must all differ.",
)

EXECUTION_REPORT = Layout(
    "8",
    "ExecutionReport",
    need("OrderID", "The ITM and the first id; NONE if there is no such order."),
    may("ClOrdID", "The latest. On an RFS fill, the QuoteReqID or QuoteID."),
    may("OrigClOrdID", "When it answers your cancel or replace."),
    may("CrossID", "On a side of an RFC or cross."),
    need("ExecID", "A fill's is the trade and B or S, the same in every session."),
    may("ExecRefID", "With 150=H: the fill that the exchange has cancelled. The order is not restored."),
    need("ExecType", "D: a day side has outlived its Cross Window and is now an ordinary order."),
    need("OrdStatus", "3: the RFC is over, and LeavesQty is what was not matched."),
    may("OrdRejReason"),
    may("TradingMnemonic", "The ITM that it belongs to."),
    may("Account"),
    need("Symbol"),
    need("Side"),
    may("OrderQty"),
    may("OrdType"),
    may("Price"),
    may("TimeInForce"),
    may("LastQty"),
    may("LastPx"),
    need("LeavesQty", "0 once an order is cancelled. An RFC's sides and responses keep what is unmatched."),
    need("CumQty"),
    need("AvgPx", "To eight places."),
    HAPPENED_AT,
    may("Facility", "On a fill, where the trade was made."),
    may("AuctionNumber", "The number of the RFC or cross."),
    may("StreamID"),
    may("TrdMatchID", "The trade, as REST and the reports name it."),
    may("AllocationStep", "On your own RFC or cross: the step of the rules that made the trade."),
    may("LargeInScale"),
    may("TestTrade"),
    *REFUSAL,
    may("MassStatusReqID"),
    may("TotNumReports"),
    may("LastRptRequested"),
    may("NoLegs", "On a strategy's fill: the leg trades.", *LEG),
)
CANCEL_REJECT = Layout(
    "9",
    "OrderCancelReject",
    need("OrderID"),
    need("ClOrdID"),
    need("OrigClOrdID"),
    need("OrdStatus", "The order's, which has not changed; 8 if it is not working."),
    need("CxlRejResponseTo"),
    need("CxlRejReason"),
    *REFUSAL,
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
RFC_NOTICE = Layout(
    "U1",
    "RfcNotice",
    need("AuctionNumber"),
    need("AuctionStatus", "T goes only to the initiating member; R only if the product publishes."),
    need("Symbol"),
    may("Price", "With Q and S, if the product publishes."),
    may("OrderQty", "With Q and S, if the product publishes."),
    may("ShortestPeriod", "With S. The response period, in milliseconds, is drawn from this range."),
    may("LongestPeriod"),
    may("CrossID", "With T."),
    may("Algorithm", "With T: the allocation that the RFC runs under."),
    HAPPENED_AT,
    may("NoMDEntries", "With R: the responses, summed by side and price, best first.", *LEVEL),
)
CROSS_STATUS = Layout(
    "f",
    "SecurityStatus",
    need("Symbol"),
    need("SecurityTradingStatus", "The state of the Cross Window."),
    need("AuctionNumber"),
    may("ExpireTime", "When this state ends."),
    HAPPENED_AT,
)
