"""What the venue adds to the session messages."""

from auctions.fix.dialect.common import HAPPENED_AT, UNUSED
from auctions.fix.protocol.dictionary import Layout, may, need

HEARTBEAT_RANGE_S = range(1, 301)
GRACE_RANGE_MS = range(60_001)
DEFAULT_GRACE_MS = 1000

LOGON = Layout(
    "A",
    "Logon",
    need("EncryptMethod"),
    need("HeartBtInt", f"Seconds, from {HEARTBEAT_RANGE_S[0]} to {HEARTBEAT_RANGE_S[-1]}."),
    may("Username", UNUSED),
    need("Password", "An API key of the ITM in SenderCompID."),
    may("ResetSeqNumFlag", "Y, with MsgSeqNum 1, starts both numbers again."),
    may("NextExpectedMsgSeqNum", "The venue resends from here without being asked."),
    may("CancelOnDisconnect", "Y cancels what this session has working when it ends, however it ends."),
    may(
        "GracePeriod",
        f"Milliseconds in which a new Logon saves it: {DEFAULT_GRACE_MS} unless given, "
        f"at most {GRACE_RANGE_MS[-1]}.",
    ),
)
REPEAT = Layout(
    "U3",
    "RepeatAcknowledgement",
    need("CommandID", "The ClOrdID, CrossID, QuoteReqID, QuoteID or QuoteRespID that you repeated."),
    may("AuctionNumber", "As in the first answer."),
    may("StreamID", "As in the first answer."),
    about="The same command was accepted earlier under this id, and has not been carried out again.",
)
NEWS = Layout(
    "B",
    "News",
    need("Headline"),
    need("Reason", "kill_switch, position_closed, rules_changed or trading_day."),
    HAPPENED_AT,
    need("NoLinesOfText", "Always 1.", need("Text")),
    about="A kill switch was used, an expired position was closed, rules changed, or a trading day began.",
)
