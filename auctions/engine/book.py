"""One instrument's resting orders, by price then time."""

from bisect import bisect_left, insort
from collections import OrderedDict, deque
from collections.abc import Iterator
from decimal import Decimal

from auctions.engine.commands import Side
from auctions.engine.events import Bbo, Trade
from auctions.engine.state import Working

RECENT_TRADES = 20
# Orders keep coming back to the same prices, so a side keeps this many emptied levels behind its best.
SPARE_LEVELS = 256


def better(side: Side, price: Decimal, than: Decimal) -> bool:
    """Whether `price` is keener, for an order on `side`: a higher bid or a lower offer."""
    return price > than if side == "buy" else price < than


class Level:
    __slots__ = ("orders", "quantity")

    def __init__(self) -> None:
        self.orders: OrderedDict[Working, None] = OrderedDict()
        self.quantity = 0


class BookSide:
    __slots__ = ("_best_index", "_levels", "_prices", "_spare", "best")

    def __init__(self, side: Side) -> None:
        self.best: Decimal | None = None
        self._best_index = -1 if side == "buy" else 0
        self._levels: dict[Decimal, Level] = {}
        self._prices: list[Decimal] = []
        self._spare: dict[Decimal, None] = {}

    def add(self, order: Working) -> int:
        """Put `order` last at its price, and return what now rests there."""
        price = order.price
        level = self._levels.get(price)
        if level is None:
            level = self._levels[price] = Level()
            insort(self._prices, price)
            self.best = self._prices[self._best_index]
        elif not level.quantity:
            del self._spare[price]
        level.orders[order] = None
        level.quantity = resting = level.quantity + order.leaves
        order.resting = True
        return resting

    def reduce(self, order: Working, quantity: int) -> int:
        """Take `quantity` of `order`'s leaves out of the book, and return what now rests at its price."""
        price = order.price
        level = self._levels[price]
        level.quantity -= quantity
        if quantity == order.leaves:
            order.resting = False
            del level.orders[order]
            if not level.quantity:
                self._spare[price] = None
                if price == self.best:
                    self._find_best()
                elif len(self._spare) > SPARE_LEVELS:
                    self._drop_oldest_spare()
        return level.quantity

    def first_at(self, price: Decimal) -> Working:
        return next(iter(self._levels[price].orders))

    def quantity_at(self, price: Decimal) -> int:
        level = self._levels.get(price)
        return level.quantity if level else 0

    def depth(self) -> Iterator[tuple[Decimal, int]]:
        return ((price, lots) for price in self._best_first() if (lots := self._levels[price].quantity))

    def __iter__(self) -> Iterator[Working]:
        return (order for price in self._best_first() for order in self._levels[price].orders)

    def _find_best(self) -> None:
        prices, index = self._prices, self._best_index
        while prices and prices[index] in self._spare:
            price = prices.pop(index)
            del self._spare[price], self._levels[price]
        self.best = prices[index] if prices else None

    def _drop_oldest_spare(self) -> None:
        price = next(iter(self._spare))
        del self._spare[price], self._levels[price], self._prices[bisect_left(self._prices, price)]

    def _best_first(self) -> Iterator[Decimal]:
        return reversed(self._prices) if self._best_index else iter(self._prices)


class Book:
    __slots__ = ("asks", "bids", "sides", "trades")

    def __init__(self) -> None:
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.trades: deque[Trade] = deque(maxlen=RECENT_TRADES)

    def bbo(self) -> Bbo:
        return Bbo(self.bids.best, self.asks.best)

    def orders(self) -> list[Working]:
        return [*self.bids, *self.asks]
