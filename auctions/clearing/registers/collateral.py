"""Bookings of cash, the movements of collateral that they cause, and margin calls."""

from decimal import Decimal

from auctions.clearing import models
from auctions.clearing.money import exactly
from auctions.clearing.registers.batch import Batch
from auctions.clearing.registers.tables import OWNED, RECORDED, Insert, Update, assign, latest
from auctions.engine import events
from auctions.engine.inputs import BookCash
from auctions.engine.reference import Account

BOOKINGS = Insert(models.Booking, f"{RECORDED} reference kind", "(reference) DO NOTHING")
MOVEMENTS = Insert(models.CollateralMovement, f"{OWNED} kind reference amount")
MARGIN_CALLS = Insert(models.MarginCall, f"{OWNED} requirement collateral")
MARGIN_CALL_END = Update(models.MarginCall, assign("ended_ns ended_sequence"), latest("member account"))


def booking_accepted(batch: Batch, booking: BookCash) -> None:
    batch.record(BOOKINGS, batch.time_ns, booking.reference, booking.kind)


def account_defined(batch: Batch, account: Account) -> None:
    """Call this before the batch's terms take the new definition."""
    before = batch.terms.find(Account, account.code)
    with exactly():
        change = account.collateral - (before.collateral if before else Decimal(0))
    if change:
        kind = models.CollateralMovement.Kind.OPENING_BALANCE.value
        batch.record_for(MOVEMENTS, batch.time_ns, account.member, account.code, kind, "", f"{change:f}")


def cash_booked(batch: Batch, cash: events.CashBooked) -> None:
    batch.record_for(
        MOVEMENTS, cash.at_ns, cash.member, cash.account, cash.kind, cash.reference, f"{cash.amount:f}"
    )


def margin_call(batch: Batch, call: events.MarginCall) -> None:
    if call.called:
        figures = (f"{call.requirement:f}", f"{call.collateral:f}")
        batch.record_for(MARGIN_CALLS, call.at_ns, call.member, call.account, *figures)
    else:
        which = (call.member, call.account, batch.last_number(MARGIN_CALLS, call.member))
        batch.update(MARGIN_CALL_END, call.at_ns, batch.sequence, *which)
