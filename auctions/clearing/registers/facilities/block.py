"""Negotiated blocks in the registers."""

from collections import Counter

from msgspec.structs import replace

from auctions.clearing import models
from auctions.clearing.models import auction_key
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.facilities.base import FacilityRegister, end_auction, open_auction, take_part
from auctions.clearing.registers.tables import Update
from auctions.engine.events import Party, Trade
from auctions.engine.records import block as events

# A block trades on the last approval, which may be another party's, so each side's user is looked up.
FILL_USER = Update(
    models.Fill,
    f""""user" = (
        SELECT part."user" FROM {models.Participation._meta.db_table} AS part
        WHERE part.record_id = %s AND part.account = {{table}}.account AND part.role = 'party'
    )""",
    "trade = %s",
)


def reported(batch: Batch, report: events.BlockReported) -> None:
    number, sender = int(report.block), report.arranger
    # The whole block is the business of no one account, unless its sender was confined to one.
    account = sender.accounts[0] if sender.accounts and len(sender.accounts) == 1 else ""
    arranger = Party(sender.member, account, sender.itm, sender.id, "block", report.quantity)
    open_auction(batch, report, "block", number, arranger, price=f"{report.price:f}", started_ns=report.at_ns)
    take_part(batch, report, "block", number, arranger, "arranger")
    lots: Counter[Party] = Counter()
    for entry in report.entries:
        if entry.party:
            lots[replace(entry.party, quantity=0)] += entry.quantity
    for party, quantity in lots.items():
        take_part(batch, report, "block", number, replace(party, quantity=quantity), "party")


def approved(batch: Batch, approval: events.BlockApproved) -> None:
    take_part(batch, approval, "block", int(approval.block), approval.party, "party")


def traded(batch: Batch, trade: Trade) -> None:
    if trade.facility == "block" and trade.auction is not None:
        batch.update(FILL_USER, auction_key("block", trade.auction), trade.trade)


def ended(batch: Batch, end: events.BlockEnded) -> None:
    """The outcome is stored in place of the cause, which could say that another party was stopped."""
    for entry in end.entries:
        if entry.party is None:
            named = Party(entry.member, "", "", "", "block", entry.quantity)
            take_part(batch, end, "block", int(end.block), named, "party")
    end_auction(batch, end, "block", int(end.block), end.outcome)


REGISTER = FacilityRegister(
    handlers={
        events.BlockReported: reported,
        events.BlockApproved: approved,
        Trade: traded,
        events.BlockEnded: ended,
    },
    roles={"block": "party"},
)
