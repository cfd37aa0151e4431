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


def keeps_accounts_in_money(market: "Market") -> bool:
    """Edition 1 kept positions but not what they cost, forgot retired accounts, and made no margin calls."""
    return market.edition > 1


def keeps_confined_senders_apart(market: "Market") -> bool:
    """Edition 1 let a confined sender repeat any id of its ITM, and use any RFQ of its member."""
    return market.edition > 1


def numbers_private_auctions_apart(market: "Market") -> bool:
    """Edition 1 gave a certification's auctions public numbers."""
    return market.edition > 1


def shows_best_firm_prices(market: "Market") -> bool:
    """Edition 1 showed a consumer only the best price of each side, firm or not."""
    return market.edition > 1


def cancels_uncertified_quotes(market: "Market") -> bool:
    """Edition 1 left an ITM's quotes live when its certification was revoked."""
    return market.edition > 1


def protects_closed_positions(market: "Market") -> bool:
    """Edition 1 cancelled a trade even if that left a position in a closed contract or a retired account."""
    return market.edition > 1


def keeps_fills_to_allocate(market: "Market") -> bool:
    """Edition 1 kept no record of the day's fills."""
    return market.edition > 1


def has_free_form_strategies(market: "Market") -> bool:
    """Edition 1 gave the shape `custom` no meaning, and a stream's notice no legs."""
    return market.edition > 1
