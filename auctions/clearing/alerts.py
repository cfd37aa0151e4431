"""Notifies members and staff of margin calls, time-outs and give-ups, once each, as they are registered."""

from django.db import transaction
from django.db.models import F
from django.urls import reverse

from auctions.clearing import transfers
from auctions.clearing.models import Cursor, GiveUp, MarginCall, Penalty
from auctions.clearing.money import shown
from auctions.rulebook.models import PenaltyTable, VenueSettings
from auctions.rulebook.units import counted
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
    offered = list(GiveUp.objects.filter(sequence__range=fresh, direction="in", status="waiting"))
    returned = list(
        GiveUp.objects.filter(ended_sequence__range=fresh, direction="out").exclude(status="taken_up")
    )
    if not (calls or ended or timeouts or offered or returned):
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
            _offered(offered)
            for give_up in returned:
                _returned(give_up)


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


def _lots(give_up: GiveUp) -> str:
    traded = "bought" if give_up.side == "buy" else "sold"
    return f"{counted(give_up.quantity, 'lot')} of {give_up.symbol}, {traded} at {give_up.price:f}"


def _offered(give_ups: list[GiveUp]) -> None:
    """Only the first of those that wait from one member, so that nobody can flood another's inbox."""
    for member, giver in dict.fromkeys((each.member, each.other_member) for each in give_ups):
        waiting = GiveUp.objects.filter(member=member, other_member=giver, direction="in", status="waiting")
        first = waiting.order_by("number").first()
        if first is not None and first in give_ups:
            body = f"{_lots(first)}. Take it up or decline it by the end of {first.day}."
            notify(member, f"Member {giver} offers you a give-up", body, link=reverse("portal:allocations"))


def _returned(give_up: GiveUp) -> None:
    subject = f"Your give-up to {give_up.other_member} was not taken up"
    body = f"{give_up.get_status_display()}: {_lots(give_up)}, from account {give_up.account}."
    notify(give_up.member, subject, body, link=reverse("portal:allocations"), account=give_up.account)
