"""Market data."""

from auctions.fix.dialect.common import HAPPENED_AT, LEVEL, UNUSED
from auctions.fix.protocol.dictionary import Layout, may, need

REQUEST = Layout(
    "V",
    "MarketDataRequest",
    need("MDReqID", "To unsubscribe, give the subscription's."),
    need("SubscriptionRequestType"),
    may(
        "MarketDepth", "0 or absent: the whole book, then increments. N: the best N levels, whole each time."
    ),
    may("MDUpdateType", UNUSED),
    may("NoMDEntryTypes", "All three unless given.", need("MDEntryType")),
    may("NoRelatedSym", "A new subscription to a symbol replaces the old one.", need("Symbol")),
)
SNAPSHOT = Layout(
    "W",
    "MarketDataSnapshotFullRefresh",
    need("MDReqID"),
    need("Symbol"),
    need("NoMDEntries", "Bids, then offers, best first, summed by price.", *LEVEL),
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
