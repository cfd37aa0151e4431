"""Clearing in the console. Staff decide on prices and transfers here; everything else is read-only."""

from auctions.clearing.admin import collateral, registers, reports, reviews, scorecards

__all__ = ["collateral", "registers", "reports", "reviews", "scorecards"]
