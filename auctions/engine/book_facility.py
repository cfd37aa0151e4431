"""The order book's description."""

from auctions.engine import mass_quotes, matching, orders
from auctions.engine.commands import Amend, Cancel, MassQuote, Order
from auctions.engine.facility import Facility, OrderHandling
from auctions.engine.records import book

FACILITY = Facility(
    code="book",
    label="Order book",
    title="Order book",
    public=True,
    commands={Order: orders.place, Amend: orders.amend, Cancel: orders.cancel, MassQuote: mass_quotes.quote},
    event_union=book.Events,
    order_kinds={
        "order": OrderHandling(label="Order", cancel=matching.remove, passive=lambda order: order.resting)
    },
    # It has no auctions, and `cancellations` takes its orders together with those that join an auction.
    end_auctions=lambda market, covers, cause: None,
    cancel_party=lambda market, stop: None,
)
