"""Request for Cross's messages."""

from auctions.fix.dialect.common import (
    ALL,
    CROSS_SIDE,
    CROSS_TERMS,
    HAPPENED_AT,
    LEG,
    LEVEL,
    ORDER_TERMS,
    PARTIES,
    VENUE,
    YOU,
    Flow,
)
from auctions.fix.dialect.shared import EXECUTION_REPORT
from auctions.fix.protocol.dictionary import Layout, may, need

RFC = Layout(
    "s",
    "NewOrderCross",
    need("CrossType", "Always 2."),
    *CROSS_TERMS,
    need("NoSides", "Always 2, of the same quantity.", *CROSS_SIDE, PARTIES),
    may("NoLegs", "On a strategy, every leg.", *LEG),
    may("TimeInForce", "Whichever is given, nothing of an RFC rests in the book."),
    title="Request for Cross",
)
RESPONSE = Layout(
    "D",
    "NewOrderSingle",
    need("Facility", "Always C."),
    may("AuctionNumber", "The RFC that it answers. This keeps a late response out of the next one."),
    *ORDER_TERMS,
    may("NoLegs", "0, or every leg.", *LEG),
    may("TimeInForce", "Whichever is given, a response lasts until its RFC ends."),
    title="Response",
    about="It may be cancelled (35=F) but not replaced.",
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

FLOW = Flow(
    "rfc",
    "Request for Cross",
    "Send both sides of a cross, or respond to someone else's.",
    (
        (YOU, "35=s 549=2", "Both sides, and a strategy's legs."),
        (VENUE, "35=8 150=0", "One for each side; 150=A first, if it has to queue."),
        (ALL, "35=U1 20010=S", "The response period has begun."),
        ("A responder", "35=D 20001=C", "With NoLegs=0, or every leg."),
        (ALL, "35=U1 20010=R", "The period is over; these were the responses."),
        (VENUE, "35=8 150=F", "Each fill. The last has 39=2, or 39=3 and what is unmatched in 151."),
        (ALL, "35=U1 20010=E", "The RFC is complete."),
    ),
    (
        "There is no separate cancel for what is left. A side or response that traded nothing gets one "
        "last report, with 150=3, 39=3 and its whole quantity in LeavesQty (151).",
        "An RFC cannot be cancelled or replaced (35=9). If the venue ends one early, its sides and "
        "responses get 150=4 with a Reason.",
    ),
    (RFC, RESPONSE),
    (RFC_NOTICE, EXECUTION_REPORT),
    examples=(
        "35=s|548=c1|549=2|55=CAL|44=8.00"
        "|552=2|54=1|11=c1-b|1=M100001|581=1|38=250|54=2|11=c1-s|1=M100002|581=3|38=250"
        "|555=2|600=C160|566=10.00|687=250|600=FAR|566=18.00|687=250",
        "35=D|20001=C|20002=1|11=r1|1=M200002|55=CAL|54=2|38=50|44=7.90|555=0",
    ),
    standard_steps=(
        (YOU, "35=s 549=2", "A strategy's leg prices may go in NoUnderlyings (711): 311, 879 and 810."),
        (ALL, "35=R 131=RFC-n 625=RFC", "The response period of RFC n has begun."),
        ("A responder", "35=D 23=RFC-n", "The response names the RFC in IOIID (23) or QuoteID (117)."),
        (VENUE, "35=8 198=RFC-n", "Reports, as in the dialect."),
        (ALL, "35=B", "The RFC's other notices: queued, terms, responses and its end."),
    ),
)
