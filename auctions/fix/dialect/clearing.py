"""The clearing feed."""

from auctions.fix.dialect.common import PARTY, UNUSED, VENUE, YOU, Flow
from auctions.fix.dialect.fields import CLEARING
from auctions.fix.protocol.dictionary import Layout, may, need

REQUEST = Layout(
    "AD",
    "TradeCaptureReportRequest",
    need("TradeRequestID"),
    need("TradeRequestType", "Always 0. The feed cannot be filtered."),
    may("SubscriptionRequestType", "1 unless given. 0 stops at the feed's end. A request replaces the last."),
    may(
        "TradeReportID",
        "The last item that you have, or 0 for all. Unless given, the feed starts at the first that has no "
        "answer.",
    ),
    may("Text", UNUSED),
)
VERDICT = Layout(
    "AR",
    "TradeCaptureReportAck",
    need("TradeReportID", "The item's number."),
    need("ExecType", "Without TrdRptStatus, 8 rejects the item and any other value acknowledges it."),
    may("TrdRptStatus"),
    may("Text", "Why you reject it. Staff read this, and members do not."),
    title="Acknowledge or reject",
)
REQUEST_ANSWER = Layout(
    "AQ",
    "TradeCaptureReportRequestAck",
    need("TradeRequestID"),
    need("TradeRequestType"),
    need("TradeRequestResult"),
    need("TradeRequestStatus", "1: no more items will come for this request."),
    may("Symbol", "Always [N/A]."),
    may("Text"),
)
ITEM = Layout(
    "AE",
    "TradeCaptureReport",
    need("TradeReportID", "The item's number. They run from 1, with no gap."),
    need("TradeReportTransType", "0; or 1 for a cancellation, which repeats its trade and undoes it."),
    need("TradeRequestID"),
    need("TrdType", "1: a trade in a block facility or a stream. 0: another trade. 3: all else."),
    need("TransferReason", "trade, cancellation, allocation, give_up, reversal or expiry."),
    may("TrdMatchID", "The trade or the allocation."),
    need("PreviouslyReported", "Y if you have answered it."),
    need("Symbol"),
    need("LastQty"),
    need("LastPx"),
    need("TradeDate", "The trading day."),
    may(
        "NoLegs",
        "A strategy's, which are what moves. Each has the side that the buyer takes.",
        need("LegSymbol"),
        need("LegPrice"),
        need("LegQty"),
        need("LegSide"),
    ),
    need("TransactTime"),
    need("MatchStatus", "Your answer so far: 0 acknowledged, 1 none, 2 rejected."),
    need(
        "NoSides",
        "2; in an expiry, 1. In an allocation, the buyer is the account that ends up longer.",
        need("Side"),
        need("OrderID", "The ITM and its id; NONE if there are none."),
        need("NoPartyIDs", "The member, with role 1; the ITM, with 36; and short codes.", *PARTY),
        need("Account"),
        need("Currency"),
        may("TradingSessionSubID", "The facility."),
        may("Text", "Why a trade was cancelled, or which trades an allocation moves."),
        may("NoMiscFees", "", need("MiscFeeAmt"), need("MiscFeeType")),
    ),
    title="An item",
)
RECEIPT = Layout(
    "AR",
    "TradeCaptureReportAck",
    need("TradeReportID", "The item's number."),
    need(
        "ExecType",
        "0: acknowledged. H: the trade is cancelled. D: your rejection is on record, but the item stands. "
        "8: your answer was not taken.",
    ),
    need("TrdRptStatus"),
    may("Text", "With D and 8."),
    title="Receipt",
)

FLOW = Flow(
    "clearing",
    "Clearing feed",
    "For a clearing house: every trade, allocation and cancellation, numbered, to acknowledge or reject.",
    (
        (YOU, f"35=A 56={CLEARING}", "Password is a staff key with the scope clearing."),
        (YOU, "35=AD", "The number to resume after."),
        (VENUE, "35=AQ, AE", "Each item after it, in order, and then each new one."),
        (YOU, "35=AR", "Acknowledges or rejects an item. A rejected trade is cancelled."),
        (VENUE, "35=AR", "What became of your answer."),
    ),
    (
        "This session is always sent strict FIX 4.4, so use the stock dictionary. SenderCompID is a name of "
        "your choice: up to 32 letters, digits, hyphens and underscores. It cannot trade, and is logged out "
        "at its next read or answer once its key has been revoked or has expired.",
        "Items are not resent by sequence number. After each Logon, ask again from the last item that you "
        "have stored, and repeat the answers that have no receipt: the first answer to an item stands. "
        "35=j with 380=4 also means that an answer must be sent again.",
    ),
    (REQUEST, VERDICT),
    (REQUEST_ANSWER, ITEM, RECEIPT),
    examples=("35=AD|568=feed|569=0|263=1|571=0", "35=AR|571=1|150=0|939=0"),
)
