"""Allocations and give-ups."""

from auctions.fix.dialect.common import (
    COMMAND_ID,
    HAPPENED_AT,
    LATER_NOTICES,
    PARTY,
    REFUSAL,
    TRADE_DATE,
    VENUE,
    YOU,
    Flow,
)
from auctions.fix.protocol.dictionary import Layout, may, need

_GIVE_UP = (
    need("AllocID", f"{COMMAND_ID} The report's own will do."),
    need("AllocReportID", "The give-up's handle."),
)

INSTRUCTION = Layout(
    "J",
    "AllocationInstruction",
    need("AllocID", COMMAND_ID),
    may("AllocTransType"),
    need("NoOrders", "Always 1.", need("ClOrdID", "The one that the fills carry.")),
    need("Side", "The fills'."),
    may("Symbol", "If given, it must be the fills'."),
    may("Quantity", "If given, the sum of the shares."),
    may("AvgPx", "Not used: each share moves at the average of the fills that are not yet allocated."),
    may("NoPartyIDs", "The account that traded, with role 24 or 38; the order's, unless given.", *PARTY),
    need(
        "NoAllocs",
        "1 to 100 shares.",
        need("AllocAccount", "Your account. In a give-up it is not used."),
        need("AllocQty"),
        may(
            "NoNestedPartyIDs",
            "Another member, with role 14, makes the share a give-up.",
            need("NestedPartyID"),
            may("NestedPartyRole"),
        ),
    ),
    about="It cannot be cancelled or replaced. What is left can be allocated later that day.",
)
TAKE_UP = Layout(
    "AT",
    "AllocationReportAck",
    *_GIVE_UP,
    need("AllocStatus", "Always 0."),
    need("NoAllocs", "Always 1.", need("AllocAccount", "Your account, which gets the lots.")),
    title="Take up",
)
DECLINE = Layout(
    "AT", "AllocationReportAck", *_GIVE_UP, need("AllocStatus", "1, 2 or 5."), title="Decline a give-up"
)
ANSWER = Layout(
    "P",
    "AllocationInstructionAck",
    need("AllocID", "Yours."),
    may("SecondaryAllocID", "A give-up's handle."),
    need("TransactTime"),
    need("AllocStatus", "0 or 1."),
    may("AllocRejCode"),
    *REFUSAL,
    title="Answer",
    about="Answers each instruction, take-up and decline. One that is sent again gets the same answer.",
)
REPORT = Layout(
    "AS",
    "AllocationReport",
    need("AllocReportID", "With type 8, the give-up's handle."),
    need("AllocID", "The venue's name for the move. With type 8: your instruction's id, or else the handle."),
    need("AllocTransType"),
    need("AllocReportType", "4: lots have moved. 8: a give-up waits."),
    need("AllocStatus", "0 with type 4, and 3 with type 8."),
    may("AllocIntermedReqType", "It is yours to take up or decline."),
    need("AllocNoOrdersType"),
    may("NoOrders", "To the account that traded.", need("ClOrdID", "The first id of what traded.")),
    may("ReversalIndicator", "Y: a trade was cancelled, and its lots have gone back."),
    need("Side", "The side that the lots were traded on."),
    need("Symbol"),
    may(
        "NoLegs",
        "A strategy's, each at its own average.",
        need("LegSymbol"),
        need("LegPrice"),
        need("LegQty"),
    ),
    need("Quantity"),
    need("AvgPx"),
    may("NoPartyIDs", "The other member in a give-up, with role 17.", *PARTY),
    TRADE_DATE,
    HAPPENED_AT,
    need("AllocDirection", "Whether the lots come into your account, or go out of it."),
    need("Reason", "allocation, give_up or reversal."),
    may("NoAllocs", "Your account, once there is one.", need("AllocAccount"), need("AllocQty")),
    about="One for each account of yours that a share leaves or enters.",
    since=2,
)
GIVE_UP_END = Layout(
    "P",
    "AllocationInstructionAck",
    need("AllocID", "The give-up's handle."),
    need("SecondaryAllocID", "The same."),
    HAPPENED_AT,
    need("AllocStatus", "0 or 5."),
    need("Reason", "taken_up, declined, lapsed or cancelled."),
    title="A give-up has ended",
    since=2,
)

FLOW = Flow(
    "allocations",
    "Allocations",
    "Split an order's fills among accounts, and give up or take up.",
    (
        (YOU, "35=J", "An order of this ITM's, and its shares."),
        (VENUE, "35=P 87=0", "Accepted; or 87=1, and nothing has moved."),
        (VENUE, "35=AS 794=4", "Each share for your own accounts has moved."),
        ("Venue, to both members", "35=AS 794=8", "A give-up waits."),
        ("The other member", "35=AT 87=0 or 1", "Takes it up into an account, or declines."),
        (
            "Venue, to both members",
            "35=AS 794=4, P",
            "The lots have moved, if it was taken up; and it has ended.",
        ),
    ),
    (
        "Reports go to all of the member's sessions that can see the account. A give-up that waits for you "
        "is sent again at each Logon, unless your key is confined to some accounts.",
        "An AllocationReportAck with 87=3, or one that accepts a report of type 4, is only a receipt, and "
        "gets no answer.",
        LATER_NOTICES,
    ),
    (INSTRUCTION, TAKE_UP, DECLINE),
    (ANSWER, REPORT, GIVE_UP_END),
    examples=(
        "35=J|70=al1|73=1|11=o1|54=1|78=2|79=M100002|80=4|79=M2|80=6|539=1|524=M2|538=14",
        "35=AT|70=t1|755=481516234281516|87=0|78=1|79=M200001",
    ),
)
