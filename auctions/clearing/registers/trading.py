"""Orders, trades, and the contracts that trades are booked as."""

from collections.abc import Iterator
from decimal import Decimal
from typing import get_args

import msgspec

from auctions.clearing import models
from auctions.clearing.models.trading import LEG_SEPARATOR
from auctions.clearing.registers.batch import Batch, storable
from auctions.clearing.registers.tables import OWNED, RECORDED, Insert, Update, assign, latest
from auctions.engine.commands import OPPOSITE, Side
from auctions.engine.events import OrderChanged, OrderKind, Party, PositionClosed, Trade, TradeCancelled
from auctions.feeds.routing import fill_of

ORDER_STATE = "price quantity filled status cause changed_ns"
ORDERS = Insert(models.Order, f"{OWNED} itm reference symbol kind side tif auction user {ORDER_STATE}")
ORDER_CHANGE = Update(models.Order, assign(ORDER_STATE), latest("itm reference side"))
ORDER_AMEND = Update(models.Order, assign("amended_ns"), latest("itm reference side"))
ORDER_KINDS = frozenset(get_args(OrderKind))
TRADES = Insert(
    models.Trade,
    f"{RECORDED} trade symbol price quantity facility step auction buy_member buy_account buy_itm "
    "sell_member sell_account sell_itm large_in_scale test cancelled cancel_reason",
)
TRADE_CANCEL = Update(models.Trade, assign("cancelled cancelled_sequence cancel_reason"), "trade = %s")
FILLS = Insert(
    models.Fill,
    f"{OWNED} trade symbol side price quantity facility itm reference filled leaves auction step legs_json "
    "large_in_scale test cancelled leg_symbols leg_sides dealt_itm user fee codes_json",
)
FILL_USER = Update(
    models.Fill,
    f""""user" = COALESCE((
        SELECT sent."user" FROM {models.Order._meta.db_table} AS sent
        WHERE sent.itm = {{table}}.itm AND sent.reference = {{table}}.reference
            AND sent.sequence <= {{table}}.sequence
        ORDER BY sent.id DESC LIMIT 1
    ), "user")""",
    "trade = %s",
)
FILL_CANCEL = Update(models.Fill, assign("cancelled"), "trade = %s")
CONTRACTS = Insert(models.Contract, f"{OWNED} kind trade facility strategy symbol side price quantity")
POSITIONS = Insert(
    models.Position,
    "member account symbol quantity",
    "(member, account, symbol) DO UPDATE SET quantity = held.quantity + excluded.quantity",
)
TURNOVER = Insert(
    models.Turnover,
    "member account symbol day bought sold",
    "(member, account, symbol, day) "
    "DO UPDATE SET bought = held.bought + excluded.bought, sold = held.sold + excluded.sold",
)


def sides(trade: Trade) -> tuple[tuple[Side, Party], ...]:
    return ("buy", trade.buy), ("sell", trade.sell)


def outrights(trade: Trade, side: Side) -> Iterator[tuple[str, Side, Decimal, int]]:
    """What one side of a trade did in each outright: symbol, side, price and lots."""
    if not trade.legs:
        yield trade.symbol, side, trade.price, trade.quantity
    for leg in trade.legs:
        if leg.quantity:
            yield leg.symbol, leg.side if side == "buy" else OPPOSITE[leg.side], leg.price, leg.quantity


# fmt: off
def order_changed(batch: Batch, order: OrderChanged) -> None:
    state = (f"{order.price:f}", order.quantity, order.filled, order.status, order.cause, order.at_ns)
    if order.cause == "new":
        batch.record_for(
            ORDERS, order.at_ns, order.member, order.account,
            order.itm, order.id, order.symbol, order.kind, order.side, order.tif, order.auction,
            batch.user_of(order.itm), *state,
        )
    else:
        which = (order.itm, order.id, order.side, batch.last_number(ORDERS, order.member))
        batch.update(ORDER_CHANGE, *state, *which)
        if order.cause == "amended":
            batch.update(ORDER_AMEND, order.at_ns, *which)


def traded(batch: Batch, trade: Trade) -> None:
    buy, sell, price = trade.buy, trade.sell, f"{trade.price:f}"
    batch.record(
        TRADES, trade.at_ns,
        trade.trade, trade.symbol, price, trade.quantity, trade.facility, trade.step, trade.auction,
        buy.member, buy.account, buy.itm, sell.member, sell.account, sell.itm,
        trade.large_in_scale, trade.test, False, "",
    )
    for side, party in sides(trade):
        fill = fill_of(trade, side)
        legs = msgspec.json.encode(fill.legs).decode() if fill.legs else ""
        batch.record_for(
            FILLS, trade.at_ns, party.member, party.account,
            fill.trade, fill.symbol, side, price, fill.quantity, fill.facility, fill.itm, fill.id,
            fill.filled, fill.leaves, fill.auction, fill.step, legs, fill.large_in_scale, fill.test, False,
            *_leg_columns(trade, side), party.itm, "",
            None if fill.fee is None else f"{fill.fee:f}",
            msgspec.json.encode(party.codes).decode() if party.codes else "",
        )
    if buy.kind in ORDER_KINDS:
        batch.update(FILL_USER, trade.trade)
    _book_trade(batch, trade, trade.at_ns, reverse=False)
# fmt: on


def trade_cancelled(batch: Batch, cancel: TradeCancelled) -> None:
    batch.update(TRADE_CANCEL, True, batch.sequence, storable(cancel.reason), cancel.trade.trade)
    batch.update(FILL_CANCEL, True, cancel.trade.trade)
    _book_trade(batch, cancel.trade, cancel.at_ns, reverse=True)


def position_closed(batch: Batch, closed: PositionClosed) -> None:
    side: Side = "sell" if closed.position > 0 else "buy"
    deal = (closed.symbol, side, closed.price, abs(closed.position))
    book_contract(batch, closed.at_ns, closed.member, closed.account, ("expiry", "", "", ""), *deal)


def _leg_columns(trade: Trade, side: Side) -> tuple[str, str]:
    if not trade.legs:
        return "", ""
    symbols = LEG_SEPARATOR.join(["", *(leg.symbol for leg in trade.legs), ""])
    return symbols, " ".join(leg.side if side == "buy" else OPPOSITE[leg.side] for leg in trade.legs)


def _book_trade(batch: Batch, trade: Trade, at_ns: int, *, reverse: bool) -> None:
    if trade.test:
        return
    origin = (
        "reversal" if reverse else "trade",
        trade.trade,
        trade.facility,
        trade.symbol if trade.legs else "",
    )
    for side, party in sides(trade):
        for deal in outrights(trade, OPPOSITE[side] if reverse else side):
            book_contract(batch, at_ns, party.member, party.account, origin, *deal)


def book_contract(
    batch: Batch,
    at_ns: int,
    member: str,
    account: str,
    origin: tuple[str, str, str, str],
    symbol: str,
    side: Side,
    price: Decimal,
    lots: int,
) -> None:
    bought, sold = (lots, 0) if side == "buy" else (0, lots)
    batch.record_for(CONTRACTS, at_ns, member, account, *origin, symbol, side, f"{price:f}", lots)
    batch.add_up(POSITIONS, (member, account, symbol), bought - sold)
    batch.add_up(TURNOVER, (member, account, symbol, batch.day), bought, sold)
