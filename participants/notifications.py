"""Telling people: in the portal, and by e-mail."""

from collections.abc import Collection, Iterable

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.utils.text import Truncator

from participants.models import AccountScope, Member, Notification, User
from participants.tasks import send_email

SUBJECT_LIMIT = 200


def notify(
    member: Member | str | None,
    subject: str,
    body: str = "",
    *,
    link: str = "",
    account: str | None = None,
    roles: Collection[str] | None = None,
    email: bool = True,
) -> None:
    """Tell a member's users, or with None those of every member.

    A confined user hears only what is for everyone, or concerns an `account` of theirs.
    """
    users = User.objects.enabled().exclude(member=None)
    if member is not None:
        allowed = ~Q(scope=AccountScope.CONFINED)
        if account is not None:
            allowed |= Q(accounts__code=account)
        users = users.filter(allowed, member__code=member if isinstance(member, str) else member.code)
    if roles is not None:
        users = users.filter(role__in=roles)
    notify_users(users.distinct(), subject, body, link=link, email=email)


def staff_with(permission: str) -> list[User]:
    """`permission` is as `participants.change_application`."""
    backend = "django.contrib.auth.backends.ModelBackend"
    return list(User.objects.with_perm(permission, backend=backend).filter(is_staff=True))


def notify_users(
    users: Iterable[User], subject: str, body: str = "", *, link: str = "", email: bool = True
) -> None:
    """`link` is a path on this site."""
    subject = Truncator(" ".join(subject.split())).chars(SUBJECT_LIMIT)
    made = Notification.objects.bulk_create(
        Notification(user=user, subject=subject, body=body, link=link) for user in users
    )
    if email:
        text = "\n\n".join(part for part in (body or subject, link and settings.SITE_URL + link) if part)
        for notification in made:
            mail(notification.user.email, subject, text)


def mail(address: str, subject: str, body: str) -> None:
    """Plain text, sent once the transaction commits. A broker that is down never undoes the change."""

    def enqueue() -> None:
        send_email.delay(address, " ".join(subject.split()), body)

    transaction.on_commit(enqueue, robust=True)
