"""The RFQ, and R-Cross's messages."""

from auctions.fix.dialect.common import (
    ALL,
    COMMAND_ID,
    CROSS_SIDE,
    CROSS_TERMS,
    HAPPENED_AT,
    PARTIES,
    SENT_AT,
    SYMBOL,
    UNUSED,
    VENUE,
    YOU,
    Flow,
)
from auctions.fix.dialect.shared import CANCEL_REJECT, EXECUTION_REPORT, REQUEST_ACK
from auctions.fix.protocol.dictionary import Layout, may, need

RFQ = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", COMMAND_ID),
    need(
        "NoRelatedSym",
        "Always 1.",
        SYMBOL,
        need("Side", "8 authorises one cross."),
        may("OrderQty"),
        may("QuoteType", UNUSED),
        SENT_AT,
    ),
    title="RFQ",
)
RCROSS = Layout(
    "s",
    "NewOrderCross",
    need("CrossType", "Always 3."),
    *CROSS_TERMS,
    need(
        "NoSides", "Always 2.", *CROSS_SIDE, may("SideTimeInForce", "As TimeInForce unless given."), PARTIES
    ),
    may("TimeInForce", "For both sides. Day unless given."),
    title="R-Cross or C-Cross",
    about="CrossID and the two ClOrdIDs must all differ.",
)
RFQ_NOTICE = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", "The venue's own: it says nothing of who asked."),
    may("Facility", "X when a Pre-Cross begins."),
    may("AuctionNumber", "The cross's number, when a Pre-Cross begins."),
    need("NoRelatedSym", "Always 1.", need("Symbol"), need("Side"), may("OrderQty"), HAPPENED_AT),
    title="RFQ broadcast",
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

FLOW = Flow(
    "rcross",
    "R-Cross and C-Cross",
    "An RFQ, then a cross, in CME's sequence.",
    (
        (YOU, "35=R 54=8", "Authorises one cross. A C-Cross does not need it."),
        (VENUE, "35=b 297=0", "With the times between which the cross may be sent."),
        (ALL, "35=R 54=8", "The RFQ, without a name."),
        (YOU, "35=s 549=3", "With SideTimeInForce (962) on each side."),
        (VENUE, "35=8 150=0", "One for each side."),
        (ALL, "35=f 326=24", "Pre-Cross. Price and size stay hidden."),
        (ALL, "35=R 54=8", "The cross is announced."),
        (ALL, "35=f 326=25", "Cross: the sides trade, and what is left of them rests in the book."),
        (VENUE, "35=8", "Fills; then 150=4 for the rest of a fak side, or 150=D for a day side."),
        (ALL, "35=f 326=17", "The window is closed."),
    ),
    (
        "What trades at the end of Pre-Cross is reported after 326=25. If that fills either side, "
        "nothing rests, and 326=17 follows the reports at once. A window that is cancelled in "
        "Pre-Cross, by a halt for example, goes straight to 326=17.",
        "A cancel in Pre-Cross gets 35=9. In the Cross state, cancelling either side cancels both. A "
        "replace at any time in the window gets 35=9 with 102=99.",
    ),
    (RFQ, RCROSS),
    (
        REQUEST_ACK,
        RFQ_NOTICE,
        CROSS_STATUS,
        EXECUTION_REPORT,
        CANCEL_REJECT,
    ),
    examples=(
        "35=R|131=q1|146=1|55=C160|54=8",
        "35=s|548=x1|549=3|55=C160|44=1.00"
        "|552=2|54=1|11=x1-b|1=M100001|38=100|962=0|54=2|11=x1-s|1=M100002|38=100|962=3",
    ),
    standard_steps=(
        (YOU, "35=R 54=8", "Authorises one cross."),
        (VENUE, "35=b 297=0", "Text has EffectiveTime and ExpireTime. A refusal is 35=AG."),
        (YOU, "35=s 549=3", "TimeInForce (59) applies to both sides."),
        (
            ALL,
            "35=f 625=RCROSS",
            "Text has SecurityTradingStatus=pre_cross, then cross; 326=17 closes the window.",
        ),
        (VENUE, "35=8 198=CROSS-n", "Reports, as in the dialect."),
    ),
)
