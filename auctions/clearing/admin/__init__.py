"""Clearing in the console. All of it is read-only: it changes only through the journal and the schedule."""

from auctions.clearing.admin import registers, reports, scorecards

__all__ = ["registers", "reports", "scorecards"]
