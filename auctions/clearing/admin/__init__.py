"""Clearing in the console. Staff decide on prices and transfers here; everything else is read-only."""

from auctions.clearing.admin import collateral, fees, registers, reports, reviews, scorecards

__all__ = ["collateral", "fees", "registers", "reports", "reviews", "scorecards"]
