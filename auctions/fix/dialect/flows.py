"""The guide's pages. The dictionaries are made of the messages on them, so neither can hold more."""

from typing import NamedTuple

from auctions.fix.dialect import market, orders, quotes, session
from auctions.fix.dialect.fields import DROP_COPY, FIELDS, TRADING
from auctions.fix.protocol import standard
from auctions.fix.protocol.dictionary import Layout


class Flow(NamedTuple):
    slug: str
    title: str
    summary: str
    # Who speaks, on which message, and what it means.
    steps: tuple[tuple[str, str, str], ...]
    notes: tuple[str, ...]
    inbound: tuple[Layout, ...]
    outbound: tuple[Layout, ...]


YOU, VENUE, ALL = "You", "Venue", "Venue, to all"

FLOWS = (
    Flow(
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
            "that the ITM does, at any door, from its first Logon on.",
            "Sequence numbers run on across days and restarts until you reset them with 141=Y. What happened "
            "since your last connection then follows the Logon as new messages.",
            "If the venue stops before it has answered a command, it asks for that message again. A command "
            "that had been accepted acts only once: you get its reports, and a RepeatAcknowledgement.",
            "A Logon that is refused gets a Logout that says why, is numbered 1, and is no part of the "
            "session. A second connection, or a first message that is not a Logon, is closed in silence. "
            "Revoking a key logs its session out.",
            "A Logout that comes with a gap before it is answered, and the gap is asked for at the next "
            "Logon. In a repeating group, your fields may follow the entry's first in any order.",
            "A message that breaks the dictionary gets a Reject (35=3). One that breaks the market's rules "
            "gets its flow's own rejection, with Reason (20004) and Text (58). If the venue cannot tell "
            "whether a command was accepted, you get 35=j with 380=4: send it again under the same id.",
            "A Heartbeat that answers a TestRequest comes after the answers to all your earlier commands.",
        ),
        (session.LOGON,),
        (standard.REJECT, standard.BUSINESS_REJECT, session.REPEAT, session.NEWS),
    ),
    Flow(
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
        ),
        (
            orders.ORDER,
            orders.REPLACE,
            orders.CANCEL,
            orders.MASS_CANCEL,
            orders.STATUS_REQUEST,
            orders.MASS_STATUS_REQUEST,
        ),
        (orders.EXECUTION_REPORT, orders.CANCEL_REJECT, orders.MASS_CANCEL_REPORT),
    ),
    Flow(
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
        (orders.RFC, orders.RESPONSE),
        (orders.RFC_NOTICE, orders.EXECUTION_REPORT),
    ),
    Flow(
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
        (quotes.RFQ, orders.RCROSS),
        (
            quotes.REQUEST_ACK,
            quotes.RFQ_NOTICE,
            orders.CROSS_STATUS,
            orders.EXECUTION_REPORT,
            orders.CANCEL_REJECT,
        ),
    ),
    Flow(
        "rfs",
        "Request for Stream",
        "Ask for quotes or provide them, through last look to a trade.",
        (
            ("Consumer", "35=R 20001=S", "Asks for a stream, and gets 35=b with its StreamID."),
            ("Venue, to providers", "35=R 20001=S", "The request, without a name."),
            ("Provider", "35=S, or Z", "Quotes or cancels, and gets 35=AI."),
            ("Venue, to the consumer", "35=S", "The best bid and offer, whenever they change."),
            ("Consumer", "35=AJ 694=1", "Accepts, and gets 35=AI with 297=0; then 297=10 unless it is firm."),
            ("Venue, to the provider", "35=AJ 694=1", "Last look, unless the quote is firm."),
            ("Provider", "35=AJ 694=11 or 6", "Confirms or declines."),
            ("Venue, to both", "35=8 150=F", "The trade; or 35=AI with 297=11, there was none."),
            (VENUE, "35=AJ 694=7", "The stream has ended."),
        ),
        (
            "Streams and quotes belong to the account, so any ITM of its member may act on them. A quote's "
            "reports, last look and fill go to the ITM that sent it; best quotes go to all the member's.",
        ),
        (
            quotes.STREAM_REQUEST,
            quotes.QUOTE,
            quotes.QUOTE_CANCEL,
            quotes.ACCEPT,
            quotes.LAST_LOOK_ANSWER,
            quotes.STREAM_CLOSE,
        ),
        (
            quotes.REQUEST_ACK,
            quotes.STREAM_NOTICE,
            quotes.QUOTE_STATUS,
            quotes.BEST_QUOTE,
            quotes.LAST_LOOK,
            quotes.STREAM_END,
            quotes.PENALTY,
            orders.EXECUTION_REPORT,
        ),
    ),
    Flow(
        "market-data",
        "Market data",
        "The book, public trades, auction notices and halts.",
        (
            (YOU, "35=V 263=1", "Subscribe to some symbols."),
            (VENUE, "35=W", "Each one's book as it is now."),
            (VENUE, "35=X", "Every change and trade after that."),
        ),
        (
            "A trading session gets auction notices (35=U1, R and f) and halts (35=h) without asking. A drop "
            "copy session gets the notices for the symbols that it subscribes to.",
            "Subscriptions end with the connection, and market data is never resent: subscribe again.",
        ),
        (market.REQUEST,),
        (
            market.SNAPSHOT,
            market.INCREMENT,
            market.REJECT,
            market.STATUS,
            orders.RFC_NOTICE,
            quotes.RFQ_NOTICE,
            orders.CROSS_STATUS,
        ),
    ),
    Flow(
        "drop-copy",
        "Drop copy",
        "A read-only copy of a member's execution reports.",
        (
            (YOU, f"35=A 56={DROP_COPY}", "With any ITM of the member, and a key of that ITM."),
            (VENUE, "35=8", "Every order, fill and cancelled trade, from all its ITMs and all doors."),
        ),
        (
            "It has sequence numbers of its own, and recovers as a trading session does. It is the only "
            "session that a read-only key may open. A key confined to some accounts is sent only theirs.",
            "It may ask for order status and market data. Every command is rejected with read_only.",
            "ClOrdID is always the order's first id; on an RFC's sides, its CrossID.",
        ),
        (orders.MASS_STATUS_REQUEST,),
        (orders.EXECUTION_REPORT,),
    ),
)

# A client's engine may order a group's fields by the standard, by our dictionary or by tag.
INBOUND = standard.extend(FIELDS, [layout for flow in FLOWS for layout in flow.inbound], ordered_groups=False)
COMPLETE = standard.extend(FIELDS, [layout for flow in FLOWS for layout in flow.inbound + flow.outbound])
