"""What a change of tick would do to the orders that rest in the book."""

from auctions.engine import reference
from auctions.engine.core import Engine
from auctions.engine.prices import tick_at
from auctions.rulebook import units
from auctions.sequencer import gateway

EFFECT = (
    "A change of tick cancels nothing. Resting orders keep their price and priority, and can still trade at "
    "that price even if it is off the new tick. New orders, and new prices in amendments, must be on the new "
    "tick. An auction that is running keeps the tick that it started with."
)


def resting_orders(proposed: reference.Product) -> str:
    """A sentence about the product's book as it is now."""

    def count(engine: Engine) -> tuple[int, int]:
        market = engine.market
        books = [
            book for symbol, book in market.books.items() if market.product_of(symbol).code == proposed.code
        ]
        prices = [order.price for book in books for order in book.orders()]
        return len(prices), sum(bool(price % tick_at(proposed, price)) for price in prices)

    try:
        resting, off_tick = gateway.current().read(count)
    except gateway.VenueDown:
        return "The market is not running, so its resting orders cannot be counted."
    if not resting:
        return f"No order is resting in {proposed.code} now."
    return f"Of {units.counted(resting, 'order')} resting in {proposed.code} now, {off_tick:,} would be off the new tick."
