"""Registering a trade, in any facility."""

from decimal import Decimal

from auctions.engine import editions, legs
from auctions.engine.commands import LegPrice
from auctions.engine.events import FacilityCode, Party, Trade
from auctions.engine.market import Market
from auctions.engine.state import MS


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
    move_positions(market, trade, 1)
    if described.public:
        market.books[symbol].trades.append(trade)
    market.events.append(trade)
    return trade


def move_positions(market: Market, trade: Trade, sign: int) -> None:
    """Give a trade's lots and their cost to its two accounts; with a `sign` of -1, take them back."""
    if trade.test:
        return
    priced, move = editions.keeps_accounts_in_money(market), market.collateral.move
    bought = [
        (leg.symbol, leg.quantity if leg.side == "buy" else -leg.quantity, leg.price) for leg in trade.legs
    ]
    for symbol, lots, price in bought or [(trade.symbol, trade.quantity, trade.price)]:
        move(trade.buy.account, symbol, sign * lots, price if priced else None)
        move(trade.sell.account, symbol, -sign * lots, price if priced else None)


def count_passive(market: Market, account: str, symbol: str, quantity: int, quote: bool = False) -> None:
    """Count a fill towards the account's market-maker protection. A strategy counts as its own lots."""
    product = market.instruments[symbol].product
    record = market.protections.get(account, {}).get(product)
    if record is None:
        return
    if market.now_ns >= record.window_ends_ns:
        record.window_ends_ns = market.now_ns + record.limits.window_ms * MS
        record.quantity = record.trades = 0
    record.quantity += quantity
    record.trades += 1
    market.protections_due[account, product] = quote or market.protections_due.get((account, product), False)


def _next_test_id(market: Market) -> str:
    market.counters.test_trade += 1
    return f"X{market.counters.test_trade}"
