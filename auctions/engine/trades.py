"""Registering a trade, in any facility."""

from decimal import Decimal

from msgspec.structs import replace

from auctions.engine import collateral, editions, fees, legs
from auctions.engine.commands import LegPrice, Side
from auctions.engine.events import FacilityCode, Party, Trade
from auctions.engine.market import Market
from auctions.engine.records.base import TradingCommand
from auctions.engine.reference import Fee, Member
from auctions.engine.state import MS, Sender

# An option whose greeks are not known counts for all that it could be.
_FULL_DELTA = {"future": Decimal(1), "call": Decimal(1), "put": Decimal(-1)}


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
    makers: tuple[bool, bool] = (False, False),
) -> Trade:
    """`makers` says whether the buyer, and the seller, was passive."""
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
    if product.fees and (schedule := product.fees.get(facility)) and not product.test:
        trade = _with_fees(market, trade, schedule, makers)
    move_positions(market, trade, 1)
    if not product.test and editions.keeps_fills_to_allocate(market):
        market.post_trade.record(trade)
    if described.public:
        market.books[symbol].trades.append(trade)
    market.events.append(trade)
    return trade


def move_positions(market: Market, trade: Trade, sign: int) -> None:
    """Give a trade's lots and their cost to its two accounts; with a `sign` of -1, take them back."""
    if trade.test:
        return
    priced, move = editions.keeps_accounts_in_money(market), market.collateral.move
    bought = [(trade.symbol, trade.quantity, trade.price)]
    if trade.legs:
        bought = [
            (leg.symbol, leg.quantity if leg.side == "buy" else -leg.quantity, leg.price)
            for leg in trade.legs
        ]
    for symbol, lots, price in bought:
        move(trade.buy.account, symbol, sign * lots, price if priced else None)
        move(trade.sell.account, symbol, -sign * lots, price if priced else None)


def count_passive(
    market: Market, account: str, symbol: str, side: Side, quantity: int, quote: bool = False
) -> None:
    """Count a fill towards the account's market-maker protection. A strategy counts as its own lots."""
    instrument = market.instruments[symbol]
    record = market.protections.get(account, {}).get(instrument.product)
    if record is None:
        return
    if market.now_ns >= record.window_ends_ns:
        record.start_count(market.now_ns + record.limits.window_ms * MS)
    record.quantity += quantity
    record.trades += 1
    for outright, lots, _, _ in collateral.traded(instrument, side, quantity):
        delta, vega = market.greeks.get(outright) or (_FULL_DELTA[market.instruments[outright].kind], 0)
        record.delta += lots * delta
        record.vega += lots * vega
    key = (account, instrument.product)
    market.protections_due[key] = quote or market.protections_due.get(key, False)


def as_accepted(consumer: Party, sender: Sender, accept: TradingCommand) -> Party:
    """A request's trade is under the ITM that accepted, and so under the accept's id if that is another."""
    accepted_id = consumer.id if sender.itm == consumer.itm else accept.id
    return replace(consumer, itm=sender.itm, id=accepted_id, codes=accept.codes(consumer.codes))


def _with_fees(market: Market, trade: Trade, schedule: Fee, makers: tuple[bool, bool]) -> Trade:
    lots = sum(leg.quantity for leg in trade.legs) or trade.quantity
    buy_fee, sell_fee = (
        fees.fee(schedule, lots, maker, market.members.get(party.member, Member("")).fee_discount_percent)
        for party, maker in zip((trade.buy, trade.sell), makers, strict=True)
    )
    return replace(trade, buy_fee=buy_fee, sell_fee=sell_fee)


def _next_test_id(market: Market) -> str:
    market.counters.test_trade += 1
    return f"X{market.counters.test_trade}"
