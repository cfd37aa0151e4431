"""A member's information wall: the setting. The engine and the feeds enforce it."""

from django.db import transaction
from django.urls import reverse

from participants import outbox
from participants.models import Member, Role
from participants.notifications import notify, notify_users, staff_with

SURVEILLANCE_PERMISSION = "venue.view_surveillance"


@transaction.atomic
def set_wall(member: Member, walled: bool, *, author: str, reason: str = "") -> None:
    """Taking a wall down shows clients' streams to the house, so surveillance is notified of that."""
    member.refresh_from_db(from_queryset=Member.objects.select_for_update(), fields=["walled"])
    if member.walled == walled:
        return
    member.walled = walled
    subject = f"The information wall of {member.code} is {'up' if walled else 'down'}"
    body = f"Changed by {author}. {reason}".strip()
    member.save_with_reason(body, ["walled"])
    outbox.publish_on_commit()
    # Once the engine has it, open screens reconnect and are drawn afresh.
    transaction.on_commit(lambda: _reconnect_users(member))
    notify(member, subject, body, roles=(Role.ADMINISTRATOR, Role.RISK, Role.TRADER))
    if not walled:
        history = reverse("admin:participants_member_history", args=[member.pk])
        notify_users(staff_with(SURVEILLANCE_PERMISSION), subject, body, link=history)


def _reconnect_users(member: Member) -> None:
    for user in member.users.filter(is_active=True):
        user.renew_access()
