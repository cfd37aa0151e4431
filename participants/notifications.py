"""Notifications, in the portal and by e-mail."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from allauth.core import context
from django.conf import settings
from django.contrib.auth.backends import ModelBackend
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.text import Truncator

from participants.access import Access
from participants.models import AccountScope, Member, Notification, Role, User
from participants.tasks import send_email

SUBJECT_LIMIT = 200
DEFAULT_URL = "http://127.0.0.1:8000"
ADDRESS_FILE = "address"

# Embedded, a task runs where it is called, and a slow mail server would hold up the page.
_mail_thread = ThreadPoolExecutor(1, "mail")
_mail_queue: Callable[[str, str, str], None] | None = None


def notify(
    member: Member | str | None,
    subject: str,
    body: str = "",
    *,
    link: str = "",
    account: str | None = None,
    roles: Collection[str] | None = None,
) -> None:
    """Notify a member's users, or with None those of every member.

    A confined user hears only what is for everyone, or concerns an `account` of theirs.
    """
    users = User.objects.enabled().exclude(member=None)
    if isinstance(member, str):
        member = Member.objects.filter(code=member).first()
        if member is None:
            return
    if member is not None:
        allowed = ~Q(scope=AccountScope.CONFINED)
        if account is not None:
            allowed |= Q(accounts__code=account)
        users = users.filter(allowed, member=member)
    if roles is not None:
        users = users.filter(role__in=roles)
    Notification.objects.create(
        member=member, account=account or "", subject=_one_line(subject), body=body, link=link
    )
    notify_users(users.distinct(), subject, body, link=link)


def for_key(access: Access) -> QuerySet[Notification]:
    """Return the member's notifications that this key may read."""
    own = Q(member=access.member)
    if access.accounts is not None:
        own &= Q(account__in=access.accounts)
    return Notification.objects.filter(own | Q(member=None), user=None)


def administrators_of(member: Member) -> QuerySet[User]:
    return User.objects.enabled().filter(member=member, role=Role.ADMINISTRATOR)


def staff_with(permission: str) -> QuerySet[User]:
    """`permission` is as `participants.change_application`."""
    return ModelBackend().with_perm(permission).filter(is_staff=True)


def notify_users(users: Iterable[User], subject: str, body: str = "", *, link: str = "") -> None:
    """`link` is a path on this site."""
    subject, users = _one_line(subject), list(users)
    Notification.objects.bulk_create(
        Notification(user=user, subject=subject, body=body, link=link) for user in users
    )
    text = "\n\n".join(part for part in (body or subject, link and absolute_url(link)) if part)
    for user in users:
        mail(user.email, subject, text)


def absolute_url(path: str) -> str:
    """Use CROSSHALL_URL; or else the current request's address; or else where the venue last served."""
    if settings.PUBLIC_URL:
        return settings.PUBLIC_URL + path
    if context.request:
        return context.request.build_absolute_uri(path)
    try:
        return (settings.HOME / ADDRESS_FILE).read_text().strip() + path
    except OSError:
        return DEFAULT_URL + path


def remember_address(address: str) -> None:
    """Note where the venue is serving, for links that commands and scheduled jobs make."""
    with suppress(OSError):
        (settings.HOME / ADDRESS_FILE).write_text(address)


def use_mail_queue(enqueue: Callable[[str, str, str], None]) -> None:
    """From now on `mail` gives each address, subject and body to `enqueue`."""
    global _mail_queue
    _mail_queue = enqueue


def mail(address: str, subject: str, body: str) -> None:
    """Plain text, sent once the transaction commits. A broker that is down never undoes the change."""
    if _mail_queue is not None:
        _mail_queue(address, _one_line(subject), body)
        return

    def enqueue() -> None:
        if settings.EMBEDDED and settings.EMAIL_HOST:
            _mail_thread.submit(send_email.delay, address, _one_line(subject), body)
        else:
            send_email.delay(address, _one_line(subject), body)

    transaction.on_commit(enqueue, robust=True)


def _one_line(subject: str) -> str:
    return Truncator(" ".join(subject.split())).chars(SUBJECT_LIMIT)
