"""The ledger of deposits and withdrawals. `bookings` carries an approved one to the engine."""

from decimal import Decimal

from django.db import transaction
from django.urls import reverse

from auctions.clearing import approvals, days
from auctions.clearing.models import Transfer
from auctions.rulebook.models import VenueSettings
from auctions.rulebook.units import plain
from participants.errors import NotAllowed, required
from participants.models import Account, User
from participants.notifications import notify, notify_users

Kind, Status = Transfer.Kind, Transfer.Status

APPROVER = "clearing.change_transfer"


@transaction.atomic
def request(
    account: Account, kind: str, amount: Decimal, *, author: str, reason: str, request_id: str | None = None
) -> Transfer:
    """Raises `IntegrityError` if `request_id` has been used."""
    if amount <= 0:
        raise NotAllowed("bad_amount", "The amount must be above zero.")
    transfer = Transfer.objects.create(
        request_id=request_id,
        member=account.member.code,
        account=account.code,
        kind=kind,
        amount=plain(amount),
        currency=VenueSettings.current().currency,
        author=author,
        reason=required(reason),
        created_at=days.now(),
    )
    body = f"{author} asks for this: {transfer.reason}"
    if approvals.ask_for_approval(author, APPROVER, f"Approval needed. {transfer}", body, _link(transfer)):
        return transfer
    return _decide(transfer, Status.APPROVED, author)


@transaction.atomic
def approve(transfer: Transfer, *, approver: str) -> Transfer:
    approvals.require_second_person(transfer.author, approver)
    if transfer.currency != (currency := VenueSettings.current().currency):
        raise NotAllowed("changed", f"Collateral is now in {currency}. Reject this, and enter it again.")
    return _decide(transfer, Status.APPROVED, approver)


@transaction.atomic
def reject(transfer: Transfer, *, by: str, why: str) -> Transfer:
    transfer = _decide(transfer, Status.REJECTED, by, why)
    if by != transfer.author:
        _tell_author(transfer, "was rejected")
    return transfer


@transaction.atomic
def mark_booked(transfer: Transfer) -> None:
    """The engine's acknowledgement stands even if another sender was refused a moment before."""
    if (
        Transfer.objects.filter(pk=transfer.pk)
        .exclude(status=Status.BOOKED)
        .update(status=Status.BOOKED, outcome="")
    ):
        link = reverse("clearing:collateral")
        notify(transfer.member, f"{transfer} is booked", transfer.reason, link=link, account=transfer.account)


@transaction.atomic
def mark_refused(transfer: Transfer, why: str) -> None:
    if Transfer.objects.filter(pk=transfer.pk, status=Status.APPROVED).update(
        status=Status.REFUSED, outcome=why
    ):
        transfer.refresh_from_db()
        _tell_author(transfer, "was not booked")


def _decide(transfer: Transfer, status: str, by: str, outcome: str = "") -> Transfer:
    decision = {"status": status, "decided_by": by, "decided_at": days.now(), "outcome": outcome}
    decided = Transfer.objects.waiting().filter(pk=transfer.pk).update(**decision)
    transfer.refresh_from_db()
    if not decided:
        raise NotAllowed(
            "decided", f"Someone has acted first. Its status is now: {transfer.get_status_display()}."
        )
    return transfer


def _tell_author(transfer: Transfer, what: str) -> None:
    author = User.objects.filter(email=transfer.author, is_staff=True)
    notify_users(author, f"{transfer} {what}", transfer.outcome, link=_link(transfer))


def _link(transfer: Transfer) -> str:
    return reverse("admin:clearing_transfer_change", args=[transfer.pk])
