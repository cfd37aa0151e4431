"""The name of `cancellations` in 1.0.0."""

from auctions.engine.cancellations import (
    cancel_party,
    cancel_quotes,
    disconnect,
    end_auctions,
    end_trading,
    mass_cancel,
)
from auctions.engine.facility import Covers

__all__ = [
    "Covers",
    "cancel_party",
    "cancel_quotes",
    "disconnect",
    "end_auctions",
    "end_trading",
    "mass_cancel",
]
