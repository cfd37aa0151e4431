"""Market data."""

from auctions.fix.dialect.common import HAPPENED_AT, LEVEL, SYMBOL, VENUE, YOU, Flow
from auctions.fix.protocol.dictionary import Layout, may, need

REQUEST = Layout(
    "V",
    "MarketDataRequest",
    need("MDReqID", "To unsubscribe, give the subscription's."),
    need("SubscriptionRequestType"),
    may(
        "MarketDepth",
        "0 or absent: the whole book, then increments. N: the best N levels, whole each time; "
        "in a strict session, by increments.",
    ),
    may("MDUpdateType", "0: the whole book again after each change, with that moment's trades."),
    may("AggregatedBook", "Only Y."),
    may("NoMDEntryTypes", "All three unless given.", need("MDEntryType")),
    may("NoRelatedSym", "A new subscription to a symbol replaces the old one.", SYMBOL),
)
SNAPSHOT = Layout(
    "W",
    "MarketDataSnapshotFullRefresh",
    need("MDReqID"),
    need("Symbol"),
    need(
        "NoMDEntries", "Bids, then offers, best first, summed by price; then, with 265=0, new trades.", *LEVEL
    ),
)
INCREMENT = Layout(
    "X",
    "MarketDataIncrementalRefresh",
    need("MDReqID"),
    need(
        "NoMDEntries",
        "",
        need("MDUpdateAction", "Deleting a trade means that the exchange has cancelled it."),
        need("MDEntryType"),
        may("MDEntryID", "A trade's id."),
        need("Symbol"),
        may("MDEntryPx"),
        may("MDEntrySize", "All that now rests at the price, or the trade's quantity."),
        may("Facility", "A trade's."),
        may("LargeInScale"),
    ),
)
REJECT = Layout("Y", "MarketDataRequestReject", need("MDReqID"), may("MDReqRejReason"), need("Text"))
STATUS = Layout(
    "h",
    "TradingSessionStatus",
    need("TradingSessionID", "The product or instrument; VENUE for everything."),
    need("MarketScope"),
    need("TradSesStatus", "2 ends this scope's halt or closure; another may still hold."),
    need("Reason", "opened, closed, halted or resumed."),
    may("Text", "Why trading was halted."),
    HAPPENED_AT,
)

FLOW = Flow(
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
    (REQUEST,),
    (
        SNAPSHOT,
        INCREMENT,
        REJECT,
        STATUS,
    ),
    examples=("35=V|262=m1|263=1|264=0|146=2|55=C160|55=SEP",),
)
