"""The registers, which are a function of the journal, and the results of clearing runs.

Codes are plain text rather than foreign keys: history outlives the reference data that it names.
"""

from auctions.clearing.models.allocations import Allocation, AllocationLine, AllocationScheme, GiveUp
from auctions.clearing.models.auctions import (
    Accept,
    Auction,
    BlockQuote,
    Participation,
    Penalty,
    Quote,
    auction_key,
)
from auctions.clearing.models.collateral import (
    AccountBalance,
    Booking,
    CollateralMovement,
    MarginCall,
    Transfer,
)
from auctions.clearing.models.fees import FeeCharge
from auctions.clearing.models.journal import Cursor, Definition, Edition, JournalIndex, TradingDay
from auctions.clearing.models.outgoing import ClearingItem, TapeLine
from auctions.clearing.models.prices import PriceReview, RunPrice
from auctions.clearing.models.settlement import (
    CashFlow,
    ClearingRun,
    Holding,
    JobRun,
    ReportDay,
    Scorecard,
    Settlement,
)
from auctions.clearing.models.trading import Contract, Fill, Order, Position, Trade, Turnover

__all__ = [
    "Accept",
    "AccountBalance",
    "Allocation",
    "AllocationLine",
    "AllocationScheme",
    "Auction",
    "BlockQuote",
    "Booking",
    "CashFlow",
    "ClearingItem",
    "ClearingRun",
    "CollateralMovement",
    "Contract",
    "Cursor",
    "Definition",
    "Edition",
    "FeeCharge",
    "Fill",
    "GiveUp",
    "Holding",
    "JobRun",
    "JournalIndex",
    "MarginCall",
    "Order",
    "Participation",
    "Penalty",
    "Position",
    "PriceReview",
    "Quote",
    "ReportDay",
    "RunPrice",
    "Scorecard",
    "Settlement",
    "TapeLine",
    "Trade",
    "TradingDay",
    "Transfer",
    "Turnover",
    "auction_key",
]
