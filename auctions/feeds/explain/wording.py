"""The feeds' codes, as people say them."""

from decimal import Decimal

from auctions.engine.events import Cause
from auctions.engine.prices import written

CAUSES: dict[Cause, str] = {
    "new": "Entered",
    "amended": "Amended",
    "traded": "Traded",
    "started": "Started",
    "released": "Left in the book as an ordinary order",
    "completed": "Completed",
    "unmatched": "Unmatched at the end",
    "requested": "Cancelled on request",
    "mass_cancel": "Cancelled by a mass cancel",
    "disconnect": "Cancelled on disconnect",
    "fak": "Fill and kill: the rest was cancelled",
    "self_match": "Cancelled to prevent a self-match",
    "outside_bbo": "Cancelled: outside the BBO when its turn came",
    "auction_cancelled": "The auction was cancelled",
    "expired": "Ran out of time",
    "declined": "Declined in the last look",
    "lapsed": "Not confirmed in time",
    "collateral": "Not enough collateral",
    "penalty": "Cancelled by a penalty",
    "stream_ended": "The stream ended",
    "lp_withdrawn": "LP status was withdrawn",
    "halt": "Cancelled by a trading halt",
    "close": "Cancelled at the close",
    "suspended": "Cancelled by a suspension",
    "kill_switch": "Cancelled by the kill switch",
    "withdrawn": "Withdrawn by the exchange",
    "retired": "Cancelled when your member retired its account or ITM",
    "not_certified": "Certification was revoked",
    "protection": "Cancelled by market-maker protection",
    "replaced": "Replaced by a later mass quote",
    "rejected": "Rejected by a party",
    "restart": "Cancelled by a restart of the venue",
}
NO_TRADE: dict[str | None, str] = {
    None: "No trade took place",
    "declined": "You declined: no trade, and it counts as an offence",
    "lapsed": "You did not confirm in time: no trade, and it counts as an offence",
    "insufficient_collateral": "Not enough collateral: no trade, and it counts as an offence",
}
DIRECTIONS = {"buy": "to buy", "sell": "to sell", "both": "both ways"}


def lots(quantity: int) -> str:
    return "1 lot" if quantity == 1 else f"{quantity:,} lots"


def percent(value: Decimal) -> str:
    return f"{written(value, Decimal(1)):f}%"
