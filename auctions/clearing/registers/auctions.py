"""The lots traded in each auction, and by each account in it. A cancelled trade no longer counts."""

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities import REGISTERS
from auctions.clearing.registers.facilities.base import take_part
from auctions.clearing.registers.tables import Update
from auctions.clearing.registers.trading import sides
from auctions.engine import events, facilities

# isort: split
# These were here in 1.0.0.
# ruff: noqa: F401
from auctions.clearing.registers.facilities.base import AUCTION_END, AUCTIONS, BLANK, PARTS
from auctions.clearing.registers.facilities.rcross import cross_closed, cross_opened
from auctions.clearing.registers.facilities.rfc import (
    RFC_QUEUE,
    RFC_START,
    order_changed,
    rfc_ended,
    rfc_queued,
    rfc_started,
)
from auctions.clearing.registers.facilities.rfs import (
    ACCEPT_RESOLVE,
    ACCEPTS,
    PENALTIES,
    QUOTE_END,
    QUOTED,
    QUOTES,
    accept_resolved,
    penalty_changed,
    quote_accepted,
    quote_placed,
    quote_removed,
    stream_ended,
    stream_opened,
)

ROLES = {kind: role for register in REGISTERS.values() for kind, role in register.roles.items()}
AUCTION_TRADE = Update(models.Auction, "traded = traded + %s", "key = %s")
AUCTION_REVERSAL = Update(models.Auction, "traded = traded - %s, cancelled = cancelled + %s", "key = %s")
PART_REVERSAL = Update(
    models.Participation,
    "bought = bought - %s, sold = sold - %s, cancelled = cancelled + %s",
    "record_id = %s AND account = %s AND role = %s",
)


def traded(batch: Batch, trade: events.Trade) -> None:
    if trade.auction is None or trade.facility not in facilities.AUCTIONS:
        return
    batch.update(AUCTION_TRADE, trade.quantity, auction_key(trade.facility, trade.auction))
    for side, party in sides(trade):
        take_part(batch, trade, trade.facility, trade.auction, party, ROLES[party.kind], _lots(trade, side))


def trade_cancelled(batch: Batch, cancel: events.TradeCancelled) -> None:
    trade = cancel.trade
    if trade.auction is None or trade.facility not in facilities.AUCTIONS:
        return
    key = auction_key(trade.facility, trade.auction)
    batch.update(AUCTION_REVERSAL, trade.quantity, trade.quantity, key)
    for side, party in sides(trade):
        batch.update(
            PART_REVERSAL, *_lots(trade, side), trade.quantity, key, party.account, ROLES[party.kind]
        )


def _lots(trade: events.Trade, side: str) -> tuple[int, int]:
    """Bought and sold."""
    return (trade.quantity, 0) if side == "buy" else (0, trade.quantity)
