"""The items of the clearing feed and the lines of the tape. Test products reach neither."""

from datetime import date
from decimal import Decimal
from typing import Any

import msgspec

from auctions.clearing import models
from auctions.clearing.feed_items import ClearingParty, Item, Kind
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import RECORDED, Insert
from auctions.engine.events import Party, PositionClosed, Trade, TradeCancelled, TradeLeg, TradePublished
from auctions.engine.facilities import PUBLIC
from auctions.engine.records.post_trade import LotsMoved
from auctions.engine.reference import Instrument
from auctions.engine.state import MS

ITEMS = Insert(models.ClearingItem, f"{RECORDED} number body")
TAPE = Insert(
    models.TapeLine, f"{RECORDED} number trade symbol isin price quantity currency facility traded_ns flags"
)
_encode = msgspec.json.Encoder().encode


def traded(batch: Batch, trade: Trade) -> None:
    _add_trade(batch, "trade", trade.at_ns, trade)
    if trade.facility in PUBLIC:
        _print(batch, trade, trade.at_ns)


def trade_published(batch: Batch, published: TradePublished) -> None:
    _print(batch, published.trade, published.at_ns)


def trade_cancelled(batch: Batch, cancel: TradeCancelled) -> None:
    _add_trade(batch, "cancellation", cancel.at_ns, cancel.trade, cancel.reason)
    if cancel.published:
        _print(batch, cancel.trade, cancel.at_ns, "CANC")


def lots_moved(batch: Batch, moved: LotsMoved) -> None:
    package = moved.package
    to, source = (ClearingParty(each.member, each.account) for each in (moved.to, moved.source))
    buying = package.side == "buy"
    legs = tuple(
        TradeLeg(leg.symbol, "buy" if (leg.lots > 0) == buying else "sell", leg.price, abs(leg.lots))
        for leg in package.legs
        if leg.symbol != package.symbol
    )
    terms = (moved.allocation, package.symbol, package.price, package.quantity)
    buy, sell = (to, source) if buying else (source, to)
    trades = tuple(trade for trade, _ in package.trades)
    _add(batch, moved.kind, moved.at_ns, *terms, buy=buy, sell=sell, legs=legs, trades=trades)


def position_closed(batch: Batch, closed: PositionClosed) -> None:
    holder = ClearingParty(closed.member, closed.account)
    buy, sell = (None, holder) if closed.position > 0 else (holder, None)
    _add(
        batch,
        "expiry",
        closed.at_ns,
        "",
        closed.symbol,
        closed.price,
        abs(closed.position),
        buy=buy,
        sell=sell,
    )


def _add_trade(batch: Batch, kind: Kind, at_ns: int, trade: Trade, reason: str | None = None) -> None:
    if not trade.test:
        terms = (trade.trade, trade.symbol, trade.price, trade.quantity)
        buy, sell = _party(trade.buy, trade.buy_fee), _party(trade.sell, trade.sell_fee)
        _add(
            batch,
            kind,
            at_ns,
            *terms,
            buy=buy,
            sell=sell,
            facility=trade.facility,
            legs=trade.legs,
            reason=reason,
        )


def _party(party: Party, fee: Decimal | None) -> ClearingParty:
    return ClearingParty(party.member, party.account, party.itm, party.id, fee, party.codes)


def _add(
    batch: Batch, kind: Kind, at_ns: int, id: str, symbol: str, price: Decimal, quantity: int, **more: Any
) -> None:
    number, day = batch.next_number(ITEMS), date.fromisoformat(batch.day)
    currency = batch.terms.product_of(symbol).currency
    item = Item(number, kind, at_ns // MS, day, id, symbol, price, quantity, currency, **more)
    batch.record(ITEMS, at_ns, number, _encode(item).decode())


def _print(batch: Batch, trade: Trade, at_ns: int, *flags: str) -> None:
    """An instrument that is open to some members only is no business of the public's."""
    instrument = batch.terms.get(Instrument, trade.symbol)
    if trade.test or instrument.members:
        return
    if trade.large_in_scale:
        flags += ("LRGS",)
    if trade.legs:
        flags += ("TPAC",)
    terms = (trade.symbol, instrument.isin or "", f"{trade.price:f}", trade.quantity)
    rest = (batch.terms.product_of(trade.symbol).currency, trade.facility, trade.at_ns, " ".join(flags))
    batch.record(TAPE, at_ns, batch.next_number(TAPE), trade.trade, *terms, *rest)
