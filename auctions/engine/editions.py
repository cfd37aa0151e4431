"""Editions of the rules. A correction applies from the journal entry that begins its edition.

Each function here names one thing that an earlier edition did differently. The current rules ask it, and so
never mention an edition themselves.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from auctions.engine.market import Market

FIRST = 1
CURRENT = 2


def records_disconnect_in_last_look(market: "Market") -> bool:
    """Edition 1 recorded a disconnect in a last look as an expired stream, or as a quote that lapsed."""
    return market.edition > 1


def names_accepting_itm(market: "Market") -> bool:
    """Edition 1 put a stream's trade under the ITM that opened it, whichever accepted."""
    return market.edition > 1
