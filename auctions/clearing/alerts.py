"""Notifies members and staff of margin calls and time-outs, once each, as the registers record them."""

from django.db import transaction
from django.db.models import F
from django.urls import reverse

from auctions.clearing import transfers
from auctions.clearing.models import Cursor, MarginCall, Penalty
from auctions.clearing.money import shown
from auctions.rulebook.models import PenaltyTable, VenueSettings
from participants.notifications import notify, notify_users, staff_with


def notify_due() -> None:
    behind = Cursor.objects.filter(notified__lt=F("sequence"))
    seen = behind.first()
    if seen is None:
        return
    fresh = (seen.notified + 1, seen.sequence)
    calls = list(MarginCall.objects.filter(sequence__range=fresh).order_by("id"))
    ended = list(MarginCall.objects.filter(ended_sequence__range=fresh).order_by("ended_sequence"))
    offences = Penalty.objects.filter(sequence__range=fresh, cause__in=Penalty.OFFENCES)
    timeouts = list(offences.exclude(timeout_ends_ns=None).order_by("id"))
    if not (calls or ended or timeouts):
        return
    changes = [(call.sequence, _called, call) for call in calls]
    changes += [(call.ended_sequence or 0, _lifted, call) for call in ended]
    with transaction.atomic():
        # The notifications and the mark commit together, and only for whoever moves the mark first.
        if Cursor.objects.filter(notified=seen.notified, sequence__gte=seen.sequence).update(
            notified=seen.sequence
        ):
            for _, tell, call in sorted(changes, key=lambda change: change[0]):
                tell(call)
            for penalty in timeouts:
                _timed_out(penalty)


def _called(call: MarginCall) -> None:
    currency = VenueSettings.current().currency
    subject = f"Account {call.account} is on margin call"
    figures = (
        f"At {call.at:%H:%M} UTC its requirement was {shown(call.requirement)} {currency}, and its "
        f"collateral {shown(call.collateral)} {currency}."
    )
    advice = "Until collateral is deposited or the requirement falls, it may only reduce its risk."
    notify(
        call.member, subject, f"{figures} {advice}", link=reverse("portal:positions"), account=call.account
    )
    link = reverse("admin:clearing_margincall_changelist")
    notify_users(staff_with(transfers.APPROVER), subject, figures, link=link)


def _lifted(call: MarginCall) -> None:
    subject, body = (
        f"The margin call on {call.account} has ended",
        "Its collateral covers its requirement again.",
    )
    notify(call.member, subject, body, link=reverse("portal:positions"), account=call.account)


def _timed_out(penalty: Penalty) -> None:
    until = f"{penalty.timeout_ends:%H:%M:%S} UTC on {penalty.timeout_ends:%Y-%m-%d}"
    body = f"{penalty.get_cause_display()}, which took it to penalty level {penalty.points}."
    if PenaltyTable.current().scope == PenaltyTable.Scope.MEMBER:
        body += " The time-out holds for all of your member's accounts."
    subject = f"Account {penalty.account} is timed out in {penalty.symbol} until {until}"
    notify(penalty.member, subject, body, link=reverse("portal:desk"), account=penalty.account)
