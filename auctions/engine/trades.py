"""Registering a trade, in any facility."""

from decimal import Decimal

from auctions.engine import collateral, legs
from auctions.engine.commands import LegPrice
from auctions.engine.events import FacilityCode, Party, Trade
from auctions.engine.market import Market


def register(
    market: Market,
    symbol: str,
    buy: Party,
    sell: Party,
    price: Decimal,
    quantity: int,
    facility: FacilityCode,
    step: str,
    auction: int | None = None,
    start_legs: tuple[LegPrice, ...] = (),
) -> Trade:
    instrument = market.instruments[symbol]
    product = market.products[instrument.product]
    described = market.facilities[facility]
    trade = Trade(
        market.now_ns,
        _next_test_id(market) if product.test else described.trade_id(market, auction),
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
    if described.public:
        market.books[symbol].trades.append(trade)
    market.events.append(trade)
    return trade


def _next_test_id(market: Market) -> str:
    market.counters.test_trade += 1
    return f"X{market.counters.test_trade}"
