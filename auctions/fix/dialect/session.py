"""What the venue adds to the session messages, and the drop copy."""

from auctions.fix.dialect.book import MASS_STATUS_REQUEST
from auctions.fix.dialect.common import HAPPENED_AT, UNUSED, VENUE, YOU, Flow
from auctions.fix.dialect.fields import DROP_COPY, TRADING
from auctions.fix.dialect.shared import EXECUTION_REPORT
from auctions.fix.protocol import standard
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
    may(
        "CancelOnDisconnect",
        "Y cancels what this session has working when it ends, however it ends. The portal sets the default.",
    ),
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
    need(
        "Reason",
        "kill_switch, position_closed, rules_changed, trading_day, or the name of a message that "
        "the session's profile lacks.",
    ),
    HAPPENED_AT,
    need("NoLinesOfText", "", need("Text")),
    about="A kill switch was used, an expired position was closed, rules changed, or a trading day began.",
)

FLOW = Flow(
    "session",
    "Sessions",
    "Logging on, recovering what you missed, and cancel-on-disconnect.",
    (
        (YOU, f"35=A 56={TRADING}", "SenderCompID is your ITM, and Password its API key."),
        (
            VENUE,
            "35=A",
            "Its MsgSeqNum is higher than you expect if anything happened while you were away.",
        ),
        (YOU, "35=2", "Ask for the gap, as any FIX engine does."),
        (VENUE, "43=Y", "Reports, once each. Stale market data and notices are skipped with a gap fill."),
        (VENUE, "35=U1, f, R, S, h", "The auctions, streams and halts that are in force now."),
    ),
    (
        "An ITM has one trading session, with one connection at a time. It is sent the reports on all "
        "that the ITM does, by any interface, from its first Logon on.",
        "A key confined to some accounts has a session of its own for those accounts, with its own sequence "
        "numbers, so that it can neither read nor disturb another key's.",
        "Sequence numbers run on across days and restarts until you reset them with 141=Y, or staff do. "
        "What happened since your last connection then follows the Logon as new messages.",
        "If the venue stops before it has answered a command, it asks for that message again. A command "
        "that had been accepted acts only once: you get its reports, and a RepeatAcknowledgement.",
        "A Logon that is refused gets a Logout that says why, is numbered 1, and is no part of the "
        "session. A second connection, or a first message that is not a Logon, is closed in silence. "
        "Revoking a key logs its session out.",
        "A Logout that comes with a gap before it is answered, and the gap is asked for at the next "
        "Logon. In a repeating group, your fields may follow the entry's first in any order.",
        "A message that breaks FIX 4.4 gets a Reject (35=3). One that breaks the market's rules, or asks "
        "for what the venue does not offer, gets its flow's own rejection, with Reason (20004) and Text "
        "(58). If the venue cannot tell whether a command was accepted, you get 35=j with 380=4: send it "
        "again under the same id.",
        "A Heartbeat that answers a TestRequest comes after the answers to all your earlier commands.",
    ),
    (LOGON,),
    (standard.REJECT, standard.BUSINESS_REJECT, REPEAT, NEWS),
)

DROP_COPY_FLOW = Flow(
    "drop-copy",
    "Drop copy",
    "A read-only copy of a member's executions, blocks and allocations.",
    (
        (YOU, f"35=A 56={DROP_COPY}", "With any ITM of the member, and a key of that ITM."),
        (VENUE, "35=8", "Every order, fill and cancelled trade, from all its ITMs and all interfaces."),
        (VENUE, "35=AE, AR, AS, P", "Its blocks, allocations and give-ups, as on their own pages."),
    ),
    (
        "It has sequence numbers of its own, and recovers as a trading session does. It is the only session "
        "that a read-only key may open. A key confined to some accounts is sent only theirs, in a session "
        "of its own.",
        "It may ask for order status and market data. Every command is rejected with read_only.",
        "ClOrdID is always the order's first id; on an RFC's sides, its CrossID.",
    ),
    (MASS_STATUS_REQUEST,),
    (EXECUTION_REPORT,),
)
