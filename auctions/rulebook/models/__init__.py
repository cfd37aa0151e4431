from auctions.rulebook.models.changes import Change, ColumnMapping, ImportJob
from auctions.rulebook.models.instruments import Instrument, Leg, SettlementPrice, Strategy, StrategyRequest
from auctions.rulebook.models.products import ANY_UNDERLYING, Calendar, MinimumVolume, Product
from auctions.rulebook.models.venue import Collateral, FeeDiscount, PenaltyTable, VenueSettings

__all__ = [
    "ANY_UNDERLYING",
    "Calendar",
    "Change",
    "Collateral",
    "ColumnMapping",
    "FeeDiscount",
    "ImportJob",
    "Instrument",
    "Leg",
    "MinimumVolume",
    "PenaltyTable",
    "Product",
    "SettlementPrice",
    "Strategy",
    "StrategyRequest",
    "VenueSettings",
]
