"""Appointments that a key makes: administrators, and other keys that hold an office.

Each would outlast the revocation of a stolen key, so it takes an owner key, and the administrators are told.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import transaction
from django.urls import reverse

from participants.access import Access
from participants.errors import NotAllowed
from participants.models import ApiKey, Member, Role, User
from participants.notifications import notify_users


def of_user(access: Access, deed: str, email: str, *roles: str) -> AbstractContextManager[None]:
    """Surrounds a change to a user. `roles` are theirs before it and after it."""
    if Role.ADMINISTRATOR not in roles:
        return nullcontext()
    return _by_owner(access, f"{deed} an administrator, {email}", reverse("participants:users"))


def of_key(access: Access, deed: str, itm: str, office: str) -> AbstractContextManager[None]:
    """Surrounds the issue of a key."""
    if not office:
        return nullcontext()
    return _by_owner(access, f"{deed} a key of {itm} with {office} powers", reverse("participants:keys"))


@contextmanager
def _by_owner(access: Access, deed: str, link: str) -> Iterator[None]:
    if access.key is None or access.key.office != ApiKey.Office.OWNER:
        raise NotAllowed("not_permitted", "This takes an owner key, or an administrator in the portal.")
    with transaction.atomic():
        # One at a time, or two requests could each remove the other's last administrator.
        member = Member.objects.select_for_update().get(pk=access.member.pk)
        before = _administrators(member)
        yield
        if before and not _administrators(member):
            raise NotAllowed("last_administrator", "The member must keep an administrator who has joined.")
        advice = f"{access.author} {deed}. If you did not expect this, revoke that key and undo the change."
        notify_users(before, f"An owner key {deed}", advice, link=link)


def _administrators(member: Member) -> list[User]:
    return [user for user in member.users.filter(role=Role.ADMINISTRATOR) if user.status == "active"]
