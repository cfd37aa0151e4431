"""Sends clearing's cash to the engine, through the journal.

A run or a transfer is stored first, sent until the engine acknowledges it, and only then marked as booked.
The engine books a reference once, so a crash at any point neither loses cash nor books it twice.
"""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from decimal import ROUND_HALF_EVEN, Context, Decimal
from itertools import groupby

from django.db import transaction
from django.db.models import QuerySet

from auctions.clearing import costs, history, transfers
from auctions.clearing.models import Booking, CashFlow, ClearingRun, Cursor, Transfer
from auctions.clearing.models.base import ROWS_AT_A_TIME
from auctions.clearing.models.fees import VENUE_MEMBER
from auctions.clearing.money import exactly
from auctions.engine.answers import Reject
from auctions.engine.inputs import BookCash, CashLine
from auctions.engine.valuation import PLACES
from auctions.rulebook.units import plain
from auctions.sequencer import gateway
from auctions.sequencer.errors import JournalError

OPENING = "opening"
# The first edition of the rules under which the engine keeps what positions cost.
COSTS_EDITION = 2

_ROUNDING = Context(prec=100, rounding=ROUND_HALF_EVEN)
_one_sender = threading.Lock()


class NotBooked(gateway.VenueDown):
    """The venue did not take a booking. It is sent again later."""


class UnknownBooking(JournalError):
    def __init__(self, booking: Booking) -> None:
        super().__init__(
            f"Journal entry {booking.sequence} booked the cash of a clearing run that this database does not "
            "have, so another run would pay it twice. Restore a backup, which holds both together."
        )


def send_due() -> None:
    """Book all that is waiting. Runs go first, so that no withdrawal gets ahead of a loss."""
    with _one_sender:
        if opening := opening_due():
            _send(opening)
        for run in ClearingRun.objects.filter(booked=False).exclude(reference="").order_by("number"):
            for booking in list(of_run(run)):
                _send(booking)
            ClearingRun.objects.filter(pk=run.pk).update(booked=True)
        for transfer in Transfer.objects.filter(status=Transfer.Status.APPROVED).order_by("decided_at", "id"):
            answer = gateway.current().ask_sync(of_transfer(transfer))
            if not isinstance(answer, Reject):
                transfers.mark_booked(transfer)
            elif answer.reason == "insufficient_collateral":
                transfers.mark_refused(transfer, answer.message)
            else:
                raise NotBooked(answer.message)


def send_if_running() -> None:
    """What cannot be sent from this process now is left to the back office."""
    with suppress(gateway.VenueDown, TimeoutError):
        send_due()


def members_cash(run: ClearingRun) -> QuerySet[CashFlow]:
    """The venue's own account holds no collateral, so the engine is not sent its fees."""
    return CashFlow.objects.filter(run=run).exclude(member=VENUE_MEMBER)


def of_run(run: ClearingRun) -> Iterator[BookCash]:
    """One booking for each member, which keeps the journal's entries small."""
    flows = members_cash(run).order_by("member", "id").iterator(ROWS_AT_A_TIME)
    for member, rows in groupby(flows, lambda flow: flow.member):
        settled, collateral = [], defaultdict[str, Decimal](Decimal)
        with exactly():
            for flow in rows:
                if flow.kind in CashFlow.SETTLING:
                    settled.append(CashLine(flow.account, flow.symbol, flow.amount))
                if run.moves_collateral:
                    collateral[flow.account] += flow.amount * run.rate_of(flow.currency)
        changes = {account: _rounded(amount) for account, amount in collateral.items()}
        yield BookCash(f"{run.reference}-{member}", "clearing", changes, tuple(settled))


def run_reference(reference: str) -> str:
    """The run's own reference, from that of one of its bookings."""
    return reference.partition("-")[0]


def of_transfer(transfer: Transfer) -> BookCash:
    if transfer.kind == Transfer.Kind.DEPOSIT:
        return BookCash(transfer.reference, "deposit", {transfer.account: transfer.amount})
    return BookCash(transfer.reference, "withdrawal", {transfer.account: transfer.amount.copy_negate()})


def opening_due() -> BookCash | None:
    """Tells an upgraded venue's engine what the positions that it already had cost."""
    began = history.edition_began(COSTS_EDITION)
    if not began or Booking.objects.filter(reference=OPENING).exists():
        return None
    with transaction.atomic():
        # A run takes this lock to commit, so none can do so between the reads.
        if Cursor.objects.select_for_update().get().sequence < began:
            return None
        owed = costs.at(began, without=ClearingRun.objects.exclude(reference=""))
    return BookCash(
        OPENING, "opening", settled=tuple(CashLine(*key, cost) for key, cost in sorted(owed.items()))
    )


def check_none_unknown() -> None:
    """Raises `UnknownBooking` if the database is older than the journal."""
    last = Booking.objects.filter(kind="clearing").order_by("-id").first()
    if last and not ClearingRun.objects.filter(reference=run_reference(last.reference)).exists():
        raise UnknownBooking(last)


def _send(booking: BookCash) -> None:
    answer = gateway.current().ask_sync(booking)
    if isinstance(answer, Reject):
        raise NotBooked(answer.message)


def _rounded(amount: Decimal) -> Decimal:
    return plain(amount.quantize(Decimal(1).scaleb(-PLACES), context=_ROUNDING))
