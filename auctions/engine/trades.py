"""Registering a trade, in any facility."""

from decimal import Decimal

from auctions.engine import collateral, legs
from auctions.engine.commands import LegPrice
from auctions.engine.events import Facility, Party, Trade
from auctions.engine.market import Market


def register(
    market: Market,
    symbol: str,
    buy: Party,
    sell: Party,
    price: Decimal,
    quantity: int,
    facility: Facility,
    step: str,
    auction: int | None = None,
    start_legs: tuple[LegPrice, ...] = (),
) -> Trade:
    instrument = market.instruments[symbol]
    product = market.products[instrument.product]
    trade = Trade(
        market.now_ns,
        _next_id(market, product.test, auction if facility == "rfs" else None),
        symbol,
        price,
        quantity,
        buy,
        sell,
        facility,
        step,
        auction,
        legs.of_trade(market, instrument, price, quantity, start_legs) if instrument.legs else (),
        product.large_in_scale is not None and quantity >= product.large_in_scale,
        product.test,
    )
    if not product.test:
        for outright, lots, _, _ in collateral.traded(instrument, "buy", quantity):
            market.collateral.move(buy.account, outright, lots)
            market.collateral.move(sell.account, outright, -lots)
    if facility != "rfs":
        market.books[symbol].trades.append(trade)
    market.events.append(trade)
    return trade


def _next_id(market: Market, test: bool, stream: int | None) -> str:
    """An RFS trade is named after its stream: a gap in the public numbers would betray it."""
    counters = market.counters
    if test:
        counters.test_trade += 1
        return f"X{counters.test_trade}"
    if stream is not None:
        return f"S{stream}"
    counters.trade += 1
    return f"T{counters.trade}"
