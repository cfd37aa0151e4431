"""The names in 1.0.0 of what is now in `balances`."""

from auctions.clearing.balances import Balance
from auctions.clearing.balances import InstrumentBalances as Ledger

__all__ = ["Balance", "Ledger"]
