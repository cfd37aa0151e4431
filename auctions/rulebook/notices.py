"""Notifications to members and staff about changes to the rulebook."""

from collections.abc import Iterable
from datetime import UTC

from django.db import models
from django.urls import reverse

from auctions.rulebook.models import Change, Collateral, FeeDiscount, Instrument, SettlementPrice
from participants.models import User
from participants.notifications import notify, notify_users

MOST_LINES = 30


def is_public(record: models.Model) -> bool:
    if isinstance(record, Instrument):
        return not record.members
    return not isinstance(record, Collateral | FeeDiscount | SettlementPrice)


def announce(change: Change) -> None:
    """Notify members that a change is scheduled, or is now in force."""
    assert change.effective_at is not None
    moment = f"{change.effective_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    to_come = change.status == Change.Status.SCHEDULED
    subject = f"From {moment}: {change.title}" if to_come else change.title
    _notify_members(
        change, subject, f"{_summary(change)}\n\n{'Takes' if to_come else 'Took'} effect at {moment}."
    )


def call_off(change: Change) -> None:
    if change.foretold:
        _notify_members(change, f"Called off: {change.title}", f"This will not happen:\n\n{_summary(change)}")


def ask_for_approval(change: Change, approvers: Iterable[User]) -> None:
    body = f"{change.author} proposes this.\n\n{_summary(change)}"
    notify_users(approvers, f"Please review: {change.title}", body, link=_console_link(change))


def notify_author(change: Change) -> None:
    """Notify the author that someone else stopped their change, or that it failed."""
    author = User.objects.filter(email=change.author, is_staff=True).exclude(email=change.closed_by)
    subject = f"{change.get_status_display()}: {change.title}"
    notify_users(author, subject, change.outcome, link=_console_link(change))


tell_author = notify_author  # The name in 1.0.0.


def _notify_members(change: Change, subject: str, body: str) -> None:
    if change.public:
        notify(None, subject, body, link=reverse("portal:rules"))
    elif change.model == "collateral" and change.record_id:
        account = Collateral.objects.get(pk=change.record_id)
        notify(account.member, subject, body, account=account.code)
    elif change.model == "feediscount" and change.record_id:
        notify(FeeDiscount.objects.get(pk=change.record_id).code, subject, body, link=reverse("portal:rules"))


def _summary(change: Change) -> str:
    lines = [f"{label}: {before} → {after}" for label, before, after in change.differences[:MOST_LINES]]
    if len(change.differences) > MOST_LINES:
        lines.append(f"…and {len(change.differences) - MOST_LINES} more.")
    return "\n".join([*lines, f"Reason: {change.reason}"])


def _console_link(change: Change) -> str:
    return reverse("admin:rulebook_change_change", args=[change.pk])
