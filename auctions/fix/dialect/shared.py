"""The answers that several facilities send."""

from auctions.fix.dialect.common import HAPPENED_AT, LEG, PARTY, REFUSAL, since_2
from auctions.fix.protocol.dictionary import Layout, may, need

EXECUTION_REPORT = Layout(
    "8",
    "ExecutionReport",
    need("OrderID", "The ITM and the first id; NONE if there is no such order."),
    may("ClOrdID", "The latest. On an RFS fill, the QuoteReqID or QuoteID."),
    may("OrigClOrdID", "When it answers your cancel or replace."),
    may("CrossID", "On a side of an RFC or cross."),
    need("ExecID", "A fill's is the trade and B or S, the same in every session."),
    may(
        "ExecRefID",
        "With 150=H: the fill that the exchange has cancelled. "
        "Its lots leave OrderQty, CumQty and AvgPx, and do not work again.",
    ),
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
    may("Facility", "On a fill, where the trade was made. In Dialect 1, a block facility is named in Text."),
    may("AuctionNumber", "The number of the RFC or cross."),
    may("StreamID"),
    may("TrdMatchID", "The trade, as REST and the reports name it."),
    may("AllocationStep", "On your own RFC or cross: the step of the rules that made the trade."),
    may("LargeInScale"),
    may("TestTrade"),
    *REFUSAL,
    may("OrdStatusReqID", "Your status request's."),
    may("MassStatusReqID"),
    may("TotNumReports"),
    may("LastRptRequested"),
    may("NoLegs", "On a strategy's fill: the leg trades.", *LEG),
    since_2(may("SecondaryOrderID", "On a fill in a block facility: the block's or request's name.")),
    since_2(may("NoPartyIDs", "On a fill: your short codes.", *PARTY)),
    since_2(
        may(
            "NoMiscFees",
            "On a fill that has a fee.",
            need("MiscFeeAmt", "In the product's currency; negative for a rebate."),
            need("MiscFeeType", "Always 4."),
        )
    ),
)
CANCEL_REJECT = Layout(
    "9",
    "OrderCancelReject",
    need("OrderID"),
    need("ClOrdID"),
    need("OrigClOrdID", "The order's last accepted id, if you named one that was refused."),
    need("OrdStatus", "The order's, which has not changed; 8 if there is no such order."),
    need("CxlRejResponseTo"),
    need(
        "CxlRejReason",
        "0: the order has been filled or cancelled. Release 1.0.0's dictionary lacks 0, so in Dialect 1 a "
        "session that began under that release gets 99. So does a later one, once it has answered a 0 with a "
        "Reject (35=3): that message then comes again, with 99.",
    ),
    *REFUSAL,
)
REQUEST_ACK = Layout(
    "b",
    "MassQuoteAcknowledgement",
    need("QuoteReqID"),
    need("QuoteStatus", "Only 0 or 5."),
    may("QuoteRejectReason"),
    may("Symbol"),
    may("StreamID", "The stream that your request opened."),
    may("EffectiveTime", "After an RFQ with 54=8: when the cross may first be sent."),
    may("ExpireTime", "When that authorisation, or the stream, runs out."),
    *REFUSAL,
    title="Request acknowledgement",
)
