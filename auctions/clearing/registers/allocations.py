"""Allocations and give-ups, and the contracts that move with them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import cast

from auctions.clearing import models
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import OWNED, RECORDED, Insert, Update, assign
from auctions.clearing.registers.trading import book_contract
from auctions.engine.commands import Side
from auctions.engine.records.post_trade import GiveUpEnded, GiveUpOffered, Holder, LotsMoved, Package
from auctions.feeds.encoding import encode_json
from auctions.feeds.messages import post_trade as messages
from auctions.feeds.routing import route

PACKAGE = "itm target symbol side quantity price legs_json"
ALLOCATIONS = Insert(
    models.Allocation,
    f"{RECORDED} allocation kind from_member from_account from_house to_member to_account to_house "
    f"trades_json {PACKAGE}",
)
LINES = Insert(models.AllocationLine, f"{OWNED} allocation kind direction other_member {PACKAGE}")
GIVE_UPS = Insert(models.GiveUp, f"{OWNED} give_up direction other_member status {PACKAGE}")
GIVE_UP_END = Update(models.GiveUp, assign("status ended_sequence"), "give_up = %s AND status = 'waiting'")
CONTRACT_KINDS = {"allocation": "allocation", "give_up": "give_up", "reversal": "allocation_reversal"}


def lines_of(moved: LotsMoved) -> Iterator[tuple[Holder, messages.Allocation]]:
    """Each account, and what its member was sent."""
    for holder, (_, message) in zip((moved.source, moved.to), route(moved), strict=True):
        yield holder, cast(messages.Allocation, message)


def outrights_moved(line: messages.Allocation) -> Iterator[tuple[str, Side, Decimal, int]]:
    """What a line did in each outright: symbol, side, price and lots."""
    for leg in line.legs:
        if leg.lots:
            yield leg.symbol, "buy" if leg.lots > 0 else "sell", leg.price, abs(leg.lots)


def lots_moved(batch: Batch, moved: LotsMoved) -> None:
    package, named = moved.package, (moved.allocation, moved.kind)
    holders = (
        value for each in (moved.source, moved.to) for value in (each.member, each.account, each.house)
    )
    trades = encode_json(package.trades).decode()
    batch.record(ALLOCATIONS, moved.at_ns, *named, *holders, trades, *_columns(package))
    strategy = "" if [leg.symbol for leg in package.legs] == [package.symbol] else package.symbol
    origin = (CONTRACT_KINDS[moved.kind], moved.allocation, "", strategy)
    for holder, line in lines_of(moved):
        owner = (moved.at_ns, holder.member, holder.account)
        batch.record_for(LINES, *owner, *named, line.direction, line.member or "", *_columns(line))
        for deal in outrights_moved(line):
            book_contract(batch, moved.at_ns, holder.member, holder.account, origin, *deal)


def give_up_offered(batch: Batch, offer: GiveUpOffered) -> None:
    source, columns = offer.source, _columns(offer.package)
    giving = (offer.give_up, "out", offer.to_member, "waiting", *columns)
    offered = (offer.give_up, "in", source.member, "waiting", "", "", *columns[2:])
    batch.record_for(GIVE_UPS, offer.at_ns, source.member, source.account, *giving)
    batch.record_for(GIVE_UPS, offer.at_ns, offer.to_member, "", *offered)


def give_up_ended(batch: Batch, ended: GiveUpEnded) -> None:
    batch.update(GIVE_UP_END, ended.outcome, batch.sequence, ended.give_up)


def _columns(lots: Package | messages.Allocation) -> tuple[object, ...]:
    terms = (lots.symbol, lots.side, lots.quantity, f"{lots.price:f}", encode_json(lots.legs).decode())
    return lots.itm or "", lots.target or "", *terms
