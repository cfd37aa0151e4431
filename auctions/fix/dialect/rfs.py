"""Request for Stream's messages."""

from auctions.fix.dialect.common import (
    COMMAND_ID,
    HAPPENED_AT,
    QUOTE_LEGS,
    REFUSAL,
    SENT_AT,
    STRATEGY_LEGS,
    SYMBOL,
    UNUSED,
    VENUE,
    Flow,
    since_2,
)
from auctions.fix.dialect.shared import EXECUTION_REPORT, REQUEST_ACK
from auctions.fix.protocol.dictionary import Layout, may, need

_TRADEABLE = may("QuoteType", UNUSED)
_STREAM = (
    need("StreamID", "Or RFS- and its number, in QuoteReqID (131); in a QuoteResponse, in QuoteID (117)."),
    may("Symbol", "If given, it must be the stream's."),
    SENT_AT,
)
_ABOUT_STREAM = (need("StreamID"), need("Symbol"), HAPPENED_AT)

STREAM_REQUEST = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", COMMAND_ID),
    need("Facility", "Always S."),
    need("StreamDuration", "Milliseconds, one of the product's; 0 runs to the close."),
    may("SpeedBump", "Milliseconds, one of the product's; 0 unless given."),
    may("AutoConfirm", "Y takes firm quotes only."),
    need(
        "NoRelatedSym",
        "Always 1.",
        SYMBOL,
        may("Side", "Only 1 or 2. Leave it out to ask for both and hide your intent."),
        need("OrderQty"),
        need("Account"),
        _TRADEABLE,
        SENT_AT,
    ),
    title="Request a stream",
)
QUOTE = Layout(
    "S",
    "Quote",
    need("QuoteID", COMMAND_ID),
    may("QuoteReqID"),
    *_STREAM,
    need("Account", "An LP account."),
    may("BidPx"),
    may("OfferPx"),
    may("BidSize", "If given, at least the stream's quantity."),
    may("OfferSize", "If given, at least the stream's quantity."),
    may("QuoteLifetime", "Milliseconds; to the end of the stream unless given."),
    may("AutoConfirm", "Y makes it firm: there is no last look."),
    QUOTE_LEGS,
    title="Quote",
    about="For the stream's whole quantity. Quoting a side again moves it; a side left out stays as it is.",
)
QUOTE_CANCEL = Layout(
    "Z",
    "QuoteCancel",
    need("QuoteID", COMMAND_ID),
    may("QuoteCancelType"),
    may("QuoteReqID"),
    *_STREAM,
    need("Account"),
    may("Side", "1 for the bid, 2 for the offer; both unless given."),
)
ACCEPT = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", COMMAND_ID),
    need("QuoteRespType", "Always 1."),
    may("QuoteID"),
    *_STREAM,
    need("Price", "The price that you saw. You trade at the best quote if it is the same or better."),
    may("Side", "Yours. Required in a two-way stream."),
    may("OrderQty", "If given, it must be the stream's."),
    may("FirmOnly", "Y considers firm quotes only, so that no other can divert the accept."),
    title="Accept",
)
LAST_LOOK_ANSWER = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", COMMAND_ID),
    need("QuoteRespType", "11 confirms. 6 declines, and like silence costs a penalty point."),
    may("QuoteID"),
    *_STREAM,
    need("Account"),
    title="Confirm or decline",
)
STREAM_CLOSE = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", COMMAND_ID),
    need("QuoteRespType", "Always 7."),
    *_STREAM,
    title="End your stream",
)
STREAM_NOTICE = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", "RFS- and the stream's number."),
    need("Facility", "Always S."),
    need("StreamID"),
    need("SpeedBump", "Milliseconds."),
    need("AutoConfirm", "Y: firm quotes only."),
    need("LastLookPeriod", "Milliseconds."),
    need(
        "NoRelatedSym",
        "Always 1.",
        need("Symbol"),
        may("Side", "The consumer's; absent in a two-way stream."),
        need("OrderQty"),
        HAPPENED_AT,
        may("ExpireTime"),
        since_2(STRATEGY_LEGS),
    ),
    title="A stream wants quotes",
    about="To members with an LP account.",
)
QUOTE_STATUS = Layout(
    "AI",
    "QuoteStatusReport",
    need("QuoteID", "Your quote, cancel or request; else RFS- and the stream's number."),
    may("QuoteRespID", "When it answers your QuoteResponse."),
    need("QuoteStatus", "10: your accept is in its last look. 11: an accept made no trade."),
    may("StreamID"),
    may("Symbol"),
    may("Account"),
    may("Side", "1 for your bid, 2 for your offer; with 297=10, the side that you took."),
    may("BidPx"),
    may("OfferPx"),
    may("Price", "With 297=10."),
    may("AutoConfirm"),
    may("SpeedBumpEndTime"),
    may("ValidUntilTime", "The end of the quote's lifetime, or of the last look."),
    may("TransactTime"),
    *REFUSAL,
    about="Answers each quote, cancel and QuoteResponse, and reports a quote's sides as they come and go.",
)
BEST_QUOTE = Layout(
    "S",
    "Quote",
    need("QuoteID", "RFS- and the stream's number."),
    *_ABOUT_STREAM,
    may("BidPx", "Absent if there is no bid."),
    may("BidFirm"),
    may("OfferPx", "Absent if there is no offer."),
    may("OfferFirm"),
    since_2(may("FirmBidPx", "The best firm bid, if there is one.")),
    since_2(may("FirmOfferPx", "The best firm offer, if there is one.")),
    title="Best quote",
    about="To the consumer's member. Each replaces the one before.",
)
LAST_LOOK = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", "RFS- and the stream's number."),
    need("QuoteRespType", "Always 1."),
    need("QuoteID", "Your quote."),
    *_ABOUT_STREAM,
    need("Account"),
    need("Side", "Yours."),
    need("Price"),
    need("OrderQty"),
    need("ValidUntilTime", "Confirm or decline before this."),
    title="Last look",
)
STREAM_END = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", "RFS- and the stream's number."),
    need("QuoteRespType", "Always 7."),
    *_ABOUT_STREAM,
    may("Reason", "Only to the consumer's member: traded, expired, requested…"),
    title="The stream has ended",
)
PENALTY = Layout(
    "U2",
    "PenaltyNotice",
    need("Account"),
    need("PenaltyPoints"),
    may("Reason", "declined, lapsed, collateral, decay or lifted."),
    may("NextDecayTime"),
    since_2(may("SharedPoints", "Y: all of the member's accounts share these points and time-outs.")),
    HAPPENED_AT,
    need("NoTimeOuts", "The time-outs that are running.", need("Symbol"), need("ExpireTime")),
)

FLOW = Flow(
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
        STREAM_REQUEST,
        QUOTE,
        QUOTE_CANCEL,
        ACCEPT,
        LAST_LOOK_ANSWER,
        STREAM_CLOSE,
    ),
    (
        REQUEST_ACK,
        STREAM_NOTICE,
        QUOTE_STATUS,
        BEST_QUOTE,
        LAST_LOOK,
        STREAM_END,
        PENALTY,
        EXECUTION_REPORT,
    ),
    examples=(
        "35=R|131=s1|20001=S|20020=30000|146=1|55=SEP|54=1|38=1500|1=M100001",
        "35=S|117=q1|20003=1|1=M200002|133=101",
        "35=AJ|693=a1|694=1|20003=1|44=101",
        "35=AJ|693=y1|694=11|20003=1|1=M200002",
    ),
    standard_steps=(
        (
            "Consumer",
            "35=R 625=RFS",
            "The stream lasts from TransactTime (60) to ExpireTime (126), to the nearest second, or else to "
            "the close. Its speed bump is from 60 to ValidUntilTime (62). 735=1 with 695=R takes firm "
            "quotes only.",
        ),
        (VENUE, "35=b 117=RFS-n", "Stream n is open. A refusal is 35=AG."),
        ("Venue, to providers", "35=R 131=RFS-n 625=RFS", "The request."),
        (
            "Provider",
            "35=S, or Z, 131=RFS-n",
            "The quote lasts from TransactTime (60) to ValidUntilTime (62). 735=1 with 695=R makes it firm; "
            "QuoteType (537) does not.",
        ),
        ("Venue, to the consumer", "35=S 117=RFS-n", "The best bid and offer. Text has the best firm ones."),
        ("Consumer", "35=AJ 694=1 117=RFS-n", "Accepts. 735=1 with 695=R considers firm quotes only."),
        ("Venue, to the provider", "35=AJ 694=1 693=LOOK-n", "Last look."),
        ("Provider", "35=AJ 694=1 or 6, 117=LOOK-n", "Confirms or declines."),
        ("Consumer", "35=AJ 694=3, 5 or 6, 117=RFS-n", "Ends its stream."),
        (VENUE, "35=AJ 694=3", "The stream has ended."),
    ),
)
