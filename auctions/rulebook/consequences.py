"""What a change would do to the live market, said before it is made."""

from collections import Counter
from decimal import Decimal
from typing import Any

from django.core.exceptions import ObjectDoesNotExist

from auctions.engine import reference
from auctions.engine.core import Engine
from auctions.engine.prices import tick_at
from auctions.rulebook import specs, units
from auctions.rulebook.models import Calendar, Change, Collateral, Instrument, PenaltyTable, Product
from auctions.sequencer import gateway

OF_A_TICK = (
    "A change of tick cancels nothing. Resting orders keep their price and priority, and can still trade at "
    "that price even if it is off the new tick. New orders, and new prices in amendments, must be on the new "
    "tick. An auction that is running keeps the tick that it started with."
)
_OF_HOURS = (
    "The new hours apply at once. If they close the market now, running auctions end without trades and day "
    "orders are cancelled."
)
_OF_WITHDRAWAL = "Every order and auction there, or in a strategy built on it, is cancelled. Positions stay."
_OF_RISK = "Nothing that is working is cancelled. The new figure is used from the next check of collateral."
_OF_PENALTIES = (
    "Accounts keep their points, and time-outs keep their end. A stream that is open keeps the table that "
    "it opened under."
)
_TICKS = {"tick", "tick_bands", *(f"{facility}_tick" for facility in specs.FACILITIES)}


def of(change: Change) -> list[str]:
    if change.action != Change.Action.EDIT:
        return []
    try:
        record = change.proposed_record()
    except ObjectDoesNotExist:
        return ["The record no longer exists, so this change will fail."]
    touched = change.values.keys()
    sentences: list[tuple[Any, str]] = []
    match record:
        case Product():
            ticks = touched & _TICKS
            sentences = [
                (ticks, OF_A_TICK),
                (ticks, resting_orders(specs.product_spec(record)) if ticks else ""),
                ("calendar_id" in touched, _OF_HOURS),
                ("test" in touched or change.values.get("retired"), _OF_WITHDRAWAL),
                (not ticks, "Auctions that are running keep the values that they started with."),
            ]
        case Instrument():
            withdrawn = "status" in touched and record.status != Instrument.Status.ACTIVE
            sentences = [
                (withdrawn or "members" in touched, _OF_WITHDRAWAL),
                ("initial_margin" in touched, _OF_RISK),
            ]
        case Calendar():
            sentences = [(touched - {"name"} and record.products.exists(), _OF_HOURS)]
        case Collateral():
            return [_OF_RISK]
        case PenaltyTable():
            return [_OF_PENALTIES]
    return [sentence for applies, sentence in sentences if applies]


def resting_orders(proposed: reference.Product) -> str:
    """A sentence about the product's book as it is now."""

    def prices(engine: Engine) -> Counter[Decimal]:
        market = engine.market
        books = (
            book for symbol, book in market.books.items() if market.product_of(symbol).code == proposed.code
        )
        return Counter(order.price for book in books for order in book.orders())

    try:
        resting = gateway.current().read(prices)
    except gateway.VenueDown:
        return "The market is not running, so its resting orders cannot be counted."
    if not resting:
        return f"No order is resting in {proposed.code} now."
    off_tick = sum(count for price, count in resting.items() if price % tick_at(proposed, price))
    orders = units.counted(resting.total(), "order")
    return f"Of {orders} resting in {proposed.code} now, {off_tick:,} would be off the new tick."
