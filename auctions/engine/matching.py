"""The life of anything working: it is admitted, rests, fills and is removed."""

from decimal import Decimal

from auctions.engine import trades
from auctions.engine.commands import LegPrice
from auctions.engine.events import Cause, FacilityCode, LevelChanged, OrderStatus
from auctions.engine.market import Market, order_event
from auctions.engine.state import Working


def admit(market: Market, order: Working, status: OrderStatus = "working") -> None:
    market.working[order.itm].setdefault(order.id, order)
    if order.session is not None:
        market.by_session[order.session].add(order)
    market.reserve(order, 0, order.leaves)
    market.events.append(order_event(market.now_ns, order, status, "new"))


def rest(market: Market, order: Working) -> None:
    order.priority = market.counters.priority = market.counters.priority + 1
    book = market.books[order.symbol]
    resting = (book.bids if order.side == "buy" else book.asks).add(order)
    market.events.append(LevelChanged(market.now_ns, order.symbol, order.side, order.price, resting))


def lift(market: Market, order: Working, quantity: int) -> None:
    """Take lots of a resting order out of the book, before its leaves change."""
    book = market.books[order.symbol]
    resting = (book.bids if order.side == "buy" else book.asks).reduce(order, quantity)
    market.events.append(LevelChanged(market.now_ns, order.symbol, order.side, order.price, resting))


def remove(market: Market, order: Working, cause: Cause) -> None:
    """Make the last report on `order`, which carries whatever is left of it."""
    if order.resting:
        lift(market, order, order.leaves)
    market.working[order.itm].pop(order.id, None)
    if order.session is not None and order.session in market.by_session:
        market.by_session[order.session].discard(order)
    if order.leaves:
        market.reserve(order, order.leaves, 0)
        market.events.append(order_event(market.now_ns, order, "cancelled", cause))
    else:
        market.events.append(order_event(market.now_ns, order, "filled", "traded"))


def execute(
    market: Market,
    buy: Working,
    sell: Working,
    price: Decimal,
    quantity: int,
    facility: FacilityCode,
    step: str,
    auction: int | None = None,
    start_legs: tuple[LegPrice, ...] = (),
) -> None:
    kinds = market.order_kinds
    makers = (kinds[buy.kind].passive(buy), kinds[sell.kind].passive(sell))
    for order in (buy, sell):
        if market.protections and makers[order is sell]:
            trades.count_passive(market, order.account, order.symbol, order.side, quantity)
        if order.resting:
            lift(market, order, quantity)
        market.reserve(order, order.leaves, order.leaves - quantity)
        order.leaves -= quantity
    trades.register(
        market,
        buy.symbol,
        buy.party(),
        sell.party(),
        price,
        quantity,
        facility,
        step,
        auction,
        start_legs,
        makers,
    )
    for order in (buy, sell):
        if kinds[order.kind].reports_at_end:
            continue
        if order.leaves:
            market.report(order, "working", "traded")
        else:
            remove(market, order, "traded")


def take(market: Market, order: Working) -> bool:
    """Trade `order` with every resting order that it can. False if it stopped at its own house's order.

    A side of a cross has been promised its turn, so there it is the resting order that gives way.
    """
    book = market.books[order.symbol]
    buying = order.side == "buy"
    opposite = book.asks if buying else book.bids
    while order.leaves and (price := opposite.best) is not None:
        if price > order.price if buying else price < order.price:
            break
        resting = opposite.first_at(price)
        guarded = (
            order.member == resting.member and market.product_of(order.symbol).controls.self_match_prevention
        )
        if guarded and market.same_house(order.account, resting.account):
            if order.kind != "cross":
                return False
            remove(market, resting, "self_match")
            continue
        buy, sell = (order, resting) if buying else (resting, order)
        quantity = min(order.leaves, resting.leaves)
        if order.kind == "cross":
            execute(market, buy, sell, price, quantity, "rcross", "book", order.auction)
        elif resting.kind == "cross":
            execute(market, buy, sell, price, quantity, "rcross", "cross_state", resting.auction)
        else:
            execute(market, buy, sell, price, quantity, "book", "match")
    return True
