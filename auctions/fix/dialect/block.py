"""The messages of a negotiated block."""

from auctions.fix.dialect.common import (
    COMMAND_ID,
    HAPPENED_AT,
    LATER_NOTICES,
    PARTY,
    REFUSAL,
    STRATEGY_LEGS,
    SYMBOL,
    TRADE_DATE,
    UNUSED,
    VENUE,
    Flow,
)
from auctions.fix.dialect.shared import EXECUTION_REPORT
from auctions.fix.protocol.dictionary import Layout, Slot, may, need

# TrdType (828), and TrdRegTimestampType (770).
BLOCK_TRADE = 1
EXECUTION_TIME = 1


def _sides(note: str, parties: str, shares: str) -> Slot:
    return need(
        "NoSides",
        note,
        need("Side"),
        may("OrderID"),
        may("NoPartyIDs", parties, *PARTY),
        may("Account", "Your own."),
        may(
            "NoAllocs",
            shares,
            need("AllocAccount", "Your account, or else the other member's code."),
            may(
                "NoNested2PartyIDs", "Another member.", need("Nested2PartyID"), may("Nested2PartyRole", "17.")
            ),
            need("AllocQty"),
        ),
    )


_MUST_AGREE = "If given, it must be the block's."
_NAMED = (
    may("SecondaryTradeReportID", "The block's handle."),
    may("TradeReportRefID", "Instead: the TradeReportID of the venue's report on it, or of your own."),
    may("Symbol", _MUST_AGREE),
    may("LastQty", "If given, it must be your side's; or, from the arranger, the whole block's."),
    may("LastPx", _MUST_AGREE),
)

REPORT = Layout(
    "AE",
    "TradeCaptureReport",
    need("TradeReportID", COMMAND_ID),
    may("TradeReportTransType", "Only 0."),
    may("TradeReportType", "Only 0."),
    may("TrdType", "0, 1 or 22."),
    may("PreviouslyReported", UNUSED),
    SYMBOL,
    need("LastQty", "The whole block."),
    need("LastPx"),
    may("TradeDate", UNUSED),
    may(
        "NoLegs",
        "To price a strategy's legs, give every one.",
        need("LegSymbol"),
        may("LegPrice"),
        may("LegQty"),
    ),
    may("TransactTime", "When it was agreed. Within a second of SendingTime, or absent: now."),
    may(
        "NoTrdRegTimestamps",
        "One of type 1 gives the time of agreement instead.",
        need("TrdRegTimestamp"),
        may("TrdRegTimestampType"),
    ),
    _sides(
        "2; or 1, with your Account and the other member in Parties, role 17.",
        "Without Account or NoAllocs: the member on this side, with role 17, 1 or 27. Also your short codes.",
        "Instead of one party: up to 25, on one of the sides.",
    ),
    title="Report a block",
)
APPROVE = Layout(
    "AE",
    "TradeCaptureReport",
    need("TradeReportID", COMMAND_ID),
    need("TradeReportType", "Always 2."),
    *_NAMED,
    need(
        "NoSides",
        "Your side.",
        need("Side"),
        may("NoPartyIDs", "Your short codes.", *PARTY),
        may("Account", "Required on one side, which is yours."),
    ),
    title="Approve",
)
END = Layout(
    "AE",
    "TradeCaptureReport",
    need("TradeReportID", COMMAND_ID),
    may("TradeReportTransType", "1 withdraws, as TradeReportType 6 does."),
    may("TradeReportType", "3: a party rejects the block. 6: its arranger withdraws it."),
    *_NAMED,
    title="Reject or withdraw",
)
ANSWER = Layout(
    "AR",
    "TradeCaptureReportAck",
    need("TradeReportID", "Yours."),
    need("ExecType", "0 or 8."),
    need("TrdRptStatus"),
    may("TradeReportRejectReason"),
    may("SecondaryTradeReportID", "The block's handle."),
    *REFUSAL,
    title="Answer",
    about="Answers each TradeCaptureReport. One that is sent again gets the same answer, and acts once.",
)
WAITING = Layout(
    "AE",
    "TradeCaptureReport",
    need("TradeReportID", "The block's handle."),
    need("TradeReportType", "0 to the arranger. 1 to each other member, which must approve or reject it."),
    need("TrdType", f"Always {BLOCK_TRADE}."),
    may("TradeReportRefID", "To the arranger: its id."),
    need("SecondaryTradeReportID", "The block's handle."),
    need("PreviouslyReported", "Always N."),
    need("Symbol"),
    need("LastQty", "To a party: its own side's."),
    need("LastPx"),
    TRADE_DATE,
    STRATEGY_LEGS,
    need("TransactTime", "When it was agreed."),
    need("MatchStatus", "Always 1."),
    need("ExpireTime", "It lapses unless all have approved by then. When strict, in the first side's Text."),
    may("LateReport"),
    _sides(
        "To a party: its own side alone. OrderID is the handle.",
        "To a party: the arranger, with role 7.",
        "To the arranger: each buyer or seller.",
    ),
    title="A block waits",
    about="A party is sent it again at each Logon, until the block ends.",
    since=2,
)
PROGRESS = Layout(
    "AR",
    "TradeCaptureReportAck",
    need("TradeReportID", "The block's handle."),
    need("ExecType", "A: approved by one member. F: traded. C: lapsed. 4: ended in another way."),
    need("SecondaryTradeReportID", "The block's handle."),
    need("Symbol"),
    HAPPENED_AT,
    need("Reason", "approved, traded, rejected, withdrawn, lapsed or cancelled."),
    may("MemberCode", "Who approved it; or, to the arranger, who rejected it."),
    may("Account", "In your own member's approval."),
    title="Approved, or ended",
    since=2,
)

FLOW = Flow(
    "block",
    "Negotiated blocks",
    "Report a block that was agreed elsewhere, or approve your side of one.",
    (
        ("Arranger", "35=AE 856=0", "The block, with its buyers and sellers."),
        (VENUE, "35=AR 939=0, AE 856=0", "Accepted, with its handle in 818; or 939=1, it is refused."),
        ("Venue, to each party", "35=AE 856=1", "Its own side, and the arranger."),
        ("Party", "35=AE 856=2 or 3", "Approves, naming an account; or rejects."),
        ("Venue, to it and the arranger", "35=AR 150=A", "It has approved."),
        ("Venue, to each account's ITM", "35=8 150=F", "The trades, once all have approved."),
        ("Venue, to everyone in it", "35=AR 150=F, C or 4", "The block has ended."),
    ),
    (
        "An alleged block goes to all of the member's sessions whose keys are not confined to some accounts, "
        "and any of them may answer. A fill's ClOrdID is the TradeReportID of your report or approval.",
        LATER_NOTICES,
    ),
    (REPORT, APPROVE, END),
    (ANSWER, WAITING, PROGRESS, EXECUTION_REPORT),
    examples=(
        "35=AE|571=b1|55=SEP|32=300|31=101|552=2|54=1|1=M100001|54=2|453=1|448=M2|452=17",
        "35=AE|571=b2|55=SEP|32=300|31=101|552=2|54=1|1=M100001"
        "|54=2|78=2|79=M100002|80=100|79=M3|756=1|757=M3|759=17|80=200",
        "35=AE|571=b3|856=6|572=b2",
    ),
)
