"""RFQs and Request for Stream, on the standard's quote messages."""

from auctions.fix.dialect.common import HAPPENED_AT, REFUSAL, SENT_AT, UNUSED
from auctions.fix.protocol.dictionary import Layout, may, need

_ID = "Your id for this command."
_TRADEABLE = may("QuoteType", UNUSED)
_STREAM = (need("StreamID"), may("Symbol", "If given, it must be the stream's."), SENT_AT)
_ABOUT_STREAM = (need("StreamID"), need("Symbol"), HAPPENED_AT)

RFQ = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", _ID),
    need(
        "NoRelatedSym",
        "Always 1.",
        need("Symbol"),
        need("Side", "8 authorises one cross."),
        may("OrderQty"),
        _TRADEABLE,
        SENT_AT,
    ),
    title="RFQ",
)
STREAM_REQUEST = Layout(
    "R",
    "QuoteRequest",
    need("QuoteReqID", _ID),
    need("Facility", "Always S."),
    need("StreamDuration", "Milliseconds, one of the product's; 0 runs to the close."),
    may("SpeedBump", "Milliseconds, one of the product's; 0 unless given."),
    may("AutoConfirm", "Y takes firm quotes only."),
    need(
        "NoRelatedSym",
        "Always 1.",
        need("Symbol"),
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
    need("QuoteID", _ID),
    may("QuoteReqID", UNUSED),
    *_STREAM,
    need("Account", "An LP account."),
    may("BidPx"),
    may("OfferPx"),
    may("QuoteLifetime", "Milliseconds; to the end of the stream unless given."),
    may("AutoConfirm", "Y makes it firm: there is no last look."),
    title="Quote",
    about="For the stream's whole quantity. Quoting a side again moves it; a side left out stays as it is.",
)
QUOTE_CANCEL = Layout(
    "Z",
    "QuoteCancel",
    need("QuoteID", _ID),
    may("QuoteCancelType"),
    *_STREAM,
    need("Account"),
    may("Side", "1 for the bid, 2 for the offer; both unless given."),
)
ACCEPT = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", _ID),
    need("QuoteRespType", "Always 1."),
    may("QuoteID", UNUSED),
    *_STREAM,
    need("Price", "The price that you saw. You trade at the best quote if it is the same or better."),
    may("Side", "Yours. Required in a two-way stream."),
    may("OrderQty", "If given, it must be the stream's."),
    title="Accept",
)
LAST_LOOK_ANSWER = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", _ID),
    need("QuoteRespType", "11 confirms. 6 declines, and like silence costs a penalty point."),
    may("QuoteID", UNUSED),
    *_STREAM,
    need("Account"),
    title="Confirm or decline",
)
STREAM_CLOSE = Layout(
    "AJ",
    "QuoteResponse",
    need("QuoteRespID", _ID),
    need("QuoteRespType", "Always 7."),
    *_STREAM,
    title="End your stream",
)

REQUEST_ACK = Layout(
    "b",
    "MassQuoteAcknowledgement",
    need("QuoteReqID"),
    need("QuoteStatus", "Only 0 or 5."),
    may("QuoteRejectReason"),
    may("Symbol"),
    may("StreamID", "The stream that your request opened."),
    may("EffectiveTime", "After an RFQ with 54=8: when the cross may first be sent."),
    may("ExpireTime", "When that authorisation, or the stream, runs out."),
    *REFUSAL,
    title="Request acknowledgement",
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
    HAPPENED_AT,
    need("NoTimeOuts", "The time-outs that are running.", need("Symbol"), need("ExpireTime")),
)
