"""The order book has no register of its own: `registers/trading.py` keeps every facility's orders."""

from auctions.clearing.registers.facilities.base import FacilityRegister

REGISTER = FacilityRegister(handlers={}, roles={"order": "book"})
