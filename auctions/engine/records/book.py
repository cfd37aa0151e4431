"""The order book's commands and events."""

from decimal import Decimal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Lots,
    Side,
    TimeInForce,
)


class Order(BaseCommand, frozen=True, tag="order"):
    """Place a limit order in the book."""

    symbol: str
    account: AccountCode
    side: Side
    price: Decimal
    quantity: Lots
    tif: TimeInForce = "day"


class Amend(BaseCommand, frozen=True, tag="amend"):
    """Give a book order a new price, a new total quantity, or both."""

    target: str
    price: Decimal | None = None
    quantity: Lots | None = None

    needs_one_of = (("price", "quantity"), "Give a new price, a new quantity, or both.")


class Cancel(BaseCommand, frozen=True, tag="cancel"):
    """Cancel an order, a response, or a cross in its Cross state."""

    target: str


class LevelChanged(BaseEvent, frozen=True, tag="level"):
    symbol: str
    side: Side
    price: Decimal
    quantity: int


Commands = Order | Amend | Cancel
Events = LevelChanged
