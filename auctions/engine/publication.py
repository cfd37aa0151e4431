"""When the market hears of a private trade: at once, after its size's deferral, or as the day ends."""

from collections.abc import Sequence

from auctions.engine.events import Trade, TradePublished
from auctions.engine.market import Market
from auctions.engine.reference import Deferral, Product
from auctions.engine.state import MS


def deferral(product: Product, quantity: int) -> Deferral | None:
    reached = (each for each in product.deferrals if quantity >= each.min_quantity)
    return max(reached, key=lambda each: each.min_quantity, default=None)


def schedule(market: Market, product: Product, block: Sequence[Trade], at_least_ms: int = 0) -> None:
    """The trades of one block wait together, for as long as its whole size earns."""
    earned = deferral(product, sum(trade.quantity for trade in block))
    delay_ms = earned.delay_ms if earned else 0
    for trade in block:
        market.deferred[trade.trade] = (trade, delay_ms is None)
        if delay_ms is not None:
            market.deadlines.set(
                ("deferred", trade.trade, 0), market.now_ns + max(delay_ms, at_least_ms) * MS
            )


def publish(market: Market, trade_id: str) -> None:
    trade, _ = market.deferred.pop(trade_id)
    market.published_trades.add(trade_id)
    market.events.append(TradePublished(market.now_ns, trade))


def end_day(market: Market) -> None:
    for trade_id in [trade_id for trade_id, (_, at_day_end) in market.deferred.items() if at_day_end]:
        publish(market, trade_id)


def drop(market: Market, trade: Trade) -> None:
    """A trade that is cancelled while it waits is never published."""
    if market.deferred.pop(trade.trade, None):
        market.deadlines.clear(("deferred", trade.trade, 0))
