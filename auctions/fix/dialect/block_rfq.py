"""Block RFQ's messages."""

from auctions.fix.dialect.common import (
    COMMAND_ID,
    HAPPENED_AT,
    LATER_NOTICES,
    PARTIES,
    PARTY,
    QUOTE_LEGS,
    REFUSAL,
    SENT_AT,
    STRATEGY_LEGS,
    SYMBOL,
    VENUE,
    Flow,
)
from auctions.fix.dialect.shared import EXECUTION_REPORT, REQUEST_ACK
from auctions.fix.protocol.dictionary import Layout, may, need

PREFIX = "BRFQ-"
SESSION = "BLOCK_RFQ"
# QuoteQualifier (695).
ALL_OR_NONE = "A"

_NAME = f"The request's name: {PREFIX} and its handle."
_SAME_SYMBOL = may("Symbol", "If given, it must be the request's.")
_QUALIFIERS = may("NoQuoteQualifiers", "", need("QuoteQualifier", f"{ALL_OR_NONE}: all or none."))
_SIDE = (may("BidPx"), may("OfferPx"), may("BidSize"), may("OfferSize"))
_GRACE = "The consumer sees no quote before this."

REQUEST = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", COMMAND_ID),
    may("Facility", "Q, instead of TradingSessionSubID."),
    may("PreTradeAnonymity", "Y hides your member's code from the providers, and theirs from you."),
    need(
        "NoRelatedSym",
        "Always 1.",
        SYMBOL,
        may("Side", "Only 1 or 2. Leave it out to ask for both."),
        need("OrderQty"),
        need("Account"),
        may("TradingSessionSubID", f"{SESSION}."),
        may(
            "NoPartyIDs", "The providers to ask, with role 35 or 17; all, if none. Also short codes.", *PARTY
        ),
    ),
    title="Ask for quotes",
)
QUOTE = Layout(
    "S",
    "Quote",
    need("QuoteID", COMMAND_ID),
    need("QuoteReqID", _NAME),
    _SAME_SYMBOL,
    need("Account", "An LP account."),
    may("BidPx", "This or OfferPx."),
    may("OfferPx"),
    may("BidSize", "Or OrderQty (38). The request's quantity unless given."),
    may("OfferSize", "Or OrderQty (38). The request's quantity unless given."),
    may("QuoteLifetime", "Milliseconds; or give ValidUntilTime (62), which counts from TransactTime."),
    _QUALIFIERS,
    QUOTE_LEGS,
    PARTIES,
    SENT_AT,
    title="Quote one side",
    about="Every quote is firm. Quoting a side again replaces it.",
)
QUOTE_CANCEL = Layout(
    "Z",
    "QuoteCancel",
    need("QuoteID", COMMAND_ID),
    need("QuoteReqID", _NAME),
    may("QuoteCancelType"),
    need("Account"),
    may("Side", "1 for the bid, 2 for the offer; both unless given."),
)
ACCEPT = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", COMMAND_ID),
    need("QuoteRespType", "1 trades now or is refused. 2 waits, hidden, until it can trade."),
    need("QuoteID", "The request's name, or the QuoteID of any quote in it."),
    _SAME_SYMBOL,
    need("Price", "The limit for every quote used."),
    may("Side", "Yours. Required in a two-way request."),
    may("OrderQty", "If given, it must be the request's: an accept is always for all of it."),
    PARTIES,
    title="Accept",
)
CLOSE = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", COMMAND_ID),
    need("QuoteRespType", "3, 5, 6 or 7."),
    need("QuoteID", "The request's name. Single quotes cannot be passed."),
    title="End your request",
)
REQUEST_ANSWER = Layout(
    "b",
    "MassQuoteAcknowledgement",
    need("QuoteReqID", "Yours."),
    need("QuoteID", _NAME),
    need("QuoteStatus", "Always 0."),
    title="Your request is open",
)
ANSWER = Layout(
    "AI",
    "QuoteStatusReport",
    need("QuoteID", "Your quote or cancel; or the request's name."),
    may("QuoteReqID", _NAME),
    may("QuoteRespID", "When it answers your QuoteResponse."),
    need("QuoteStatus", "0 or 5; 1 for a cancel that was accepted."),
    may("Symbol"),
    *REFUSAL,
    title="Answer",
    about="Answers each quote, cancel and QuoteResponse. One that is sent again gets the same answer.",
)
NOTICE = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", _NAME),
    need("GraceEndTime", _GRACE),
    need("MinQuoteSize"),
    need("TradeRatio", "How often this consumer's requests trade: new, low, medium or high."),
    need(
        "NoRelatedSym",
        "Always 1.",
        need("Symbol"),
        may("Side", "The consumer's; absent in a two-way request."),
        need("OrderQty"),
        HAPPENED_AT,
        need("ExpireTime"),
        STRATEGY_LEGS,
        need("TradingSessionSubID", f"Always {SESSION}."),
        may("NoPartyIDs", "The consumer, with role 13, if it chose to be known.", *PARTY),
    ),
    title="You are asked",
    since=2,
)
STATUS = Layout(
    "AI",
    "QuoteStatusReport",
    need("QuoteID", "A quote's id, or the request's name."),
    need("QuoteReqID", _NAME),
    need("QuoteStatus", "0: your request or quote stands. 10: your accept waits. 6 or 7: a quote is gone."),
    need("Symbol"),
    HAPPENED_AT,
    may("Account"),
    may("Side", "Of your request or accept; or 1 for a bid, 2 for an offer."),
    may("OrderQty"),
    may("Price", "Your waiting accept's limit."),
    *_SIDE,
    _QUALIFIERS,
    may("ValidUntilTime", "When your request or quote runs out."),
    may("GraceEndTime", _GRACE),
    may("NoPartyIDs", "The providers that your request went to.", *PARTY),
    may("Reason", "Why your quote is gone."),
    title="Status",
    since=2,
)
SHOWN_QUOTE = Layout(
    "S",
    "Quote",
    need("QuoteID", "The venue's own, which starts with the request's name."),
    need("QuoteReqID", _NAME),
    need("QuoteType", "Always 1."),
    need("Symbol"),
    HAPPENED_AT,
    *_SIDE,
    _QUALIFIERS,
    may("NoPartyIDs", "The provider, with role 35, unless the request is anonymous.", *PARTY),
    QUOTE_LEGS,
    title="A quote to accept",
    about="To the consumer's member, after the grace period. It stands until a Status with its QuoteID has "
    "297=6, or the request ends. Forget them when a connection ends: a Logon brings those that stand.",
    since=2,
)
END = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", _NAME),
    need("QuoteRespType", "3; or 4, you were the cover: the best provider left out."),
    need("QuoteID", _NAME),
    need("Symbol"),
    HAPPENED_AT,
    may("Traded", "To the consumer, and to those who quoted."),
    may("Reason", "Only to the consumer's member: traded, expired, requested…"),
    title="The request has ended",
    since=2,
)

FLOW = Flow(
    "block-rfq",
    "Block RFQ",
    "Ask chosen providers for firm quotes on a block, or provide them.",
    (
        ("Consumer", f"35=R 625={SESSION}", "Asks, and gets 35=b with the request's name in 117."),
        ("Venue, to those asked", f"35=R 131={PREFIX}…", "The request."),
        ("Provider", "35=S, or Z", "Quotes or cancels, and gets 35=AI."),
        (
            "Venue, to the consumer",
            "35=S, AI 297=6",
            "After the grace period, each quote as it comes and goes.",
        ),
        ("Consumer", "35=AJ 694=1 or 2", "Accepts for the whole quantity, or leaves a limit that waits."),
        ("Venue, to each side", "35=8 150=F", "The trades. A quote that is used in part ends with 39=3."),
        (VENUE, "35=AJ 694=3 or 4", "The request has ended, and all its quotes with it."),
    ),
    (
        "A request that is refused gets 35=b with 297=5; in a strict session, 35=AG. A fill's ClOrdID is "
        "your QuoteReqID or QuoteID.",
        LATER_NOTICES,
    ),
    (REQUEST, QUOTE, QUOTE_CANCEL, ACCEPT, CLOSE),
    (REQUEST_ANSWER, REQUEST_ACK, ANSWER, NOTICE, STATUS, SHOWN_QUOTE, END, EXECUTION_REPORT),
    examples=(
        f"35=R|131=r1|146=1|55=SEP|625={SESSION}|54=1|38=300|1=M100001|453=2|448=M2|452=35|448=M3|452=35",
        f"35=S|117=q1|131={PREFIX}481516234281516|1=M200002|133=101|135=200",
        f"35=AJ|693=a1|694=2|117={PREFIX}481516234281516|44=101",
    ),
)
