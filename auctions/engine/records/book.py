"""The order book's commands and events."""

from decimal import Decimal

from auctions.engine.records.base import (
    AccountCode,
    BaseCommand,
    BaseEvent,
    Lots,
    Part,
    Side,
    TimeInForce,
    TradingCommand,
)


class Order(TradingCommand, frozen=True, tag="order"):
    """Place a limit order in the book."""

    symbol: str
    account: AccountCode
    side: Side
    price: Decimal
    quantity: Lots
    tif: TimeInForce = "day"


class Amend(TradingCommand, frozen=True, tag="amend"):
    """Give a book order a new price, a new total quantity, or both."""

    target: str
    price: Decimal | None = None
    quantity: Lots | None = None

    needs_one_of = (("price", "quantity"), "Give a new price, a new quantity, or both.")


class Cancel(BaseCommand, frozen=True, tag="cancel"):
    """Cancel an order, a response, or a cross in its Cross state."""

    target: str


class BookQuote(Part, frozen=True):
    symbol: str
    bid: Decimal | None = None
    bid_quantity: Lots | None = None
    ask: Decimal | None = None
    ask_quantity: Lots | None = None


class MassQuote(TradingCommand, frozen=True, tag="mass_quote"):
    """Replace the account's last mass quote in each of 1 to 200 instruments. A side left out is withdrawn.

    The `ack` lists the quotes that were `refused`; each of those withdraws the last one too.
    """

    account: AccountCode
    quotes: tuple[BookQuote, ...]

    max_entries = 200
    bulky = True


class LevelChanged(BaseEvent, frozen=True, tag="level"):
    symbol: str
    side: Side
    price: Decimal
    quantity: int


Commands = Order | Amend | Cancel | MassQuote
Events = LevelChanged
