"""Each fill's fee, and its refund if the trade is cancelled."""

from collections.abc import Iterator
from decimal import Decimal

from auctions.clearing import models
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import OWNED, Insert
from auctions.engine.commands import Side
from auctions.engine.events import Party, Trade, TradeCancelled

FEES = Insert(models.FeeCharge, f"{OWNED} kind trade facility product symbol side quantity currency amount")


def fees_of(trade: Trade, kind: str) -> Iterator[tuple[Side, Party, Decimal]]:
    """What each side is charged, or with the `kind` refund, the opposite. A fee of zero leaves no row."""
    if trade.buy_fee:
        yield "buy", trade.buy, trade.buy_fee if kind == "charge" else trade.buy_fee.copy_negate()
    if trade.sell_fee:
        yield "sell", trade.sell, trade.sell_fee if kind == "charge" else trade.sell_fee.copy_negate()


def traded(batch: Batch, trade: Trade) -> None:
    _book(batch, trade, trade.at_ns, "charge")


def trade_cancelled(batch: Batch, cancel: TradeCancelled) -> None:
    _book(batch, cancel.trade, cancel.at_ns, "refund")


def _book(batch: Batch, trade: Trade, at_ns: int, kind: str) -> None:
    for side, party, amount in fees_of(trade, kind):
        product = batch.terms.product_of(trade.symbol)
        origin = (kind, trade.trade, trade.facility, product.code, trade.symbol)
        charged = (side, trade.quantity, product.currency, f"{amount:f}")
        batch.record_for(FEES, at_ns, party.member, party.account, *origin, *charged)
