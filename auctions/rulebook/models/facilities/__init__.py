"""A product's parameters for each facility. `Product` inherits each one's columns."""

# These were here in 1.0.0.
# ruff: noqa: F401
from auctions.rulebook.models.controls import FairMarketControls
from auctions.rulebook.models.facilities.rcross import CrossParameters
from auctions.rulebook.models.facilities.rfc import RfcParameters
from auctions.rulebook.models.facilities.rfs import RfsParameters
